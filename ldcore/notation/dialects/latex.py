"""LaTeX as papers write it."""

import re
from collections import Counter

from ...errors import InputError
from ..functions import ALIASES, CALLABLE
from ..names import GREEK
from ..printed import in_our_symbols
from ..tokens import canonical
from . import programs
from .positions import at_offset

_WORD = r"\\[A-Za-z]+|\\.|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+(?![\d^]))?|\s+|."
# An explicit space, which a writer puts after the argument of a function.
_THIN = "\N{THIN SPACE}"
_DECORATION = (
    r"\\(?:label|tag|hspace|vspace)\*?\{[^{}]*\}|\\(?:begin|end)\{\w+\*?\}(?:\{[lcr|@{} ]*\})?"
    r"|\\(?:left|right)\.|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])"
    r"|\\(?:nonumber|notag|displaystyle)\b|\\[!()\[\]]|[&$]"
)
_PLAIN = {
    "cdot": "*", "times": "*", "div": "/", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=",
    "lt": "<", "gt": ">", "{": "(", "}": ")", "lvert": "|", "rvert": "|", "vert": "|", "in": " in ",
    "quad": "\t", "qquad": "\t", "bmod": " mod ", "prime": "'", "lfloor": " floor(", "rfloor": ")",
    "lceil": " ceil(", "rceil": ")", "equiv": "=", "coloneqq": "=", "ell": " l ",
}  # fmt: skip
_TEXT = ("mathrm", "text", "textrm", "operatorname", "mathit", "mathbf", "boldsymbol", "rm")
_FRACTIONS = ("frac", "dfrac", "tfrac")
_KEYWORDS = ("diff",)
_ENDED = "A function of {0}, written without brackets, is taken to end after {0}."
_DEEPEST = 40


def is_in(text: str) -> bool:
    code = re.sub(r"(?m)^[ \t]*[#\"%].*", "", text)
    return bool(re.search(r"\\(?:[A-Za-z]{2,}|\\)", code)) or code.lstrip().startswith("$")


def uncommented(text: str) -> str:
    return re.sub(r"(?m)(?<!\\)[%#].*", "", text)


def translated(source: str) -> tuple[str, tuple[str, ...]]:
    """The text in our notation, and notices of what could have been read otherwise."""
    text = in_our_symbols(programs.squeezed(source), is_latex=True)
    text = re.sub(r"(?<=\s)in(?=\s*[\[(])", r"\\in", text)
    if "\\\\" in text:
        # Rows end at \\ or with their environment, wherever the source's lines end.
        text = re.sub(r"(?s)\\begin\{(\w+\*?)\}.*?\\end\{\1\}", _unbroken, text)
    text = re.sub(r"\\\\(\[[^\]]*\])?", "\n", text)
    text = re.sub(_DECORATION, " ", re.sub(r"\\[,;: ]|~", _THIN, text))
    text = re.sub(r"\\(?:mathrm|text|operatorname)\s*\{([de])\}|\{\\rm\s+([de])\}", r"\1\2", text)
    text = re.sub(r"\\(?:text|mbox)\s*\{\s*(?:with|where|and|for)\s*\}", ";", text)
    rows: list[str] = []
    for row in filter(str.strip, text.split("\n")):
        if rows and "=" not in row and "mod" not in row and "when" not in row:
            rows[-1] += " " + row
        else:
            rows.append(row)
    context = _Context(source, text)
    lines = [_Reader(row, context).until("") for row in rows]
    lines = [re.sub(r"[,.;]?[ ]*\t\s*(?=[^\t=]*=)", "; ", line.strip()) for line in lines]
    own = "\n".join(re.sub(r"[ \t]+", " ", line).rstrip(".,; ") for line in lines)
    return own, tuple(context.notices)


class _Context:
    """What the rows of one text share."""

    def __init__(self, source: str, text: str) -> None:
        self.source, self.is_map = source, "n+1" in text.replace(" ", "")
        start = r"(?m)(?:^|[,;]|quad)[^\S\n]*+"
        self.heads = set(re.findall(start + r"([A-Za-z]{2,})\s*=", text))
        self.heads |= set(re.findall(start + r"([A-Za-z]\w+)\s*=\s*-?[\d.]", text))
        if "dW" in text:
            self.heads |= {"dt", "dW", *re.findall(r"(?m)^[^\S\n]*(d[A-Za-z])\s*=", text)}
        # A name that is given a number is a constant, and any other may vary.
        numbers = re.findall(start + r"\\?(?:var)?([A-Za-z]+)(_\{?\\?\w+\}?)?\s*=\s*-?[\d.]", text)
        self.constants = {"pi", *(stem + re.sub(r"[{}\\]", "", tail) for stem, tail in numbers)}
        # \epsilon and \varepsilon are two names, unless one only gives the other its value.
        uses = set(re.findall(r"\\([a-z]+)(?![a-z])(?!\s*=\s*-?[\d.])", text))
        given = set(re.findall(r"\\([a-z]+)\s*=", text))
        self.with_var_form = {
            "pi",
            *(x for names in (uses, given) for x in names if f"var{x}" in names),
        }
        self.notices: dict[str, None] = {}
        self.taken: Counter[str] = Counter()

    def error(self, reason: str, word: str, count: int = 0) -> InputError:
        """An error at that occurrence of a word, by default the last that was read."""
        pattern = re.escape(word) + ("(?![A-Za-z])" if word[-1:].isalpha() else "")
        places = [match.start() for match in re.finditer(pattern, self.source)] or [0]
        return at_offset(
            reason, self.source, places[min(count or self.taken[word], len(places)) - 1]
        )

    def varying(self, text: str) -> list[str]:
        names = re.findall(r"[^\W\d]\w*", text)
        return [x for x in names if x.removeprefix("var") not in (*self.constants, *CALLABLE)]


