"""Text files as people really save them, often pasted from a page or a chat."""

import re
import tomllib
from typing import Any

from ..errors import InputError
from ..runtime.decoding import decoded as decoded  # it was released under this name

_ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
_PASTED = str.maketrans(dict.fromkeys(_ODD_SPACES, " ") | dict.fromkeys("\u200b\ufeff\x1a\0", ""))
_TYPOGRAPHIC = str.maketrans("“”„‘’−", '"""\'\'-')
_FENCE = re.compile(r"[ \t]*+(`{3,}|~{3,})")
# The time that tomllib takes for a key grows as the square of its parts. Ours have three at most.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){64}""")


def read_toml(text: str) -> dict[str, Any]:
    """A valid text is taken as it is, so that its strings keep their spaces and quotes."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    plain, problems = _without_fence(text).translate(_PASTED), []
    for attempt in (text, plain, plain.translate(_TYPOGRAPHIC)):
        if _LONG_KEY.search(attempt):
            raise InputError("This is not valid here: a key has far too many dotted parts.")
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            problems.append(error)
    raise InputError(f"This is not valid TOML: {problems[1]}.")


def _without_fence(text: str) -> str:
    """What stands inside a Markdown fence, if there is one. Empty lines keep the numbering."""
    lines = text.split("\n")
    fences = [(k, match[1]) for k, line in enumerate(lines) if (match := _FENCE.match(line))]
    if not fences:
        return text
    (first, opening), *others = fences
    for last, closing in others:
        if closing[0] == opening[0]:
            return "\n" * (first + 1) + "\n".join(lines[first + 1 : last]) + "\n"
    return text
