"""One step of the classical Runge-Kutta method for every lane, with Simpson's rule.

All lanes keep time together, so the parts of the equations that hold no variable, such as a
forcing, are read from a table. The rows are those of `recurrence`.
"""

import functools

import sympy

from ...notation.equations import Equations
from ...notation.evaluation import Evaluator, dependent, parts
from ...status import Status
from .. import layout as at
from ..codegen.functions import FUNCTIONS
from ..codegen.lanes import (
    Lanes,
    Rows,
    Vector,
    branch,
    is_finite,
    larger,
    total,
    where,
)
from ..codegen.vecmath import small_power, sqrt
from ..events.escape import Region
from ..program import SingleProgram
from .recurrence import PHASE, STATE, STEPS, VALUE, first_row

_SMALLEST = 1e-30


@functools.lru_cache(maxsize=64)
def shared_parts(equations: Equations) -> list[sympy.Expr]:
    """The largest parts of the rates that depend on time and parameters alone."""
    varying = dependent(equations.rates, equations.variables)
    inner = (part for node in parts(equations.rates) if node in varying for part in node.args)
    shared = (part for part in (*equations.rates, *inner) if part not in varying)
    return list(dict.fromkeys(part for part in shared if not part.is_Number))


def table_width(equations: Equations) -> int:
    return 3 * len(shared_parts(equations)) + 1


def classical_step(program: SingleProgram, rows: Rows, table: Rows) -> Lanes:
    """Returns which lanes go on. LONGEST_STEP holds the signed step.

    `table` holds the shared parts at the step's start, middle and end, and whether it is the last.
    """
    equations, first, h = program.equations, first_row(program.equations), rows[at.LONGEST_STEP]
    shared, half = shared_parts(equations), 0.5 * h
    phase, value, steps = (rows[first + row] for row in (PHASE, VALUE, STEPS))
    start = [rows[first + STATE + k] for k in range(program.size)]

    def rates(moment: int, state: Vector) -> Vector:
        known = {part: table.shared(moment * len(shared) + k) for k, part in enumerate(shared)}
        scope = dict(zip(equations.variables, state, strict=True))
        return list(map(Evaluator(scope, FUNCTIONS, h.like, known), equations.rates))

    def moved(length: Lanes, slope: Vector) -> Vector:
        return [x + length * rate for x, rate in zip(start, slope, strict=True)]

    k1 = rates(0, start)
    k2 = rates(1, moved(half, k1))
    k3 = rates(1, moved(half, k2))
    k4 = rates(2, moved(h, k3))
    middle = [0.5 * (a + b) for a, b in zip(k2, k3, strict=True)]
    end = moved(h * (1 / 6), [a + 4 * b + c for a, b, c in zip(k1, middle, k4, strict=True)])
    early, central = (_integrand(program, slope, rows[at.P]) for slope in (k1, middle))
    # The last step still lacks the end term of Simpson's rule, which needs this step's first rate.
    owed = where(steps > 0, abs(h) * (1 / 6), 0) * early
    onward = value + owed + abs(h) * (1 / 6) * (early + 4 * central)
    going, region = phase < 0, Region.load(rows, program)
    leaves = going & (region.excludes(end) if program.is_bounded else ~going)
    if program.is_bounded:
        # A start outside the region has left it, even if its first step leads inside.
        (leaves,) = branch(
            going & ~(steps > 0), lambda: [leaves | (going & region.excludes(start))], [leaves]
        )

    def finish() -> Vector:
        """The value up to the region's boundary, or else up to the step's end."""
        inner, outer = _excess(region, start), _excess(region, end)
        theta = where(leaves, larger(inner / (inner - outer), 0), 1)
        late = _integrand(program, k4, rows[at.P])
        shares = zip(_travel(where(inner > 0, 0, theta)), (early, central, late), strict=True)
        gained = abs(h) * total(weight * x for weight, x in shares)
        return [value + owed + gained, where(leaves, Status.ESCAPED, phase)]

    is_last = table.shared(3 * len(shared)) > 0
    onward, ending = branch(leaves | (going & is_last), finish, [onward, phase])
    ending = where(going & ~is_finite(total([onward, *end])), Status.DIVERGED, ending)
    rows[first + PHASE], rows[first + VALUE] = ending, where(going, onward, value)
    rows[first + STEPS] = where(going, steps + 1, steps)
    for k, (new, old) in enumerate(zip(end, start, strict=True)):
        rows[first + STATE + k] = where(going, new, old)
    return ending < 0


def _travel(theta: Lanes) -> Vector:
    """The weights of a parabola's values at 0, ½ and 1 in its integral from 0 to θ."""
    square, cube = theta * theta, theta * theta * theta * (2 / 3)
    return [theta - 1.5 * square + cube, 2 * (square - cube), cube - 0.5 * square]


def _excess(region: Region, state: Vector) -> Lanes:
    """It is positive outside the region."""
    beyond = sqrt(region.gauge(state)) - 1
    return larger(beyond, region.margin(state)) if region.margin else beyond


def _integrand(program: SingleProgram, slope: Vector, p: Lanes) -> Lanes:
    if program.integrand == "arclength":
        return sqrt(total(rate * rate for rate in slope))
    if program.takes_roots:
        return total(sqrt(abs(rate)) for rate in slope)
    return total(small_power(larger(abs(rate), _SMALLEST), p) for rate in slope)
