"""A look at a trajectory every so many steps: is it stiff, or plainly running away?

It is compiled beside the step, and not into it, so that it costs the step nothing.
"""

import functools
import math

from ...runtime.arrays import Floats
from ...status import Status
from .. import layout as at
from ..codegen.lanes import Lanes, Rows, Vector, branch, larger, smaller, total, where
from ..motion import MAX_STEPS
from ..program import Program
from ..vector_field import VectorField
from .bookkeeping import Carried

# Stiff: a mode decays by this many e-foldings in a step, and this many more steps would follow.
_STIFF_DECAY, _STIFF_STEPS = 0.7, 3000
_POWER_ITERATIONS = 6
# Hopeless: in this many diagnoses the state grew and the pace fell, and the end is out of reach.
# An ignition or a relaxation jump, which levels off after all, passes in fewer steps.
_WARNINGS, _OUT_OF_REACH = 5, 3
_KEPT = (at.DIAGNOSED_AT, at.DIAGNOSED_SPAN, at.DIAGNOSED_SIZE, at.WARNINGS)


def set_diagnosis(settings: Floats, tolerance: float, max_steps: int, may_stiffen: bool) -> None:
    """A tighter tolerance takes shorter steps, which must not make a trajectory look different."""
    tighter = max(1, 1e-6 / tolerance)
    settings[at.STIFF_DECAY] = _STIFF_DECAY / tighter**0.2 if may_stiffen else math.inf
    # A larger max_steps allows more warnings, since the step size may recover.
    settings[at.MOST_WARNINGS] = _WARNINGS * tighter ** (1 / 3) * max(1, max_steps / MAX_STEPS)


def diagnosis(program: Program, lanes: Rows, settings: Rows) -> None:
    """Lets each lane that is due go on, or ends it."""
    field, steps, is_due = (
        VectorField(program.equations, settings),
        lanes[at.STEPS],
        lanes[at.PHASE].equals(at.DUE),
    )
    n, elapsed = len(program.equations.variables), lanes[at.ELAPSED]
    carried = Carried.load(lanes, n, n, n, len(field.surfaces.switches), 0)
    last, last_span, last_size, warnings = old = [lanes[row] for row in _KEPT]
    span, size = elapsed - last, total(map(abs, carried.state))
    # Within an oscillation the size varies, so one good diagnosis does not undo all.
    warnings = where(span < last_span, where(size > last_size, warnings + 1, warnings), 0)
    length = span * (1 / at.DIAGNOSIS_STEPS)
    needed = lanes[at.REMAINING] / length
    is_hopeless = (warnings >= settings[at.MOST_WARNINGS]) & (
        needed > _OUT_OF_REACH * settings[at.MAX_STEPS]
    )
    phase = where(is_hopeless, Status.OUT_OF_STEPS, at.RUNNING)

    def stiffened() -> Vector:
        t, h = (
            settings[at.START_TIME] + settings[at.DIRECTION] * elapsed,
            settings[at.DIRECTION] * length,
        )
        return [where(_decay(field, t, carried, h) > settings[at.STIFF_DECAY], at.STIFF, phase)]

    if not program.is_stiff:
        is_long = needed > smaller(settings[at.MAX_STEPS] - steps, _STIFF_STEPS)
        (phase,) = branch(
            is_due & is_long & (settings[at.STIFF_DECAY] < math.inf), stiffened, [phase]
        )
    phase = where(lanes[at.NEXT_DIAGNOSIS] < 0, at.SETTLING, phase)
    phase = where(steps >= settings[at.MAX_STEPS], Status.OUT_OF_STEPS, phase)
    following = smaller(steps + at.DIAGNOSIS_STEPS, settings[at.MAX_STEPS])
    rows, new = (
        (*_KEPT, at.PHASE, at.NEXT_DIAGNOSIS),
        (elapsed, span, size, warnings, phase, following),
    )
    for row, value, kept in zip(
        rows, new, (*old, lanes[at.PHASE], lanes[at.NEXT_DIAGNOSIS]), strict=True
    ):
        lanes[row] = where(is_due, value, kept)


def _decay(field: VectorField, t: Lanes, carried: Carried, h: Lanes) -> Lanes:
    """The e-foldings by which the fastest mode decays over `h`, by the power method.

    Of the last two estimates the smaller counts, since for an oscillation they alternate.
    """
    y, modes = carried.state, carried.modes
    slope = field.rates(t, y, modes)
    units = [abs(x) + abs(h * f) + 1e-150 for x, f in zip(y, slope, strict=True)]

    def iterate(values: Vector) -> Vector:
        _, estimate, *direction = values
        inverse = 1e-7 / functools.reduce(larger, map(abs, direction))
        shifts = [inverse * d for d in direction]
        rates = field.rates(
            t, [x + d * unit for x, d, unit in zip(y, shifts, units, strict=True)], modes
        )
        images = [h * (a - b) / unit for a, b, unit in zip(rates, slope, units, strict=True)]
        decay = -total(a * b for a, b in zip(shifts, images, strict=True)) / total(
            d * d for d in shifts
        )
        return [estimate, decay, *images]

    start = [h, h, *(h.like((-1.1) ** k) for k in range(len(y)))]
    return smaller(*h.repeat(_POWER_ITERATIONS, iterate, start)[:2])
