"""One adaptive Runge-Kutta step for every lane, in any dimension. Each lane has its own length."""

import functools
import math
from collections.abc import Callable, Sequence

import sympy

from ..notation.functions import evaluate
from ..notation.reader import Equations
from ..status import Status
from . import layout as at
from . import tableau, vecmath
from .dense import Arc
from .escape import Region
from .integrands import Segment
from .lanes import Lanes, Rows, Vector, branch, combine, larger, smaller, where
from .rounding import doubt, rounding_scale

_EPSILON = 2.0**-52
# Rates below this count as 0, which also keeps slow denormal numbers out of the lanes.
_NEGLIGIBLE = 1e-280
# A rate's change over a step, times this, stands in for its amplitude while it passes through 0.
_SWING = 2.0
_SAFETY, _LEAST_GROWTH, _MOST_GROWTH = 0.75, 0.2, 5.0
# Steps far shorter than the longest add little to the whole, so they are held less strictly.
# Otherwise a fast ripple that averages out, as on the spinning bead, is followed wave by wave.
_BRIEF, _MOST_LENIENT = 1e-3, 1 / 30
# The shortest step, as a share of the time elapsed.
_SHORTEST = 1e-13


class _VectorField:
    def __init__(self, equations: Equations, settings: Rows) -> None:
        self.equations, self.names = equations, equations.variables
        first = at.BOX + 2 * len(self.names)
        self.parameters = {p.name: settings[first + k] for k, p in enumerate(equations.parameters)}

    def __call__(self, t: Lanes, state: Vector) -> Vector:
        return self._evaluate(self.equations.rates, t, state, {})

    def rounding(self, t: Lanes, state: Vector, step: Lanes) -> Vector:
        """The rounding error of each rate, with what the other rates pass on during a step."""
        scales = [rounding_scale(rate, {*self.names, "t"}) for rate in self.equations.rates]
        doubts = sizes = [abs(x) for x in state]
        for _ in self.names[:3]:
            named = {doubt(name): x for name, x in zip(self.names, doubts, strict=True)}
            errors = self._evaluate(scales, t, state, named | {doubt("t"): abs(t)})
            doubts = [size + step * error for size, error in zip(sizes, errors, strict=True)]
        # A slope that is infinite or undefined, as √x has at 0, says nothing about rounding.
        return [where(error < math.inf, _EPSILON * error, 0) for error in errors]

    def _evaluate(
        self, expressions: Sequence[sympy.Expr], t: Lanes, state: Vector, more: dict[str, Lanes]
    ) -> Vector:
        scope = {"t": t, **self.parameters, **dict(zip(self.names, state, strict=True)), **more}
        return evaluate(expressions, scope, vecmath.FUNCTIONS, t.like)


