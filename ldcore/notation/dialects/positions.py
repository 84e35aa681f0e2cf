"""Finds the place in a user's text that a word of its translation came from."""

import re

import numpy as np

from ...errors import NotationError
from ..functions import CALLABLE
from ..names import GREEK
from ..tokens import canonical

_WORD = re.compile(r"[^\W\d_]+|\d+|[^\s\\&$_]")
_WHOLE = {*CALLABLE, *map(str.lower, GREEK)}
_ALIKE = str.maketrans("[]{}", "()()")


def at_offset(reason: str, source: str, offset: int) -> NotationError:
    line_start = source.rfind("\n", 0, offset) + 1
    return NotationError(reason, source.count("\n", 0, offset) + 1, offset - line_start + 1)


def in_the_source(error: NotationError, text: str, source: str) -> NotationError:
    """The error about `text`, moved to its place in `source`.

    The letters and signs of both are matched by their longest common subsequence. A word that the
    translation made up takes the place of the next one that it did not.
    """
    if text == source:
        return error
    offset = sum(len(line) + 1 for line in text.split("\n")[: error.line - 1]) + error.column - 1
    (places, words), (origins, originals) = _spelled(text), _spelled(source)
    pairs = _common_subsequence(words, originals)
    if not pairs:
        return at_offset(error.reason, source, 0)
    line_end = text.find("\n", offset) % (len(text) + 1)
    later = [origins[j] for i, j in pairs if offset <= places[i] < line_end]
    earlier = [origins[j] + 1 for i, j in pairs if places[i] < offset]
    origin = (later or earlier[-1:] or origins)[0]
    # A command begins at its backslash.
    lead = re.search(r"\\\[?$", source[max(0, origin - 2) : origin]) if later else None
    return at_offset(error.reason, source, origin - (len(lead[0]) if lead else 0))


def _spelled(text: str) -> tuple[list[int], list[str]]:
    """Each word's offset and plain form. Letters are words too, since they may be a product."""
    places, words = list[int](), list[str]()
    for match in _WORD.finditer(text):
        word = canonical(match[0]).lower().translate(_ALIKE)
        is_command = text[max(0, match.start() - 1)] == "\\"
        if word.isalpha() and len(word) == len(match[0]) and word not in _WHOLE and not is_command:
            places += range(*match.span())
            words += word
        else:
            places.append(match.start())
            words.append(word.removeprefix("var"))
    return places, words


def _common_subsequence(words: list[str], others: list[str]) -> list[tuple[int, int]]:
    numbers = {word: k for k, word in enumerate({*words, *others})}
    codes = np.array([numbers[word] for word in others])
    lengths = np.zeros((len(words) + 1, len(others) + 1), np.int16)
    for i, word in enumerate(words):
        best = np.maximum(lengths[i, 1:], lengths[i, :-1] + (codes == numbers[word]))
        lengths[i + 1, 1:] = np.maximum.accumulate(best)
    pairs, i, j = [], len(words), len(others)
    while i and j:
        if lengths[i, j] == lengths[i, j - 1]:
            j -= 1
        elif lengths[i, j] == lengths[i - 1, j]:
            i -= 1
        else:
            i, j = i - 1, j - 1
            pairs.append((i, j))
    return pairs[::-1]
