"""Every function of the notation over lanes. The rarer ones are built from those of `vecmath`."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from . import vecmath
from .lanes import Lanes, larger, polynomial, smaller, where
from .tables import look_up
from .vecmath import economised, exp, log, sine, sqrt

_TAN_EIGHTH = math.tan(math.pi / 8)
# atan(r) / r and erf(r) / r in r².
_ATAN = economised(lambda k: (-1) ** k / (2 * k + 1), 0, _TAN_EIGHTH**2, 11)
_ERF = economised(
    lambda k: 2 * (-1) ** k / math.sqrt(math.pi) / math.factorial(k) / (2 * k + 1), 0, 1, 11
)
# (1 + 2x) e^(x²) erfc(x) in (x - 4)/(x + 4), after Shepherd and Laframboise (1981).
_FITTED = Chebyshev.interpolate(
    lambda u: (9 + 7 * u) / (1 - u) * special.erfcx(4 * (1 + u) / (1 - u)), 23
)
_ERFC = [float(c) for c in np.asarray(_FITTED.convert(kind=Polynomial).coef)]


def _angle(y: Lanes, x: Lanes) -> Lanes:
    """atan(y / x) for x, y ≥ 0."""
    is_low, is_high = y <= _TAN_EIGHTH * x, x < _TAN_EIGHTH * y
    above, below = (
        where(is_low, y, where(is_high, -x, y - x)),
        where(is_low, x, where(is_high, y, y + x)),
    )
    r = where(above.equals(0), 0, above / below)
    return where(is_low, 0, where(is_high, math.pi / 2, math.pi / 4)) + r * polynomial(_ATAN, r * r)


def _atan2(y: Lanes, x: Lanes) -> Lanes:
    angle = _angle(abs(y), abs(x))
    return where(x < 0, math.pi - angle, angle).call("copysign", y)


def _log1p(x: Lanes) -> Lanes:
    rounded = (1 + x) - 1
    return where(rounded.equals(0), x, log(1 + x) * where(x < 1, x / rounded, 1))


def _asinh(x: Lanes) -> Lanes:
    size = abs(x)
    near = _log1p(size + x * x / (1 + sqrt(1 + x * x)))
    return where(size > 1e9, log(size) + math.log(2), near).call("copysign", x)


def _erfc_of_size(x: Lanes) -> Lanes:
    size = smaller(x.like(30), abs(x))
    return exp(-size * size) * polynomial(_ERFC, (size - 4) / (size + 4)) / (1 + 2 * size)


def _erf(x: Lanes) -> Lanes:
    far = (1 - _erfc_of_size(x)).call("copysign", x)
    return where(abs(x) < 1, x * polynomial(_ERF, x * x), far)


def _erfc(x: Lanes) -> Lanes:
    tail = _erfc_of_size(x)
    return where(x < 0, 2 - tail, tail)


def _step(holds: Lanes, x: Lanes) -> Lanes:
    return where(holds, 1, where(x <= 0, 0, x))


FUNCTIONS: dict[str, Callable[..., Lanes]] = {
    "table": look_up,
    "sin": lambda x: sine(x, 0),
    "cos": lambda x: sine(x, 0.5),
    "tan": lambda x: sine(x, 0) / sine(x, 0.5),
    "sinh": vecmath.sinh,
    "cosh": vecmath.cosh,
    "tanh": vecmath.tanh,
    "exp": exp,
    "log": log,
    "log10": lambda x: log(x) * (1 / math.log(10)),
    "log2": lambda x: log(x) * (1 / math.log(2)),
    "sqrt": sqrt,
    "cbrt": lambda x: exp(log(abs(x)) * (1 / 3)).call("copysign", x),
    "pow": vecmath.power,
    "atan": lambda x: _angle(abs(x), x.like(1)).call("copysign", x),
    "atan2": _atan2,
    "asin": lambda x: _angle(abs(x), sqrt((1 - x) * (1 + x))).call("copysign", x),
    "acos": lambda x: _atan2(sqrt((1 - x) * (1 + x)), x),
    "asinh": _asinh,
    "acosh": lambda x: _asinh(sqrt(x - 1) * sqrt(x + 1)),
    "atanh": lambda x: (0.5 * _log1p(2 * abs(x) / (1 - abs(x)))).call("copysign", x),
    "erf": _erf,
    "erfc": _erfc,
    "abs": abs,
    "sign": lambda x: where(x > 0, 1, where(x < 0, -1, x)),
    "heaviside": lambda x: _step(x >= 0, x),
    "positive": lambda x: _step(x > 0, x),
    "floor": lambda x: x.call("floor"),
    "ceil": lambda x: x.call("ceil"),
    "mod": lambda a, b: a - b * (a / b).call("floor"),
    "min": lambda a, b: where(a.equals(a), smaller(a, b), a),
    "max": lambda a, b: where(a.equals(a), larger(a, b), a),
    "choose": lambda condition, yes, no: where(condition.equals(0), no, yes),
    "small": lambda x: where(abs(x) <= 1, 1, 0),
    "standing_for": lambda _, value: value,
}