def step(
    equations: Equations, integrand: Callable[[Segment], Lanes], lanes: Rows, settings: Rows
) -> Lanes:
    """Tries one step in every lane, and returns which lanes have ended."""
    n, field = len(equations.variables), _VectorField(equations, settings)
    region = Region(
        settings[at.INVERSE_RADIUS],
        [settings[at.BOX + j] for j in range(n)],
        [settings[at.BOX + n + j] for j in range(n)],
    )
    phase, elapsed, remaining = lanes[at.PHASE], lanes[at.ELAPSED], lanes[at.REMAINING]
    t = settings[at.START_TIME] + settings[at.DIRECTION] * elapsed
    y = [lanes[at.STATE + j] for j in range(n)]

    def begin() -> Vector:
        outside = region.gauge(y) > 1
        start = where(outside, at.LEAVING, at.RUNNING), where(outside, 0, remaining)
        return [*field(t, y), *field.rounding(t, y, t.like(0)), *start]

    carried: Vector = [lanes[at.STATE + j] for j in range(n, 3 * n)]
    *carried, phase, remaining = branch(phase.equals(at.FRESH), begin, [*carried, phase, remaining])
    slope, noise = carried[:n], carried[n:]
    shortest = _SHORTEST * (elapsed + 1e-15 * remaining)
    wanted = larger(lanes[at.NEXT_STEP], shortest)
    length = smaller(wanted, remaining)
    h = settings[at.DIRECTION] * length

    end, arcs, defects = _runge_kutta(field, t, y, slope, h)
    after = [*end, *(arc.last for arc in arcs), *field.rounding(t + h, end, length)]
    brevity = smaller(length * (1 / (_BRIEF * settings[at.LONGEST_STEP])), 1)
    strictness = larger(brevity, _MOST_LENIENT) * settings[at.INVERSE_TOLERANCE]
    error, sizes, moving = _relative_error(arcs, defects, noise, strictness)
    gain = length * integrand(Segment(y, h, arcs, sizes, moving, settings[at.P]))

    value = lanes[at.VALUE] + gain
    finite = abs(sum([*end, *sizes], value)) < math.inf
    error = where(finite, error, math.inf)
    stuck = ~(error <= 1) & (length <= shortest)
    (jumps,) = branch(stuck, lambda: [finite & _is_jump(y, h, defects)], [stuck & ~stuck])
    accurate = (error <= 1) | jumps

    # A step that leaves the region is taken again, cut short so as to end on the boundary.
    ask = accurate & phase.equals(at.RUNNING) & (settings[at.BOUNDED] > 0)
    never = h.like(math.inf)
    (fraction,) = branch(ask, lambda: [region.exit_fraction(y, h, arcs, ask)], [never])
    leaves = fraction <= 1
    taken = accurate & ~leaves
    remaining = where(taken, remaining - length, where(leaves, fraction * length, remaining))
    steps = lanes[at.STEPS] + 1

    ending = where(leaves, at.LEAVING, phase)
    arrival = where(ending.equals(at.LEAVING), Status.ESCAPED, Status.COMPLETED)
    ending = where(steps >= settings[at.MAX_STEPS], Status.OUT_OF_STEPS, ending)
    ending = where(stuck & ~jumps, Status.DIVERGED, ending)
    ending = where(remaining <= 0, arrival, ending)
    ending = where(phase.equals(at.IDLE), at.IDLE, ending)

    lanes[at.PHASE], lanes[at.REMAINING], lanes[at.STEPS] = ending, remaining, steps
    lanes[at.ELAPSED] = where(taken, elapsed + length, elapsed)
    lanes[at.VALUE] = where(taken, value, lanes[at.VALUE])
    lanes[at.NEXT_STEP] = smaller(length * _growth(error), settings[at.LONGEST_STEP])
    for row, (new, old) in enumerate(zip(after, [*y, *carried], strict=True), start=at.STATE):
        lanes[row] = where(taken, new, old)
    return ending >= 0


def _runge_kutta(
    field: _VectorField, t: Lanes, y: Vector, slope: Vector, h: Lanes
) -> tuple[Vector, list[Arc], Vector]:
    """The end of the step, its dense output, and the error of its mean slope."""
    stages = [slope]
    for node, weights in zip(tableau.NODES[1:], tableau.STAGES, strict=True):
        means = [combine(weights, component) for component in zip(*stages, strict=True)]
        end = [start + h * mean for start, mean in zip(y, means, strict=True)]
        stages.append(field(t + node * h, end))
    components = list(zip(*stages, strict=True))
    arcs = [
        Arc(k[0], k[-1], mean, combine(tableau.QUARTIC, k))
        for k, mean in zip(components, means, strict=True)
    ]
    return end, arcs, [abs(combine(tableau.ERROR, k)) for k in components]


def _relative_error(
    arcs: list[Arc], defects: Vector, noise: Vector, inverse_tolerance: Lanes
) -> tuple[Lanes, Vector, Vector]:
    """The error in units of the tolerance; each rate's size; whether it is more than noise.

    Each rate is held to its own size, not to the state's. That holds at any zoom and around any
    equilibrium, and for a slow component too, which still counts once it is raised to the p.
    """
    errors, sizes, moving = [], [], []
    for arc, defect, rounding in zip(arcs, defects, noise, strict=True):
        amplitude = abs(arc.mean) + _SWING * abs(arc.last - arc.first)
        floor = rounding + _NEGLIGIBLE
        sizes.append(amplitude + floor * inverse_tolerance)
        moving.append(amplitude > 8 * floor)
        errors.append(defect * (1 / sizes[-1]))
    return functools.reduce(larger, errors) * inverse_tolerance, sizes, moving


def _is_jump(y: Vector, h: Lanes, defects: Vector) -> Lanes:
    """Whether the shortest step merely straddles a jump in the field, not a singularity."""
    reach = functools.reduce(larger, map(abs, y), h.like(1))
    return abs(h) * functools.reduce(larger, defects) <= 1e-9 * reach


def _growth(error: Lanes) -> Lanes:
    """About error^(-1/4): a float's bits are nearly its logarithm, so a shift takes the root."""
    one = error.like(1).bits()
    root = (error.bits() >> 2).integer_subtract_from(one.integer_add(one >> 2)).as_float()
    return smaller(larger(_SAFETY * root, _LEAST_GROWTH), _MOST_GROWTH)
