"""XPPAUT's .ode files, as its manual describes them."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError, NotationError
from ..equations import Stated
from ..functions import RESERVED

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A keyword is known by its first letters.
_KEYWORD = re.compile(r"([A-Za-z]+)\s+(?![\s=('/\[])(.*)")
_UNSUPPORTED = {
    "w": "Wiener variables", "g": "Global flags", "t": "Tables", "m": "Markov variables",
    "v": "Volterra equations", "so": "Algebraic equations", "sp": "Special sums",
    "e": "Exports to a library", "op": "Options files",
}  # fmt: skip
_UNSUPPORTED_IN_LINES = {
    r"\[": "Arrays and indices",
    r"^0\s*=": "Algebraic equations",
    r"\bint\s*\{": "Volterra equations",
    r"\b(delay|del_shft)\s*\(": "Delays",
    r"\b(ran|normal)\s*\(": "Random numbers",
    r"\b(sum|shift)\s*\(": "Sums and shifts",
    r"\bbessel[jyi]\s*\(": "Bessel functions",
}
_SKIPPED = {"a": "aux", "b": "boundary conditions", "se": "set", "on": "only"}
_FUNCTIONS = {"flr": "floor", "heav": "heaviside"}
# XPPAUT adds the divisor to a negative remainder, even if that divisor is negative too.
_REMAINDER = "xppmod"
_REMAINDER_DEFINED = "xppmod(a, b) = mod(a, abs(b)) - 2*abs(b)*(a < 0)*(b < 0)*(mod(a, abs(b)) > 0)"
_METHODS = "emragvbqsc582y"
_USED_OPTIONS = ("xp", "yp", "xlo", "xhi", "ylo", "yhi", "fold", "tor_per")


def is_in(text: str) -> bool:
    signs = (
        r"(?:p|pa|par\w*|i|init\w*|n|num\w*|aux)[ \t]+\w+[ \t]*=|@|!\w|d(?:one)?[ \t]*(?:#.*)?$"
        r"|(?:wiener|global|markov)[ \t]+\S|table[ \t]+\w+[ \t]+[^\s(]"
    )
    return bool(re.search(rf"(?im)^[ \t]*(?:{signs})", text))


def uncommented(text: str) -> str:
    """Without what XPPAUT passes over: comments, and all that follows "done"."""
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        start = line.lstrip()
        if start.lower().startswith("#include"):
            raise NotationError("Included files are not supported. Paste their lines.", number, 1)
        # A % begins a block of arrays only if a range follows.
        if start.startswith(("#", '"')) or (start[:1] == "%" and not re.search(r"\d\.\.\d", line)):
            line = ""
        lines.append(line if re.search(r"\bint ?[\[{]", line) else line.partition("#")[0].rstrip())
        if re.fullmatch(r"d|do|don|done", lines[-1].strip(), re.I):
            break
    return "\n".join(lines)


def translated(text: str) -> tuple[str, Stated]:
    model = _Model()
    for number, line in _lines(text):
        try:
            model.read(number, line)
        except InputError as error:
            raise NotationError(str(error), number, 1) from None
    return model.text(), model.stated()


def _lines(text: str) -> Iterator[tuple[int, str]]:
    pending = ""
    for number, line in enumerate(text.splitlines(), start=1):
        if not line.strip():
            continue
        line = pending + " ".join(line.split())
        line, pending = ("", line[:-1]) if line.endswith("\\") else (line, "")
        if re.fullmatch(r"d|do|don|done", line, re.I):
            return
        if line:
            yield number, line


def _items(text: str) -> Iterator[tuple[str, str]]:
    """A list split by commas or spaces. A name with no value has 0."""
    for item in re.findall(r"[^\s,]+", re.sub(r"(?:(?<!\s)\s++)?=\s*", "=", text)):
        name, _, value = item.partition("=")
        yield name, value or "0"


def _number(name: str, text: str) -> float:
    if not re.fullmatch(rf"[-+]?{_NUMBER}", text) or not np.isfinite(float(text)):
        raise InputError(f"{name[:30]} needs a number, not '{text[:30]}'.")
    return float(text)


def _written(value: float) -> str:
    """Writes a number, if possible without an exponent's sign, since e may be a name."""
    return (
        np.format_float_positional(value, trim="-")
        if 1e-25 < abs(value) < 1e25 or not value
        else repr(value)
    )


