"""How a name is spelled in text, on an axis and in LaTeX."""

import re
import unicodedata

_LOWER = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK = _LOWER | {
    name.title(): letter.upper() for name, letter in _LOWER.items() if letter in "γδθλξπσφψω"
}
GREEK_NAMES = {letter: name for name, letter in GREEK.items()} | {
    "µ": "mu",
    "ϵ": "epsilon",
    "ϕ": "phi",
    "ϑ": "theta",
    "\N{OHM SIGN}": "Omega",
}
VELOCITY_SUFFIX = "_dot"
_SHORT_FORMS = {"lam": "lambda", "eps": "epsilon"}


def _parts(name: str) -> tuple[str, str, bool]:
    """The stem, the subscript, and whether the name is a velocity."""
    bare = name.removesuffix(VELOCITY_SUFFIX)
    match = re.fullmatch(r"([A-Za-z]+)_(\w+)|([A-Za-z]+)(\d+)|(p)([xyz])", bare)
    stem, subscript = [part for part in match.groups() if part] if match else (bare, "")
    return _SHORT_FORMS.get(stem, stem), subscript, bare != name


def symbol(name: str) -> str:
    """Plain text for a label: `gamma_x` gives γ_x, and `x_dot` gives ẋ."""
    stem, subscript, dotted = _parts(name)
    dot = "\N{COMBINING DOT ABOVE}" if dotted else ""
    stem = unicodedata.normalize("NFC", GREEK.get(stem, stem) + dot)
    if subscript.isdigit():
        return stem + subscript.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))
    return f"{stem}_{GREEK.get(subscript, subscript)}" if subscript else stem


def latex(name: str, dots: int = 0) -> str:
    """LaTeX for a name, with `dots` more time derivatives."""

    def word(text: str) -> str:
        if text in GREEK:
            return r"\varepsilon" if text == "epsilon" else f"\\{text}"
        escaped = text.replace("_", r"\_")
        return text if len(text) == 1 else rf"\mathrm{{{escaped}}}"

    stem, subscript, dotted = _parts(name)
    text = ("{}", r"\dot{{{}}}", r"\ddot{{{}}}")[dots + dotted].format(word(stem))
    return f"{text}_{{{word(subscript)}}}" if subscript else text
