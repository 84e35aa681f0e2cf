"""LaTeX as papers write it."""

import re

from ...errors import InputError
from ..functions import ALIASES, CALLABLE
from ..names import GREEK
from ..tokens import canonical

_WORD = r"\\[A-Za-z]+|\\.|\d+\.?\d*|\s+|."
_DECORATION = (
    r"\\(?:label|tag|hspace|vspace)\*?\{[^{}]*\}|\\(?:begin|end)\{\w+\*?\}(?:\{[lcr|@{} ]*\})?"
    r"|\\(?:left|right)\.|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])"
    r"|\\(?:nonumber|notag|displaystyle)\b|\\[,;:! ()\[\]]|[&~$]"
)
_PLAIN = {
    "cdot": "*", "times": "*", "div": "/", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=",
    "lt": "<", "gt": ">", "{": "(", "}": ")", "lvert": "|", "rvert": "|", "vert": "|", "in": " in ",
    "quad": "\t", "qquad": "\t", "bmod": " mod ", "prime": "'", "lfloor": " floor(", "rfloor": ")",
    "lceil": " ceil(", "rceil": ")", "equiv": "=", "coloneqq": "=", "ell": " l ",
}  # fmt: skip
_TEXT = ("mathrm", "text", "textrm", "operatorname", "mathit", "mathbf", "boldsymbol", "rm")
_DEEPEST = 40


def is_in(text: str) -> bool:
    code = re.sub(r"(?m)^\s*[#\"].*", "", text)
    return bool(re.search(r"\\(?:[A-Za-z]{2,}|\\)|^\s*\$", code))


def translated(text: str) -> str:
    text = re.sub(r"(?m)(?<!\\)[%#].*", "", text)
    if "\\\\" in text:
        # Rows end at \\ or with their environment, wherever the source's lines end.
        text = re.sub(r"(?s)\\begin\{(\w+\*?)\}.*?\\end\{\1\}", _unbroken, text)
    text = re.sub(r"\\\\(\[[^\]]*\])?", "\n", text)
    text = re.sub(_DECORATION, " ", text)
    text = re.sub(r"\\(?:mathrm|text|operatorname)\s*\{([de])\}|\{\\rm\s+([de])\}", r"\1\2", text)
    text = re.sub(r"\\(?:text|mbox)\s*\{\s*(?:with|where|and|for)\s*\}", ";", text)
    rows: list[str] = []
    for row in filter(str.strip, text.split("\n")):
        if rows and "=" not in row and "mod" not in row:
            rows[-1] += " " + row
        else:
            rows.append(row)
    heads = set(re.findall(r"(?<![\\\w])([A-Za-z]{2,})\s*=", text))
    heads |= {"dt", "dW", *re.findall(r"(?m)^\s*(d[A-Za-z])\s*=", text)} if "dW" in text else set()
    lines = [_Reader(row, heads, "n+1" in text.replace(" ", "")).until("") for row in rows]
    lines = [re.sub(r"[,.;]?[ ]*\t\s*(?=[^\t=]*=)", "; ", line.strip()) for line in lines]
    return "\n".join(re.sub(r"[ \t]+", " ", line).rstrip(".,; ") for line in lines)


def _unbroken(match: re.Match[str]) -> str:
    return "\n" + match[0].replace("\n", " ") + "\n"


