"""LaTeX as MathML, which a browser sets by itself, and as words for a screen reader."""

import functools
import html
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert

_TAGS = re.compile(r"m(row|i|n|o|text|frac|sqrt|root|sub|sup|subsup|over|under|space|style)")
_ATTRIBUTES = ("stretchy", "accent", "width", "form")
# A font's own accents are too faint to tell ẋ from x on a projector.
_DOTS = {"˙": "•", "¨": "••"}
# In characters: a group that is longer may be cut, and a piece that is shorter goes on.
_LONGEST_GROUP, _SHORTEST_PIECE = 12, 8


@functools.lru_cache(maxsize=512)
def mathml(latex: str) -> tuple[str, ...]:
    """A formula as <math> elements that hold nothing but MathML.

    A browser never breaks one, so the formula is cut before its operators, where a line may wrap.
    """
    source = convert(re.sub(r"\\mathrm\{([^{}]*)\}", r"\\text{\1}", latex).replace(r"\_", "_"))
    (row,) = ElementTree.fromstring(re.sub(r' xmlns="[^"]*"', "", source, count=1))
    pieces, length = list[str](), 0
    for part in (part for child in row for part in _flattened(child)):
        text = "".join(part.itertext())
        is_break = text in ("-", "−", "+", "=") or (len(text) > 2 and text.isalpha())
        if not pieces or (is_break and length > _SHORTEST_PIECE):
            if part.tag == "mo" and pieces:
                part.set("form", "infix")
            pieces, length = [*pieces, ""], 0
        pieces[-1] += _markup(part)
        length += len(text)
    return tuple(f"<math>{piece}</math>" for piece in pieces)


def _flattened(node: Element) -> Iterator[Element]:
    is_long = len("".join(node.itertext())) > _LONGEST_GROUP
    if node.tag == "mrow" and is_long and node.find(".//mfrac") is None:
        for child in node:
            yield from _flattened(child)
    else:
        yield node


def _markup(node: Element) -> str:
    tag, text = node.tag if _TAGS.fullmatch(node.tag) else "mrow", node.text or ""
    attributes = {name: node.attrib[name] for name in _ATTRIBUTES if name in node.attrib}
    if text in _DOTS:
        tag, text, attributes = "mtext", _DOTS[text], {"class": "dot"}
    elif len(text) > 1 and text.isalpha():
        attributes["class"] = "word"
    listed = "".join(f' {name}="{html.escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{html.escape(text)}{''.join(map(_markup, node))}</{tag}>"


def spoken(latex: str) -> str:
    text = re.sub(r"\\dot\{([^{}]*)\}", r"\1'", re.sub(r"\\ddot\{([^{}]*)\}", r"\1''", latex))
    text = re.sub(r"\\(left|right|operatorname|mathrm|text)\b", "", text).replace("}{", ") over (")
    return " ".join(text.replace(r"\frac", "").translate(str.maketrans("{}\\", "() ")).split())
