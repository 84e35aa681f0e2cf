"""How much of a computed rate is rounding error.

At x = 1, the rate x - x^3 is 0 but its rounding error is that of terms of size 1. No step,
however short, can resolve a rate more finely, so the error control must not ask for it.
"""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import sympy
from numpy.typing import ArrayLike

from ..notation.evaluation import Evaluator, parts
from ..notation.functions import NUMPY, choose, cos, power, sin, standing_for
from ..notation.tables import Lookup
from ..runtime.arrays import EPSILON, Floats
from ..system import System
from .codegen.lanes import Lanes, total


def rounding_scales(
    expressions: Sequence[sympy.Expr], value: Evaluator[Lanes], uncertainties: Mapping[str, Lanes]
) -> list[Lanes | None]:
    """First-order bounds on the errors, in units of the machine's precision. None is exact.

    `uncertainties` holds those of the variables, in the same units. The bound is carried through
    the expression as a derivative is, with every term taken positive.
    """
    scales: dict[sympy.Expr, Lanes | None] = {}
    polynomial: set[sympy.Expr] = set()

    def size(node: sympy.Expr) -> Lanes:
        return abs(value(node))

    def of_sum(node: sympy.Expr) -> list[Lanes | None]:
        # A term that depends on the state has a scale at least its own size, unless a function
        # flattens it, as in exp(x) - 1. So the sizes of the other kinds of term are added.
        others = [term for term in node.args if term not in polynomial or term.is_number]
        return [*(scales[term] for term in node.args), *map(size, others)]

    def of_product(node: sympy.Expr) -> list[Lanes | None]:
        product, scale = size(node.args[0]), scales[node.args[0]]
        for factor in node.args[1:]:
            scale = _sum([_times(scale, size(factor)), _times(scales[factor], product)])
            product = product * size(factor)
        return [scale]

    def of_function(node: sympy.Expr) -> list[Lanes | None]:
        inner = [scales[argument] for argument in node.args]
        if isinstance(node, sin | cos | standing_for):
            return inner[:1]  # a slope of 1 is a bound that costs no second call
        if isinstance(node, choose):
            yes, no = (value(sympy.S.Zero) if scale is None else scale for scale in inner[1:])
            return [value.apply("choose", value(node.args[0]), yes, no)]
        if isinstance(node, Lookup):
            # Typical slopes cost no further looks into the table.
            pairs = zip(inner, node.table.typical_slopes(node.orders), strict=True)
            return [scale * slope for scale, slope in pairs if scale is not None]
        if node.is_Pow:
            return [_times(inner[0], size(_slope(node, 0)))]
        # A power's slope in its exponent has no value at a negative base.
        counted = inner[:1] if isinstance(node, power) else inner
        slopes = ((scale, _slope(node, k)) for k, scale in enumerate(counted) if scale is not None)
        return [scale * size(slope) for scale, slope in slopes if slope != 0]

    for node in parts(expressions):
        is_plain = (
            node.is_Atom or node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_positive)
        )
        if is_plain and polynomial.issuperset(node.args):
            polynomial.add(node)
        if node.is_Atom:
            scales[node] = uncertainties.get(node.name) if node.is_Symbol else None
        else:
            rule = {sympy.Add: of_sum, sympy.Mul: of_product}.get(type(node), of_function)
            scales[node] = _sum(rule(node))
    return [scales[expression] for expression in expressions]


@functools.lru_cache(maxsize=4096)
def _slope(node: sympy.Expr, argument: int) -> sympy.Expr:
    """The derivative of a function by one of its arguments. A power's lacks its exponent."""
    return node.base ** (node.exp - 1) if node.is_Pow else node.fdiff(argument + 1)


def _times(scale: Lanes | None, size: Lanes) -> Lanes | None:
    return None if scale is None else scale * size


def _sum(scales: Sequence[Lanes | None]) -> Lanes | None:
    inexact = [scale for scale in scales if scale is not None]
    return total(inexact) if inexact else None


def rounding_errors(system: System, states: Floats, t: ArrayLike) -> Floats:
    """Each rate's rounding error at states of shape (k, n), by NumPy."""
    columns = dict(zip(system.variables, states.T, strict=True))
    numbers = {name: np.float64(value) for name, value in {"t": t, **system.parameters}.items()}  # type: ignore[arg-type]
    value = Evaluator(numbers | columns, NUMPY, np.float64)
    sizes = {name: np.abs(column) for name, column in columns.items()}
    with np.errstate(all="ignore"):
        scales = rounding_scales(system.equations.rates, value, sizes)  # type: ignore[arg-type]
    rows = [np.zeros(len(states)) + (0 if scale is None else scale) for scale in scales]  # type: ignore[operator]
    return EPSILON * np.nan_to_num(np.transpose(rows), posinf=0)
