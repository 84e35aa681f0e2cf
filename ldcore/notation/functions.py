"""The whitelist of functions.

sympy sees these as opaque symbols with a derivative. Its own exp and log rewrite their arguments,
which can take for ever: exp(10^14*log(9)) becomes an integer of 10^14 digits.
"""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy
from scipy import special

# A function of the notation is a sympy class made at run time, whose calls mypy cannot follow.
Function = Any
FUNCTIONS: dict[str, Function] = {}
ALIASES = {"ln": "log", "arctan": "atan", "arcsin": "asin", "arccos": "acos", "sgn": "sign"}
NUMPY: dict[str, Callable[..., Any]] = {"table": lambda at, table, orders: table.at(at, orders)}


def _define(name: str, *slopes: Callable[..., Any], latex: str = "", numpy: Any = None) -> Function:
    """Adds a function with one partial derivative for each argument."""
    template = latex or rf"\operatorname{{{name}}}({', '.join(['%s'] * len(slopes))})"

    def typeset(self: Any, printer: Any, exp: str | None = None) -> str:
        arguments = [printer._print(argument) for argument in self.args]
        if name == "pow" and not self.args[0].is_Symbol:
            arguments[0] = rf"\left({arguments[0]}\right)"
        text = template % tuple(arguments)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    members = {
        "nargs": len(slopes),
        "fdiff": lambda self, argindex=1: sympy.S.One * slopes[argindex - 1](*self.args),
        "_latex": typeset,
        "_eval_evalf": lambda self, precision: None,
    }
    FUNCTIONS[name] = type(name, (sympy.Function,), members)
    NUMPY[name] = numpy or getattr(np, name)
    return FUNCTIONS[name]


sin: Function = _define("sin", lambda u: cos(u))
cos: Function = _define("cos", lambda u: -sin(u))
tan: Function = _define("tan", lambda u: 1 + tan(u) ** 2)
sinh: Function = _define("sinh", lambda u: cosh(u))
cosh: Function = _define("cosh", lambda u: sinh(u))
tanh: Function = _define("tanh", lambda u: 1 - tanh(u) ** 2)
exp: Function = _define("exp", lambda u: exp(u), latex="e^{%s}")
log: Function = _define("log", lambda u: 1 / u, latex=r"\ln(%s)")
sqrt: Function = _define("sqrt", lambda u: 1 / (2 * sqrt(u)), latex=r"\sqrt{%s}")
sign: Function = _define("sign", lambda u: 0)
absolute: Function = _define("abs", lambda u: sign(u), latex=r"\left|%s\right|")
power: Function = _define(
    "pow", lambda a, b: b * power(a, b - 1), lambda a, b: log(a) * power(a, b), latex="{%s}^{%s}"
)
_define("atan", lambda u: 1 / (1 + u**2))
asin: Function = _define("asin", lambda u: 1 / sqrt(1 - u**2))
acos: Function = _define("acos", lambda u: -1 / sqrt(1 - u**2))

# These words are reserved. All that follow are free for a text to use as its own names.
RESERVED = frozenset({*FUNCTIONS, *ALIASES})

ALIASES |= {
    "arctan2": "atan2", "arcsinh": "asinh", "arccosh": "acosh", "arctanh": "atanh",
    "heav": "heaviside", "Heaviside": "heaviside", "step": "heaviside", "minimum": "min",
    "maximum": "max", "power": "pow", "fabs": "abs", "absolute": "abs", "where": "if",
    "ifelse": "if",
}  # fmt: skip

asinh: Function = _define("asinh", lambda u: 1 / sqrt(1 + u**2))
acosh: Function = _define("acosh", lambda u: 1 / sqrt(u**2 - 1))
atanh: Function = _define("atanh", lambda u: 1 / (1 - u**2))
log10: Function = _define("log10", lambda u: 1 / (u * math.log(10)), latex=r"\log_{10}(%s)")
log2: Function = _define("log2", lambda u: 1 / (u * math.log(2)), latex=r"\log_2(%s)")
_define("erf", lambda u: exp(-(u**2)) * (2 / math.sqrt(math.pi)), numpy=special.erf)
_define("erfc", lambda u: exp(-(u**2)) * (-2 / math.sqrt(math.pi)), numpy=special.erfc)
cbrt: Function = _define("cbrt", lambda u: 1 / (3 * cbrt(u) ** 2), latex=r"\sqrt[3]{%s}")
_define("atan2", lambda y, x: x / (x**2 + y**2), lambda y, x: -y / (x**2 + y**2))