class _Model:
    def __init__(self) -> None:
        self.lines: dict[int, list[tuple[str, str]]] = {}
        # All by their names in lower case.
        self.spellings: dict[str, str] = {}
        self.numbers: dict[str, float] = {}
        self.start: dict[str, float] = {}
        self.options: dict[str, str] = {}
        self.variables: list[str] = []
        self.folded: list[str] = []
        self.skipped: dict[str, None] = {}

    def read(self, number: int, line: str) -> None:
        keyword = _KEYWORD.fullmatch(line)
        word, rest = (keyword[1].lower(), keyword[2]) if keyword else ("", "")
        if skipped := _SKIPPED.get(word[:1]) or _SKIPPED.get(word[:2]):
            self.skipped[skipped] = None
            return
        refused = _UNSUPPORTED.get(word[:1]) or _UNSUPPORTED.get(word[:2])
        for pattern, what in _UNSUPPORTED_IN_LINES.items():
            refused = refused or (what if re.search(pattern, line, re.I) else None)
        if refused:
            raise InputError(f"{refused} are not supported: {line[:40]}")
        if line.startswith("@"):
            self.read_options(line[1:])
        elif word[:1] in ("p", "n", "i"):
            for name, text in _items(rest):
                value = _number(name, text)
                if word[0] == "p":
                    self.define(number, name, name, _written(value))
                else:
                    (self.numbers if word[0] == "n" else self.start)[name.lower()] = value
        else:
            self.read_definition(number, line.removeprefix("!"))

    def read_options(self, text: str) -> None:
        for name, value in _items(text.lower().replace("@", " ")):
            key = {"xplot": "xp", "yplot": "yp"}.get(name, name)
            self.options[key] = value
            if key == "fold":
                self.folded.append(value)
            # A method is known by its first character, and any other means iterating.
            if key.startswith("meth") and value[0] not in _METHODS:
                self.options["discrete"] = value
            elif key not in _USED_OPTIONS:
                self.skipped[f"@ {name[:20]}"] = None

    def read_definition(self, number: int, line: str) -> None:
        head, equals, body = line.partition("=")
        head = re.sub(r"\s", "", head)
        if not equals:
            raise InputError(f"This is no definition and no keyword of XPPAUT: {line[:40]}")
        if match := re.fullmatch(r"(\w+)'|d(\w+)/dt|(\w+)\(t\+1\)", head, re.I):
            name = match[1] or match[2] or match[3]
            self.variables.append(name.lower())
            self.options |= {"discrete": "d"} if match[3] else {}
            self.define(number, name, name + "'", body)
        elif match := re.fullmatch(r"(\w+)\(0\)", head):
            if re.fullmatch(rf"[-+]?{_NUMBER}", body.strip()):
                self.start[match[1].lower()] = _number(head, body.strip())
            else:
                self.skipped[f"the formula for {head[:30]}"] = None
        else:
            self.define(number, head.partition("(")[0], head, body)

    def define(self, number: int, name: str, head: str, body: str) -> None:
        plain = re.sub("_+", "_", name).strip("_")
        is_taken = plain != name or name in (*RESERVED, "in")
        self.spellings.setdefault(name.lower(), f"{plain}_x" if is_taken else plain)
        self.lines.setdefault(number, []).append((head, body))

    def formula(self, text: str, own: set[str]) -> str:
        def word(match: re.Match[str]) -> str:
            name = match[0].lower()
            if not (name[0].isalpha() or name[0] == "_"):
                return _written(float(name))
            if name in self.numbers and name not in own:
                return f"({_written(self.numbers[name])})"
            return self.spellings.get(name) or _FUNCTIONS.get(name, name)

        text = re.sub(rf"[A-Za-z_]\w*|{_NUMBER}", word, text).replace("|", " or ")
        # dx/dt is a quotient here.
        text = re.sub(r"/\s*dt\b", "/(dt)", text)
        return (
            _remainders(_conditionals(text)) if "mod" not in self.spellings else _conditionals(text)
        )

    def text(self) -> str:
        lines = []
        for statements in self.lines.values():
            written = []
            for head, body in statements:
                own = set(re.findall(r"\w+", head.lower()))
                left = self.formula(head, own)
                if "discrete" in self.options:
                    left = left.replace("'", "[n+1]")
                written.append(f"{left} = {self.formula(body, own).strip()}")
            lines.append("; ".join(written))
        if any(_REMAINDER in line for line in lines):
            lines.append(_REMAINDER_DEFINED)
        period = self.options.get("tor_per", "2*pi")
        lines += [
            f"{self.spellings[name]} mod {period}" for name in self.folded if name in self.variables
        ]
        return "\n".join(lines)

    def stated(self) -> Stated:
        options, axes, window = self.options, None, None
        x, y = options.get("xp", "t"), options.get("yp", "".join(self.variables[:1]))
        if x != y and {x, y} <= set(self.variables):
            axes = self.spellings[x], self.spellings[y]
            ends = [options.get(key, "") for key in ("xlo", "xhi", "ylo", "yhi")]
            if all(re.fullmatch(rf"[-+]?{_NUMBER}", end) for end in ends):
                left, right, bottom, top = map(float, ends)
                window = ((left, right), (bottom, top)) if left < right and bottom < top else None
        start = [(self.spellings[name], self.start.get(name, 0.0)) for name in self.variables]
        notice = f"Skipped, since they do not change the dynamics: {', '.join(self.skipped)}."
        notices = (notice,) if self.skipped else ()
        return Stated(tuple(start) if self.start else (), axes, window, notices)


def _conditionals(text: str) -> str:
    """if(c)then(a)else(b) as if(c, a, b), which ends at its bracket as XPPAUT's does."""
    return re.sub(r"\)\s*(?:then|else)\s*\(", ", ", text)


def _remainders(text: str) -> str:
    """Our own mod will do where the divisor is plainly positive."""
    calls = len(re.findall(r"\bmod ?\(", text))
    plain = re.findall(r"\bmod ?\((?:[^(),]|\([^(),]*\))*,(?:[ \d.*/]|pi)+\)", text)
    return text if calls == len(plain) else re.sub(r"\bmod(?= ?\()", _REMAINDER, text)