class _Reader:
    """Letters side by side are a product, unless they spell one of the `heads` or a function."""

    def __init__(self, row: str, heads: set[str], is_map: bool) -> None:
        whole = "|".join(
            sorted({*heads, *(name for name in (*CALLABLE, *GREEK) if len(name) > 2)}, key=len)[
                ::-1
            ]
        )
        self.words = re.findall(rf"(?:{whole})(?![A-Za-z])|{_WORD}", row)[::-1]
        self.depth, self.is_map = 0, is_map

    def peek(self) -> str:
        while self.words and self.words[-1].isspace():
            self.words.pop()
        return self.words[-1] if self.words else ""

    def until(self, closing: str) -> str:
        text = ""
        while self.peek() != closing:
            if not self.words:
                raise InputError(f"A '{closing}' is missing in this LaTeX.")
            text += self.factor()
        self.words = self.words[:-1]
        return text

    def argument(self) -> str:
        if len(word := self.peek()) > 1 and word[0].isdigit():
            self.words[-1:] = word[1:], word[0]  # x^23 is x² times 3
        if not word:
            raise InputError("This LaTeX stops too early.")
        if word != "{":
            return self.atom()
        self.words.pop()
        return self.deeper("}")

    def deeper(self, closing: str) -> str:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise InputError(f"Brackets may nest {_DEEPEST} deep at most.")
        text = self.until(closing)
        self.depth -= 1
        return text

    def factor(self) -> str:
        text, power = self.atom(), ""
        while self.peek() in ("_", "^", "'"):
            sign = self.words.pop()
            word = "'" if sign == "'" else self.argument()
            if sign == "_":
                stem, label = text.rstrip("' "), canonical(re.sub(r"[\s,()]", "", word))
                is_index = label in ("n+1", "n-1") or (label == "n" and self.is_map)
                text = stem + (f"[{label}]" if is_index else "_" + label) + text[len(stem) :]
            elif set(word.strip()) == {"'"}:
                text = text.rstrip() + word.strip()
            else:
                power += f"^({word})"
        return text.rstrip(" ") + power + " " if power else text

    def atom(self) -> str:
        word = self.words.pop()
        name = word.removeprefix("\\")
        if word in ("{", "(", "["):
            inner = self.deeper({"{": "}", "(": ")", "[": "]"}[word])
            return (
                inner
                if re.fullmatch(r"\s*[^\W\d]\w*'*\s*", inner) and word == "{"
                else f"({inner})"
            )
        if name == word:
            return (
                self.call(name) if name in CALLABLE else f" {word}" if word[0].isalnum() else word
            )
        if name.removeprefix("var") in GREEK:
            return " " + name.removeprefix("var")
        if name in _PLAIN:
            return _PLAIN[name]
        self.depth += 1
        if self.depth > _DEEPEST:
            raise InputError(f"Commands may nest {_DEEPEST} deep at most.")
        text = self.command(name)
        self.depth -= 1
        return text

    def command(self, name: str) -> str:
        if name in ("dot", "ddot"):
            return self.argument().rstrip() + "'" * (len(name) - 2)
        if name in ("frac", "dfrac", "tfrac"):
            return self.fraction(self.argument(), self.argument())
        if name == "sqrt":
            order = self.atom() if self.peek() == "[" else "2"
            inner = self.argument()
            return {"2": f" sqrt({inner})", "( 3)": f" cbrt({inner})"}.get(
                order, f"(({inner})^(1/{order}))"
            )
        if name in _TEXT:
            self.peek()
            if self.words[-1:] == ["{"] and "}" in self.words:
                stop = len(self.words) - 1 - self.words[::-1].index("}")
                inner = "".join(self.words[-2:stop:-1]).strip()
                if inner.isalnum():
                    del self.words[stop:]
                    return (
                        self.call(inner) if ALIASES.get(inner, inner) in CALLABLE else " " + inner
                    )
            return self.argument()
        if ALIASES.get(name, name) in CALLABLE:
            return self.call(name)
        raise InputError(f"The LaTeX command \\{name[:30]} is not supported.")

    def call(self, name: str) -> str:
        """Reads a call like cos 2ωt, whose argument ends at the next sign, bracket or function."""
        power = ""
        if self.peek() == "_" and self.words.pop():
            name += self.argument().strip()
        if self.peek() == "^" and self.words.pop():
            power = f"^({self.argument()})"
            if power.replace(" ", "") == "^(-1)":
                name, power = "a" + name, ""
        if self.peek() in ("(", "[", "{"):
            return f" {name}({self.atom().strip().removeprefix('(').removesuffix(')')}){power}"
        inner = self.factor() if self.peek() else ""
        while (
            re.fullmatch(r"\w|[\d.]+", word := self.peek())
            or word.removeprefix("\\").removeprefix("var") in GREEK
        ):
            inner += self.factor()
        return f" {name}({inner}){power}"

    def fraction(self, above: str, below: str) -> str:
        top, bottom = (re.sub(r"\s|\(\s*t\s*\)", "", part) for part in (above, below))
        order = {"dt": "", "dt^(2)": "^(2)"}.get(bottom)
        if order is None or not top.startswith("d" + order):
            return f"(({above})/({below}))"
        variable = top.removeprefix("d" + order) or self.factor().strip()
        return " " + variable + "'" * (1 + bool(order))
