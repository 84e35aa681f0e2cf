"""A user's own integrand over one step, with the error of its quadrature.

Nothing is known of where it has cusps or jumps, so the control of the step must close in on them.
"""

from collections.abc import Mapping

import numpy as np
import sympy
from numpy.polynomial import chebyshev

from ...notation.evaluation import Evaluator, names_in
from ...notation.integrand import rate_name
from ...runtime.arrays import EPSILON
from .. import layout as at
from ..codegen.functions import FUNCTIONS
from ..codegen.lanes import Lanes, Rows, Vector, combine, is_finite, larger, total, where
from ..rounding import rounding_scales
from .control import NEGLIGIBLE
from .integrands import Segment

# Clenshaw and Curtis's rule. Its nodes include both ends, so no jump can hide beside one.
_NODES = np.cos(np.linspace(np.pi, 0, 9))
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, 8))
_WEIGHTS = np.array([0 if k % 2 else 1 / (1 - k**2) for k in range(9)]) @ _TO_CHEBYSHEV
# One high coefficient may vanish by chance, wherever the cusp lies, but not three together.
_NULL_RULES = _TO_CHEBYSHEV[-3:]
# A trajectory meets many cusps, and each may spend only a part of the tolerance.
_SHARE = 0.1


def mean_and_error(
    formula: sympy.Expr,
    segment: Segment,
    t: Lanes,
    variables: tuple[str, ...],
    parameters: Mapping[str, Lanes],
    so_far: Lanes,
    settings: Rows,
) -> tuple[Lanes, Lanes]:
    """The mean over the step that starts at `t`, and its error as a multiple of what is allowed."""
    used = names_in([formula])

    def scope_at(theta: float) -> dict[str, Lanes]:
        scope = {"t": t + theta * segment.length, **parameters}
        for k, name in enumerate(variables):
            if name in used:
                path = (segment.paths or segment.outputs)[k]
                scope[name] = segment.start[k]
                scope[name] += segment.length * path.travel(theta) if theta else 0.0
            if rate_name(name) in used:
                rate = segment.outputs[k].rate(theta)
                scope[rate_name(name)] = where(segment.moving[k], rate, 0)
        return scope

    middle = scope_at(0.5)
    names = list(middle)

    def compute(arguments: Vector) -> Vector:
        scope = dict(zip(names, arguments, strict=True))
        return [Evaluator(scope, FUNCTIONS, arguments[0].like)(formula)]

    at_node = t.subroutine(compute, len(names))
    values = [at_node(list(scope_at(float(x + 1) / 2).values()))[0] for x in _NODES]
    roughness = total(abs(combine(rule.tolist(), values)) for rule in _NULL_RULES)

    sizes = {name: abs(value) for name, value in middle.items() if name not in parameters}
    (noise,) = rounding_scales([formula], Evaluator(middle, FUNCTIONS, t.like), sizes)
    if noise is not None:
        roughness = larger(roughness - where(is_finite(noise), 8 * EPSILON * noise, 0), 0)
    size = combine(_WEIGHTS.tolist(), [abs(value) for value in values])
    allowed = _SHARE * (abs(so_far) + settings[at.LONGEST_STEP] * size) + NEGLIGIBLE
    error = abs(segment.length) * roughness * settings[at.INVERSE_TOLERANCE] / allowed
    return combine(_WEIGHTS.tolist(), values), error
