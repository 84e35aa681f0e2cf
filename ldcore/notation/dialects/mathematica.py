"""Mathematica's input form: x'[t] == Sin[y[t]]."""

import re

from ..functions import CALLABLE
from ..names import GREEK
from . import programs
from .positions import at_offset

_LETTER = r"\\\[(Capital|Curly)?(\w+)\]"
_FUNCTIONS = {name.title(): name for name in CALLABLE} | {
    "ArcSin": "asin", "ArcCos": "acos", "ArcTan": "atan", "ArcSinh": "asinh", "ArcCosh": "acosh",
    "ArcTanh": "atanh", "UnitStep": "", "HeavisideTheta": "", "Ceiling": "ceil",
    "CubeRoot": "cbrt", "Power": "pow", "Boole": "",
}  # fmt: skip


def is_in(text: str) -> bool:
    calls = re.findall(r"\b([A-Z]\w+)\[", text)
    return bool(
        re.search(r"\]\s*==|'\s*==|\\\[\w+\]|\(\*", text)
    ) or not _FUNCTIONS.keys().isdisjoint(calls)


def uncommented(text: str) -> str:
    text = re.sub(r"(?s)\(\*.*?(?:\*\)|\Z)", lambda match: re.sub(".", " ", match[0]), text)
    for match in re.finditer(_LETTER, text):
        if _greek(match) not in GREEK:
            reason = f"The character {match[0][:40]} is not supported. Use a letter."
            raise at_offset(reason, text, match.start())
    return programs.uncommented(text)


def translated(text: str) -> str:
    def letter(match: re.Match[str]) -> str:
        # A curly letter is a name of its own, which matters only beside the plain one.
        has_twin = match[1] == "Curly" and (match[2] == "Pi" or rf"\[{match[2]}]" in text)
        return f" var{_greek(match)} " if has_twin else GREEK[_greek(match)]

    text = re.sub(_LETTER, letter, text)
    text = re.sub(r"Subscript\[(\w+),\s*(\w+)\]", r"\1_\2", text)
    text = re.sub(r"Derivative\[([12])\]\[(\w+)\]", lambda m: m[2] + "'" * int(m[1]), text)
    text = re.sub(r"\bD\[(\w+)\[t\],\s*t\]", r"\1'[t]", text)
    text = re.sub(r"\bD\[(\w+)\[t\],\s*\{t,\s*2\}\]", r"\1''[t]", text)
    text = re.sub(r"(?:\b\w++\s*+=\s*+)?\b\w*DSolve\w*\[\s*(\{[^{}]*\})[^;]*", r"\1", text)
    text = re.sub(r"(?:\b\w++\s*+=\s*+)?\{([^{}]*(?:==|->)[^{}]*)\}", r"\1", text).replace(
        "/.", ";"
    )
    text = re.sub(r"(?<=[\d.])\*\^", "e", text).replace("->", "=").replace(":=", "=")
    text = re.sub(r"(?<=\w)_(?=[,\]])", "", text).replace("||", " or ")
    text = re.sub(r"([-+*/]|==)[ \t]*\n", r"\1 ", text)
    text = re.sub(r"\bPi\b", "pi", text)
    if not re.search(r"\bE'*(\[t\])?\s*=", text):
        text = re.sub(r"\bE\b", "exp(1)", text)
    return _brackets(text)


def _greek(match: re.Match[str]) -> str:
    return match[2] if match[1] == "Capital" else match[2].lower()


def _brackets(text: str) -> str:
    """Calls get our names and brackets, and == outside all brackets becomes =."""
    stack: list[tuple[str, list[str]]] = [("", [""])]
    for word in re.findall(r"(?:\b\w++)?\[|==|.", text, re.S):
        if word.endswith("["):
            stack.append((word[:-1], [""]))
            continue
        if word == "]" and len(stack) > 1:
            word = _call(*stack.pop())
        elif word == "," and len(stack) > 1:
            stack[-1][1].append("")
            continue
        stack[-1][1][-1] += "=" if word == "==" and len(stack) == 1 else word
    # The parser names a bracket that is never closed.
    return stack[0][1][0] + "".join(f"{head}[{','.join(inner)}" for head, inner in stack[1:])


def _call(head: str, arguments: list[str]) -> str:
    factor, name = re.findall(r"(\d*)(.*)", head)[0]
    if name == "ArcTan" and len(arguments) == 2:
        return f"{factor} atan2({arguments[1]}, {arguments[0]})"
    if name == "Log" and len(arguments) == 2:
        return f"{factor} (log({arguments[1]})/log({arguments[0]}))"
    if name in ("UnitStep", "HeavisideTheta"):
        return f"{factor} ({'*'.join(f'heaviside({one})' for one in arguments)})"
    if name == "D":
        return f"{factor} diff({re.sub('[{}]', '', ','.join(arguments))})"
    if name in _FUNCTIONS:
        return f"{factor} {_FUNCTIONS[name]}({','.join(arguments)})"
    return f"{head}[{','.join(arguments)}]"
