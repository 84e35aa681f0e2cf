"""The functions that a visitor's browser calls. Its steps are the server's own.

All of them take the rows of `recurrence`: the settings, then a phase, a value, a count of steps
and the state. Those that give further numbers write them after the state.
"""

import functools
from collections.abc import Sequence

import sympy

from ...notation.evaluation import Evaluator
from ...slices import energy_derivatives, solved_momentum
from ...status import Status
from .. import layout as at
from ..codegen.functions import FUNCTIONS
from ..codegen.lanes import Lanes, Rows, Vector, is_finite, total, where
from ..codegen.traced import Routine, Width
from ..codegen.vecmath import sqrt
from ..events.escape import Region
from ..program import BrowserProgram, Program, SingleProgram
from .classical import classical_step, shared_parts, table_width
from .recurrence import PHASE, STATE, first_row, recurrence, steps_per_call

# Two vectors of 128 bits. One leaves the processor waiting, and four spill its registers.
SINGLES, DOUBLES = Width(is_single=True, lanes=8), Width(is_single=False, lanes=4)


def step_width(program: BrowserProgram) -> Width:
    """A map's few iterations are worth double precision, since they stretch errors fast."""
    return DOUBLES if program.equations.kind == "map" else SINGLES


def routines(program: BrowserProgram) -> dict[str, Routine]:
    """`start` serves all. A flow has `shared` and two steps, and any other a step each way."""
    equations, partial = program.equations, functools.partial
    made = {"start": Routine(partial(_start, program), DOUBLES)}
    if equations.kind != "flow":
        stride = steps_per_call(equations) * (2 + len(equations.diffusion))
        ways = (
            ["forward"] if equations.images and not equations.inverse else ["forward", "backward"]
        )
        for way in ways:
            own = Program(equations, program.integrand, is_backward=way == "backward")
            made[way] = Routine(partial(recurrence, own), step_width(program), stride)
        return made
    for name, takes_roots in (("roots", True), ("powers", False)):
        single = SingleProgram(
            equations, program.integrand, takes_roots=takes_roots, is_bounded=program.is_bounded
        )
        made[name] = Routine(partial(classical_step, single), SINGLES, table_width(equations))
    made["shared"] = Routine(partial(_values, program, shared_parts(equations)), DOUBLES)
    if program.has_jacobian:
        entries = [*equations.rates, *(entry for row in equations.jacobian for entry in row)]
        made["linearised"] = Routine(partial(_values, program, entries), DOUBLES)
    return made


def _start(program: BrowserProgram, rows: Rows, section: Rows) -> None:
    """Completes the states of a slice, and ends those that cannot start.

    `section` holds the energy, the sign and the orientation of an energy section.
    """
    equations, first = program.equations, first_row(program.equations)
    state, evaluate = _state_and_evaluator(program, rows)
    if program.solve:
        energy, sign, orientation = map(section.shared, range(3))
        parabola = [orientation * evaluate(x) for x in energy_derivatives(equations, program.solve)]
        is_linear = parabola[2].equals(0)
        root, linear = solved_momentum(parabola, orientation * energy, sign, sqrt)
        state[equations.variables.index(program.solve)] = where(is_linear, linear, root)
    phase = where(is_finite(total(state)), at.RUNNING, Status.FORBIDDEN)
    if equations.kind == "map":
        for name, expression in equations.angles:
            k, period = equations.variables.index(name), evaluate(expression)
            state[k] = state[k] - period * (state[k] / period).call("floor")
    if equations.kind != "flow" and program.is_bounded:
        is_outside = Region.load(rows, program).excludes(state)
        phase = where((phase < 0) & is_outside, Status.ESCAPED, phase)
    rows[first + PHASE] = phase
    for k, value in enumerate(state):
        rows[first + STATE + k] = value


def _values(program: BrowserProgram, wanted: Sequence[sympy.Expr], rows: Rows, _: Rows) -> None:
    state, evaluate = _state_and_evaluator(program, rows)
    for k, expression in enumerate(wanted):
        rows[first_row(program.equations) + STATE + len(state) + k] = evaluate(expression)


def _state_and_evaluator(program: BrowserProgram, rows: Rows) -> tuple[list[Lanes], Evaluator]:
    """The time is START_TIME, which may differ from lane to lane."""
    equations, t = program.equations, rows[at.START_TIME]
    state: Vector = [rows[first_row(equations) + STATE + k] for k in range(program.size)]
    scope = {name: rows[at.BOX + 2 * program.size + k] for k, name in enumerate(equations.values)}
    scope |= dict(zip(equations.variables, state, strict=True))
    return list(state), Evaluator(scope | {"t": t}, FUNCTIONS, t.like)