def _unbroken(match: re.Match[str]) -> str:
    return "\n" + match[0].replace("\n", " ") + "\n"


class _Reader:
    """Letters side by side are a product, unless they spell one of the `heads` or a function."""

    def __init__(self, row: str, context: _Context) -> None:
        whole = "|".join(
            sorted(
                {
                    *context.heads,
                    *_KEYWORDS,
                    *(name for name in (*CALLABLE, *GREEK) if len(name) > 2),
                },
                key=len,
            )[::-1]
        )
        self.words = re.findall(rf"(?:{whole})(?![A-Za-z]|(?<=\d)\d)|{_WORD}", row)[::-1]
        self.depth, self.context, self.is_spaced = 0, context, False

    def peek(self) -> str:
        while self.words and self.words[-1].isspace():
            self.is_spaced |= _THIN in self.words.pop()
        return self.words[-1] if self.words else ""

    def take(self) -> str:
        self.is_spaced, word = False, self.words.pop()
        self.context.taken[word] += 1
        return word

    def until(self, closing: str) -> str:
        text, opening = "", {"}": "{", ")": "(", "]": "["}.get(closing, "")
        count = self.context.taken[opening]
        while self.peek() != closing:
            if not self.words:
                raise self.context.error(f"A '{closing}' is missing in this LaTeX.", opening, count)
            text += self.factor()
        if self.words:
            self.take()
        return text

    def argument(self) -> str:
        if len(word := self.peek()) > 1 and word[0].isdigit():
            self.words[-1:] = word[1:], word[0]  # x^23 is x² times 3
        if not word:
            raise at_offset(
                "This LaTeX stops too early.", source := self.context.source, len(source)
            )
        if word != "{":
            return self.atom()
        self.take()
        return self.deeper("}")

    def braced_word(self) -> str:
        """Takes letters and digits between braces as they stand. It is empty if none follow."""
        if self.peek() != "{" or "}" not in self.words:
            return ""
        stop = len(self.words) - 1 - self.words[::-1].index("}")
        if not (inner := "".join(self.words[-2:stop:-1]).strip()).isalnum():
            return ""
        del self.words[stop:]
        return inner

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
            sign = self.take()
            word = "'" if sign == "'" else (sign == "_" and self.braced_word()) or self.argument()
            if sign == "_":
                stem, label = text.rstrip("' "), canonical(re.sub(r"[\s,()]", "", word))
                is_index = label in ("n+1", "n-1") or (label == "n" and self.context.is_map)
                text = stem + (f"[{label}]" if is_index else "_" + label) + text[len(stem) :]
            elif set(word.strip()) == {"'"}:
                text = text.rstrip() + word.strip()
            else:
                power += f"^({word})"
        return text.rstrip(" ") + power + " " if power else text

    def atom(self) -> str:
        word = self.take()
        name = word.removeprefix("\\")
        if word in ("{", "(", "["):
            inner = self.deeper({"{": "}", "(": ")", "[": "]"}[word])
            return (
                inner
                if re.fullmatch(r"\s*[^\W\d]\w*'*\s*", inner) and word == "{"
                else f"({inner})"
            )
        if name == word:
            if name in CALLABLE:
                return self.call(name)
            return f" {word}" if word[0].isalnum() or len(word) > 1 else word
        if name.removeprefix("var") in GREEK:
            plain = name.removeprefix("var")
            return " " + (name if plain in self.context.with_var_form else plain)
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
        if name == "partial":
            return self.partial()
        if name in _FRACTIONS:
            return self.fraction(self.argument(), self.argument())
        if name == "sqrt":
            order = self.atom() if self.peek() == "[" else "2"
            inner = self.argument()
            return {"2": f" sqrt({inner})", "( 3)": f" cbrt({inner})"}.get(
                order, f"(({inner})^(1/{order}))"
            )
        if name in _TEXT:
            if inner := self.braced_word():
                return self.call(inner) if ALIASES.get(inner, inner) in CALLABLE else " " + inner
            return self.argument()
        if ALIASES.get(name, name) in CALLABLE:
            return self.call(name)
        raise self.context.error(f"The LaTeX command \\{name[:30]} is not supported.", f"\\{name}")

    def call(self, name: str) -> str:
        """Reads a call, with brackets or as in cos 2ωt."""
        command, power = f"\\{name}" if self.context.taken[f"\\{name}"] else name, ""
        count = self.context.taken[command]
        if self.peek() == "_" and self.take():
            name += self.argument().strip()
        if self.peek() == "^" and self.take():
            power = f"^({self.argument()})"
            if power.replace(" ", "") == "^(-1)":
                name, power = "a" + name, ""
        if self.peek() in ("(", "[", "{"):
            return f" {name}({self.atom().strip().removeprefix('(').removesuffix(')')}){power}"
        inner, doubt = self.bare_argument()
        if doubt:
            inner, rest = " ".join(inner.split()), " ".join(self.rest_of_product().split())
            joint = "" if rest[0] in "*/" else " "
            raise self.context.error(
                f"This can be read two ways. Write {name}({inner}{joint}{rest}) or "
                f"{name}({inner}){joint}{rest}.",
                command,
                count,
            )
        return f" {name}({inner}){power}"

    def bare_argument(self) -> tuple[str, bool]:
        """The argument up to the next sign or function, and whether more may belong to it."""
        inner = self.factor() if self.peek() else ""
        while True:
            word, varying = self.peek(), self.context.varying(inner)
            if word == "(" and varying and "".join(self.words[-3:]) == ")t(":
                del self.words[-3:]  # x(t) is x
                continue
            name = word.removeprefix("\\")
            is_letter = (
                re.fullmatch(r"\w|[\d.]+([eE][-+]?\d+)?", word) or name.removeprefix("var") in GREEK
            )
            if varying and self.is_spaced and word != "/":
                return inner, False
            # It goes on as in sin xy, unless a time or a fraction may have closed it.
            may_be_closed = varying and (varying[-1] == "t" or "/" in inner)
            if is_letter and may_be_closed and self.context.varying(name):
                return inner, True
            if is_letter:
                inner += self.factor()
                continue
            if name in ("cdot", "times", "*"):
                return inner, not varying and bool(self.context.varying(self.next_but_one()))
            if word == "/":
                return (
                    inner,
                    self.next_but_one() not in CALLABLE and self.next_but_one() != inner.strip(),
                )
            if word not in ("(", "[", "{") and name not in (*_FRACTIONS, "sqrt"):
                return inner, False
            is_closed = bool(varying) and (varying[-1] == "t" or varying == [inner.strip()])
            if is_closed:
                self.context.notices[_ENDED.format(" ".join(inner.split()))] = None
            return inner, not is_closed

    def next_but_one(self) -> str:
        return next((w for w in self.words[-2::-1] if not w.isspace()), "").removeprefix("\\")

    def rest_of_product(self) -> str:
        sign = self.factor() if self.peek() in ("/", "*", "\\cdot", "\\times") else ""
        return sign + (self.factor() if self.peek() else "")

    def partial(self) -> str:
        """Reads ∂_x V and ∂V/∂x. In a fraction, ∂ is left for that to read."""
        if self.peek() == "_" and self.take():
            by = self.argument()
            return self.derivative(self.operand(), [by])
        following = [word for word in self.words[::-1] if not word.isspace()][:8]
        before, slash, _ = "".join(following).partition("/\\partial")
        if not slash or before.count("{") != before.count("}") or "}{" in before or "^" in before:
            return "∂"
        body = self.operand()
        if self.peek() != "/" or self.next_but_one() != "partial":
            raise self.context.error("Write this derivative with \\frac.", "\\partial")
        for _ in range(2):
            self.peek()
            self.take()
        return self.derivative(body, [self.operand()])

    def operand(self) -> str:
        """One factor, with the arguments of a helper such as V(x, y)."""
        if not self.peek():
            raise at_offset(
                "This LaTeX stops too early.", source := self.context.source, len(source)
            )
        text = self.factor()
        return text + self.atom() if self.words[-1:] == ["("] and text[-1] != ")" else text

    def derivative(self, body: str, by: list[str]) -> str:
        if {name.strip() for name in by} == {"t"} and re.fullmatch(
            r"\s*\w+\s*(\(\s*t\s*\))?", body
        ):
            return " " + re.sub(r"\s|\(\s*t\s*\)", "", body) + "'" * len(by)
        return f" diff({body}, {', '.join(by)})"

    def fraction(self, above: str, below: str) -> str:
        """A derivative, if both parts begin with d or ∂."""
        top = re.fullmatch(r"(?s)\s*([d∂])\s*(?:\^\(\s*([1-4])\s*\))?(.*)", above)
        by: list[str] = []
        if top and re.fullmatch(rf"(\s*{top[1]}\s*\w+'?\s*(\^\(\s*[1-4]\s*\))?)+\s*", below):
            for name, order in re.findall(rf"{top[1]}\s*(\w+'?)\s*(?:\^\(\s*(\d)\s*\))?", below):
                by += [name] * int(order or 1)
        is_product = "d" in self.context.constants and top and top[1] == "d" and "t" not in by
        if not top or len(by) != int(top[2] or 1) or is_product:
            return f"(({above})/({below}))"
        return self.derivative(top[3] if top[3].strip() else self.operand(), by)