# The switches. heaviside(0) is 1, and positive(0) is 0.
heaviside: Function = _define(
    "heaviside", lambda u: 0, latex=r"[%s \ge 0]", numpy=lambda u: np.heaviside(u, 1)
)
positive: Function = _define(
    "positive", lambda u: 0, latex="[%s > 0]", numpy=lambda u: np.heaviside(u, 0)
)
floor: Function = _define("floor", lambda u: 0, latex=r"\left\lfloor %s\right\rfloor")
ceil: Function = _define("ceil", lambda u: 0, latex=r"\left\lceil %s\right\rceil")
mod: Function = _define("mod", lambda a, b: 1, lambda a, b: -floor(a / b))
minimum: Function = _define(
    "min", lambda a, b: heaviside(b - a), lambda a, b: positive(a - b), numpy=np.minimum
)
maximum: Function = _define(
    "max", lambda a, b: heaviside(a - b), lambda a, b: positive(b - a), numpy=np.maximum
)
# The second argument where the first is not 0, and else the third.
choose: Function = _define(
    "choose", lambda c, a, b: 0, lambda c, a, b: c, lambda c, a, b: 1 - c,
    latex=r"\operatorname{if}\left(%s,\ %s,\ %s\right)", numpy=lambda c, a, b: np.where(c, a, b),
)  # fmt: skip
# 1 where |u| ≤ 1. It is no switch: what it chooses between is equal there.
small: Function = _define("small", lambda u: 0, numpy=lambda u: 1.0 * (np.abs(u) <= 1))
# Its second argument, with the rounding error of its first.
standing_for: Function = _define(
    "standing_for", lambda f, w: 0, lambda f, w: 1, numpy=lambda f, w: w
)

for _internal in ("positive", "choose", "small", "standing_for"):
    del FUNCTIONS[_internal]


def conditional(condition: Any, yes: Any, no: Any) -> Any:
    return choose(truth(condition), yes, no)


def truth(value: Any) -> Any:
    """1 where the value is not 0."""
    return value if _is_zero_or_one(value) else sign(value) ** 2


def _is_zero_or_one(node: Any) -> bool:
    """Whether it is made of comparisons as "and", "or" and "not" make it."""
    if isinstance(node, heaviside | positive) or node in (0, 1):
        return True
    if node.is_Add:
        return node.args[0] == 1 and len(node.args) == 2 and _is_zero_or_one(-node.args[1])
    return bool(node.is_Mul) and all(map(_is_zero_or_one, node.args))


def _step(u: Any, at_zero: Any = 1) -> Any:
    return at_zero * heaviside(u) + (1 - at_zero) * positive(u)


# Those that are written in terms of others: the least and the most arguments, and the meaning.
COMPOSED: dict[str, tuple[int, float, Callable[..., Any]]] = {
    "min": (2, math.inf, lambda *values: functools.reduce(minimum, values)),
    "max": (2, math.inf, lambda *values: functools.reduce(maximum, values)),
    "heaviside": (1, 2, _step),
    "if": (3, 3, conditional),
    "not": (1, 1, lambda condition: 1 - truth(condition)),
    "clip": (3, 3, lambda u, low, high: minimum(maximum(u, low), high)),
    "hypot": (2, 2, lambda a, b: sqrt(a**2 + b**2)),
    "cot": (1, 1, lambda u: cos(u) / sin(u)),
    "sec": (1, 1, lambda u: 1 / cos(u)),
    "csc": (1, 1, lambda u: 1 / sin(u)),
    "coth": (1, 1, lambda u: 1 / tanh(u)),
    "sech": (1, 1, lambda u: 1 / cosh(u)),
    "csch": (1, 1, lambda u: 1 / sinh(u)),
}
CALLABLE = {name: (min(f.nargs), min(f.nargs), f) for name, f in FUNCTIONS.items()} | COMPOSED
COMPARISONS: dict[str, Callable[[Any], Any]] = {
    ">": positive,
    ">=": heaviside,
    "<": lambda gap: positive(-gap),
    "<=": lambda gap: heaviside(-gap),
    "==": lambda gap: heaviside(gap) - positive(gap),
    "!=": lambda gap: positive(gap) + positive(-gap),
}


def chosen_parts(
    expressions: Iterable[sympy.Expr], is_wanted: Callable[[sympy.Expr], bool] = lambda _: True
) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Each part but the conditionals, with what is 1 where the conditionals around it choose it.

    A part that is not wanted is left out, with all of its own parts.
    """
    found: list[tuple[sympy.Expr, sympy.Expr]] = []

    @functools.cache
    def visit(node: sympy.Expr, chosen: sympy.Expr) -> None:
        if not is_wanted(node):
            return
        if isinstance(node, choose):
            condition, yes, no = node.args
            visit(condition, chosen)
            visit(yes, chosen * condition)
            visit(no, chosen * (1 - condition))
            return
        found.append((node, chosen))
        for argument in node.args:
            visit(argument, chosen)

    for expression in expressions:
        visit(expression, sympy.S.One)
    return found
