"""Writes a Python function of NumPy as equations, by calling it once with symbols."""

import contextlib
import inspect
import math
import operator
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from ..errors import InputError, quoted
from ..runtime.arrays import Floats
from .evaluation import operations, written_out
from .functions import ALIASES, CALLABLE, COMPARISONS, conditional, mod, power, truth
from .numbers import as_number

_MOST_OPERATIONS = 2000
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul,
    "divide": operator.truediv, "negative": operator.neg, "positive": operator.pos,
    "remainder": mod, "square": lambda u: u**2, "reciprocal": lambda u: 1 / u,
    "power": lambda a, b: a ** int(b) if b.is_Number and float(b).is_integer() else power(a, b),
    "expm1": lambda u: CALLABLE["exp"][2](u) - 1, "log1p": lambda u: CALLABLE["log"][2](1 + u),
    "bitwise_and": lambda a, b: truth(a) * truth(b), "invert": lambda a: 1 - truth(a),
    "bitwise_or": lambda a, b: 1 - (1 - truth(a)) * (1 - truth(b)), "where": conditional,
}  # fmt: skip
_SIGNS = {
    "greater": ">",
    "greater_equal": ">=",
    "less": "<",
    "less_equal": "<=",
    "equal": "==",
    "not_equal": "!=",
}


class Traced(np.lib.mixins.NDArrayOperatorsMixin):
    """A number that records what is done to it."""

    def __init__(self, expression: sympy.Expr) -> None:
        self.expression = expression

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        return _elementwise(function.__name__)(*inputs)

    def __array_function__(self, function: Any, kinds: Any, inputs: Any, keywords: Any) -> Any:
        if function.__name__ in ("where", "clip"):
            return _elementwise(function.__name__)(*inputs)
        return function._implementation(*inputs, **keywords)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """On an array of objects, np.sin calls each one's `sin`."""
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *others: _applied(name, self, *others)

    def __bool__(self) -> bool:
        raise InputError(
            "A choice that depends on the state cannot be traced. In place of `if`, min and max, "
            "write np.where(condition, a, b), np.minimum and np.maximum."
        )

    def __float__(self) -> float:
        raise InputError(
            "The state cannot be traced through a float. Use NumPy's functions, and return a list."
        )


def _elementwise(name: str) -> Callable[..., Any]:
    def call(*inputs: Any) -> Any:
        boxed = [
            np.asarray(x, object) if not isinstance(x, Traced) else np.array([x])[0, ...]
            for x in inputs
        ]
        return np.frompyfunc(lambda *each: _applied(name, *each), len(inputs), 1)(*boxed)

    return call


def _applied(name: str, *inputs: Any) -> Traced:
    arguments = list(map(_expression, inputs))
    if name in _SIGNS:
        return Traced(COMPARISONS[_SIGNS[name]](arguments[0] - arguments[1]))
    name = name.replace("logical_not", "invert").replace("logical", "bitwise")
    if name not in _OPERATIONS and ALIASES.get(name, name) not in CALLABLE:
        raise InputError(f"{name} cannot be traced. Write it with: {', '.join(CALLABLE)}.")
    return Traced((_OPERATIONS.get(name) or CALLABLE[ALIASES.get(name, name)][2])(*arguments))


def _expression(value: Any) -> sympy.Expr:
    return value.expression if isinstance(value, Traced) else as_number(float(value))


class _TracingNumpy:
    """Stands in for numpy and math, whose own arrays and functions take only floats."""

    def __getattr__(self, name: str) -> Any:
        if name in ("zeros", "empty", "ones"):
            return lambda shape, *_, **__: np.full(shape, int(name == "ones"), object)
        if name in ("array", "asarray"):
            return lambda values, *_, **__: np.array(values, object)
        if ALIASES.get(name, name) in CALLABLE and name not in ("min", "max"):
            return _elementwise(name)
        return getattr(np, name)


class _Printer(StrPrinter):
    def _print_Float(self, number: sympy.Float) -> str:
        return repr(float(number))

    def _print_positive(self, node: sympy.Expr) -> str:
        return f"({self._print(node.args[0])} > 0)"

    def _print_choose(self, node: sympy.Expr) -> str:
        return f"if({self.stringify(node.args, ', ')})"


def called(function: Callable[..., Any], t: Any, state: Any, parameters: Mapping[str, Any]) -> Any:
    """The parameters go by name if the function has these names, and else in order."""
    try:
        inspect.signature(function).bind(t, state, **parameters)
    except TypeError:
        return function(t, state, *parameters.values())
    return function(t, state, **parameters)


def traced_text(
    function: Callable[..., Any], names: Sequence[str], parameters: Mapping[str, float]
) -> str:
    t, *symbols = (Traced(sympy.Symbol(name)) for name in ("t", *names, *parameters))
    state, values = np.array(symbols[: len(names)], object), symbols[len(names) :]
    try:
        result = called(
            _with_tracing_numpy(function), t, state, dict(zip(parameters, values, strict=True))
        )
        rates = list(map(_expression, np.ravel(np.array(result, object))))
    except InputError:
        raise
    except Exception as error:  # it is the user's code, which may raise anything
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        raise InputError(
            f"The function could not be traced: {quoted(error)}. "
            "Write it as f(t, y, ...) with NumPy's functions, and return a list of rates."
        ) from error
    if len(rates) != len(names):
        raise InputError(f"The function gives {len(rates)} rates for {len(names)} names.")
    if operations(rates) > _MOST_OPERATIONS or written_out(rates) > 10 * _MOST_OPERATIONS:
        raise InputError("The function is too long to write as equations. Leave out some terms.")
    lines = [
        f"{name}' = {_Printer().doprint(rate)}" for name, rate in zip(names, rates, strict=True)
    ]
    return "\n".join(lines + [f"{name} = {value!r}" for name, value in parameters.items()])


def _with_tracing_numpy(function: Callable[..., Any]) -> Callable[..., Any]:
    if not isinstance(function, types.FunctionType):
        return function
    names = dict(function.__globals__)
    for name in set(names) & set(function.__code__.co_names):
        if names[name] is np or names[name] is math:
            names[name] = _TracingNumpy()
        elif getattr(names[name], "__module__", "") == "math":
            names[name] = _elementwise(names[name].__name__)
    copy = types.FunctionType(
        function.__code__, names, None, function.__defaults__, function.__closure__
    )
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


def check_trace(
    function: Callable[..., Any],
    values: dict[str, float],
    traced: Callable[[Floats, float], Floats],
    count: int,
) -> None:
    """Raises unless `traced(state, t)` agrees with the function at random states."""
    random = np.random.default_rng(0)
    for k, size in enumerate(10.0 ** random.integers(-2, 3, 12)):
        t, state = random.uniform(0, 10), size * random.uniform(-(k % 2), 1, count)
        with np.errstate(all="ignore"), contextlib.suppress(ValueError, ArithmeticError):
            true = np.ravel(np.asarray(called(function, t, state.copy(), values), float))
            found, known = traced(state, t), np.isfinite(true)
            if not np.allclose(found[known], true[known], 1e-7, 1e-12 * np.abs(true[known]).max()):
                break
    else:
        return
    raise InputError(
        f"At t = {t:.3g}, y = {state} the function gives {true}, but its trace {found}. "
        "It must depend on nothing but its arguments: no random numbers and no memory."
    )
