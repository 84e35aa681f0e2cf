"""A few steps of fixed length for every lane: a map's iterations, or Euler and Maruyama's.

All lanes keep time together, so one row of a table serves them all: whether the step counts, its
time, and each Wiener process's increment.
"""

import sympy

from ...notation.derivatives import derivatives
from ...notation.equations import Equations
from ...notation.evaluation import Evaluator, operations
from ...notation.integrand import rate_name
from ...status import Status
from .. import layout as at
from ..codegen.functions import FUNCTIONS
from ..codegen.lanes import Lanes, Rows, Vector, anywhere, branch, is_finite, total, where
from ..codegen.vecmath import small_power, sqrt
from ..events.escape import Region
from ..program import Program

# The lanes' rows follow the settings, in one array.
PHASE, VALUE, STEPS, STATE = range(4)
_SHORT, _SMALLEST = 80, 1e-300


def steps_per_call(equations: Equations) -> int:
    return 4 if operations(equations.expressions) < _SHORT and len(equations.variables) < 5 else 1


def first_row(equations: Equations) -> int:
    return at.BOX + 2 * len(equations.variables) + len(equations.parameters)


def recurrence(program: Program, rows: Rows, table: Rows) -> Lanes:
    """Returns which lanes go on. LONGEST_STEP holds the signed time step.

    All the steps are taken before any is checked, since in most calls no lane ends.
    """
    equations, first = program.equations, first_row(program.equations)
    columns = 2 + len(equations.diffusion)
    starts = range(0, steps_per_call(equations) * columns, columns)
    phase, value, steps = (rows[first + row] for row in (PHASE, VALUE, STEPS))
    state = [rows[first + STATE + k] for k in range(len(equations.variables))]
    changes = [] if equations.images else _noisy_changes(program)
    visited, moves, typed = list[Vector](), list[Vector](), list[Lanes]()
    for start in starts:
        t, *increments = (table.shared(start + k) for k in range(1, columns))
        old = visited[-1] if visited else state
        evaluate = _evaluator(equations, rows, old, t, increments)
        new, move = _stepped(program, changes, evaluate, old)
        if not isinstance(program.integrand, str):
            typed.append(_typed_size(program, rows, t, new if program.is_backward else old, move))
        visited.append(new)
        moves.append(move)
    sizes = typed or _sizes(program, moves, rows[at.P])
    region, going = Region.load(rows, program), phase < 0
    gauges = branch(
        rows[at.BOUNDED] > 0,
        lambda: [where(region.excludes(new), 2, value.like(0)) for new in visited],
        [value.like(0)] * len(visited),
    )

    def one_by_one() -> Vector:
        kept: Vector = [phase, value, steps, *state]
        for start, new, size, gauge in zip(starts, visited, sizes, gauges, strict=True):
            kept = _checked(kept, table.shared(start) > 0, new, size, gauge > 1)
        return kept

    # Steps that do not count come last.
    may_end = ~is_finite(total([*map(total, visited), *typed])) | table.shared(starts[-1]).equals(0)
    may_end |= anywhere(gauge > 1 for gauge in gauges)
    unchecked = [total([value, *sizes]), steps + len(starts), *visited[-1]]
    onward = [where(going, a, b) for a, b in zip(unchecked, [value, steps, *state], strict=True)]
    results = branch(going & may_end, one_by_one, [phase, *onward])
    for row, lanes in enumerate(results, start=first):
        rows[row] = lanes
    return results[PHASE] < 0


def _evaluator(
    equations: Equations,
    rows: Rows,
    state: Vector,
    t: Lanes,
    increments: Vector,
    rates: Vector = (),
) -> Evaluator[Lanes]:
    scope = {name: rows[at.BOX + 2 * len(state) + k] for k, name in enumerate(equations.values)}
    scope |= dict(zip(equations.variables, state, strict=True))
    scope |= dict(zip(map(rate_name, equations.variables), rates, strict=False))
    scope |= {"t": t, "#dt": rows[at.LONGEST_STEP]}
    scope |= {f"#{k}": increment for k, increment in enumerate(increments)}
    return Evaluator(scope, FUNCTIONS, t.like)


def _stepped(
    program: Program, changes: list[sympy.Expr], evaluate: Evaluator[Lanes], state: Vector
) -> tuple[Vector, Vector]:
    """The next state and the move to it. An angle moves the short way round."""
    equations = program.equations
    if not equations.images:
        moves = list(map(evaluate, changes))
        return [a + move for a, move in zip(state, moves, strict=True)], moves
    new = list(map(evaluate, equations.inverse if program.is_backward else equations.images))
    moves = [b - a for a, b in zip(state, new, strict=True)]
    for name, expression in equations.angles:
        k, period = equations.variables.index(name), evaluate(expression)
        moves[k] = moves[k] - period * (moves[k] * (1 / period) + 0.5).call("floor")
        new[k] = new[k] - period * (new[k] * (1 / period)).call("floor")
    return new, moves


def _checked(before: Vector, counts: Lanes, new: Vector, size: Lanes, leaves: Lanes) -> Vector:
    """The lanes' rows after one step. A lane that the step would end stays where it was."""
    phase, value, steps, *state = before
    going = (phase < 0) & counts
    failure = where(
        is_finite(total(new)) & ~size.equals(size), Status.OUT_OF_DOMAIN, Status.DIVERGED
    )
    taken = going & is_finite(total(new)) & size.equals(size) & ~leaves
    return [
        where(going & ~taken, where(leaves, Status.ESCAPED, failure), phase),
        where(taken, value + size, value),
        where(going, steps + 1, steps),
        *(where(taken, a, b) for a, b in zip(new, state, strict=True)),
    ]


def _noisy_changes(program: Program) -> list[sympy.Expr]:
    """Backward, Itô's equation needs a correction to retrace the forward flow."""
    equations, drifts = program.equations, list(program.equations.rates)
    for _, factors in equations.diffusion if program.is_backward else ():
        for name, factor in zip(equations.variables, factors, strict=True):
            slopes = derivatives(factors, name)
            drifts = [drift - slope * factor for drift, slope in zip(drifts, slopes, strict=True)]
    return [
        drift * sympy.Symbol("#dt")
        + sum(row[k] * sympy.Symbol(f"#{j}") for j, (_, row) in enumerate(equations.diffusion))
        for k, drift in enumerate(drifts)
    ]


def _typed_size(program: Program, rows: Rows, t: Lanes, earlier: Vector, move: Vector) -> Lanes:
    """The user's integrand at the earlier end of a move, whose rates are the move's own."""
    step = rows[at.LONGEST_STEP]
    rates, t = [x / step for x in move], t + step if program.is_backward else t
    return abs(step) * _evaluator(program.equations, rows, earlier, t, [], rates)(program.integrand)


def _sizes(program: Program, moves: list[Vector], p: Lanes) -> Vector:
    """What each move adds to the descriptor."""
    if program.integrand == "arclength":
        return [sqrt(total(x * x for x in move)) for move in moves]
    if program.integrand == "time":
        return [p.like(1)] * len(moves)
    if program.integrand != "p-norm":
        return [p.like(0)] * len(moves)

    def power(x: Lanes) -> Lanes:
        return where(abs(x) > _SMALLEST, small_power(abs(x), p), 0)

    return branch(
        ~p.equals(0.5),
        lambda: [total(map(power, move)) for move in moves],
        [total(sqrt(abs(x)) for x in move) for move in moves],
    )
