"""The spellings of NumPy and MATLAB, and what a paste brings along."""

import re

from ...errors import NotationError

_NAME = r"[^\W\d]\w*"


def unfenced(text: str) -> str:
    return re.sub(
        r"(?m)^[ \t]*(```|~~~)\w*[ \t]*$", "", "\n".join(text.lstrip("\ufeff").splitlines())
    )


def is_matlab(text: str) -> bool:
    """Whether it has MATLAB's signs, and none of Python's."""
    code = re.sub("#.*", "", text)
    return bool(re.search(r"\.[*/^]|%|\.\.\.|~=", code)) and not re.search(r"\*\*|\bnp\.", code)


def squeezed(text: str) -> str:
    """Without runs of spaces and blank lines, over which a pattern could take long."""
    return "\n".join(" ".join(line.split()) for line in text.split("\n") if line.strip())


def uncommented(text: str) -> str:
    lines = [line.partition("#")[0] for line in text.split("\n")]
    heads = (re.findall(rf"\b({_NAME})(?:'*|/dt)[ \t]*=", x.partition("%")[0]) for x in lines)
    names = {name for line in heads for name in line}
    names |= {name[1:] for name in names if name.startswith("d")} | {"t", "pi"}
    return "\n".join(_uncommented(line, k, names) for k, line in enumerate(lines, start=1))


def translated(text: str) -> str:
    text = re.sub(r" ?(?:\.\.\.|\\) ?\n", " ", text)
    text = re.sub(r"(?m)^[ \t]*(?:import \w.*|from \S+ import .*)$", "", text)
    text = re.sub(r"\b(?:scipy\.)?(?:special|sp|sympy|jnp|torch)\.(?=[A-Za-z])", "", text)
    text = re.sub(r"\.([*/^])", r"\1", text).replace("~=", "!=").replace(":=", "=")
    if re.search("[<>]", text):
        text = re.sub(r"(?<=\))\s*\|\|?\s*(?=\()| \|\| ", " or ", text)
    text = re.sub(rf"\bd\s*({_NAME})\(t\)\s*/\s*dt\b", r"\1'", text)
    text = re.sub(rf"\(?\bd\s*/\s*dt\)?\s*({_NAME})", r"\1'", text)
    if not re.search(r"['′]|/\s*dt\b", text):
        rate = rf"(?m)(^|;)([^\S\n]*)(?:d({_NAME}?)_?dt|({_NAME}?)_?dot)(?=\s*=)"
        text = re.sub(rate, _primed, text)
    return _joined(text)


def _primed(match: re.Match[str]) -> str:
    return f"{match[1]}{match[2]}{match[3] or match[4]}'"


def _uncommented(line: str, number: int, names: set[str]) -> str:
    code, percent, rest = line.partition("%")
    words = re.findall(_NAME, rest)
    could_be_operand = re.search(r"\w", rest) and set(words) <= names
    value = code.partition("=")[2].rstrip()
    if could_be_operand and re.fullmatch(r"[\w)]", value[-1:]) and re.search(_NAME, value):
        reason = "% may start a comment or mean a remainder. Write # or mod(a, b)."
        raise NotationError(reason, number, len(code) + 1)
    return code.rstrip() if percent else line


def _joined(text: str) -> str:
    """A statement goes on while a bracket is open."""
    lines: list[str] = []
    first = depth = 0
    for line in text.split("\n"):
        if depth > 0 and not re.match(r"[^(]*[^<>=!]=(?!=)", line):
            lines[first] = lines[first] + " " + line
        else:
            first, depth = len(lines), 0
            lines.append(line)
        depth += line.count("(") - line.count(")")
    return "\n".join(lines)
