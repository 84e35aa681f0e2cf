"""One adaptive step for every lane through gridded velocities, between two records.

The velocity is a bicubic spline in space and linear in time. Its step has the same stages, control,
escape and integrands as that of equations.
"""

import math

from ...gridded.extent import KM_PER_DEGREE
from ...status import Status
from .. import layout as at
from ..codegen.lanes import Lanes, Rows, Vector, branch, is_finite, larger, smaller, total, where
from ..codegen.vecmath import sine
from ..events.escape import Region
from ..program import DriftProgram
from . import control
from .bookkeeping import Carried, Decision, store_phase, store_progress
from .formula import mean_and_error
from .integrands import INTEGRANDS, Segment
from .stages import runge_kutta

# The settings' rows after the box. Pairs are for x and y, or for the earlier and the later record.
MIDDLE, PER_UNIT, CELLS, COEFFICIENTS, COAST = range(at.BOX + 4, at.BOX + 14, 2)
# PROJECTION is the address of `Projection.rates`, or 0.
EARLIER, PER_DAY, PER_KM, SPHERICAL, PROJECTION, STILL, ROWS = range(at.BOX + 14, at.BOX + 21)
# The coordinates, their rates, and the velocity in km a day.
CARRIED = 2, 4, 0, 0, 0
# In a step of this many cells, no two stages and no two looks at the coast are a cell apart.
_MOST_CELLS = 1.7
_SINGLE, _EDGE = 4, 1e-9


def drift(program: DriftProgram, lanes: Rows, settings: Rows) -> Lanes:
    """Tries one step in every lane, and returns which lanes have ended."""
    grid, region, elapsed = _Grid(settings), Region.load(settings, program), lanes[at.ELAPSED]
    direction, zero = settings[at.DIRECTION], elapsed.like(0)
    t, old = settings[at.START_TIME] + direction * elapsed, Carried.load(lanes, *CARRIED)

    def begin() -> Vector:
        outside, ground = region.gauge(old.state) > 1 + 1e-14, grid.ground(old.state)
        return [
            where(outside & ~(ground > 0), at.LEAVING, at.RUNNING),
            where(outside & ~(ground > 0), 0, lanes[at.REMAINING]),
            where(ground.equals(Status.ASHORE) & elapsed.equals(0), Status.ON_LAND, ground),
            *grid.rates(t, old.state),
        ]

    known = [lanes[at.PHASE], lanes[at.REMAINING], zero, *old.slope]
    phase, remaining, ending, *slope = branch(lanes[at.PHASE].equals(at.FRESH), begin, known)
    old, shortest = old._replace(slope=slope), control.shortest_step(elapsed, remaining)
    wanted = smaller(0.92 * _MOST_CELLS / grid.cells_crossed(slope), lanes[at.NEXT_STEP])
    length = smaller(larger(wanted, shortest), remaining)
    h = direction * length
    trial = runge_kutta(grid.rates, t, [*old.state, zero, zero], slope, h)
    paths, speeds = trial.outputs[:2], trial.outputs[2:]
    # A spline's third derivative jumps, so a velocity passing through 0 cannot be held to its size.
    size = total(map(control.amplitude, speeds)) + settings[STILL]
    error = total(trial.defects[2:]) / size * settings[at.INVERSE_TOLERANCE]
    error = where(
        length * grid.cells_crossed([output.mean for output in paths]) <= _MOST_CELLS,
        error,
        2 + error,
    )
    moving = [size > settings[STILL]] * 2
    segment = Segment(old.state, h, speeds, [size] * 2, moving, settings[at.P], paths=paths)
    if isinstance(program.integrand, str):
        mean = INTEGRANDS[program.integrand](segment)
    else:
        mean, own = mean_and_error(
            program.integrand, segment, t, program.variables, {}, lanes[at.VALUE], settings
        )
        error = where(is_finite(mean), larger(own, error), math.inf)
    accurate = error <= 1
    may_leave = accurate & phase.equals(at.RUNNING) & (settings[at.BOUNDED] > 0)
    fraction = region.exit_fraction(old.state, h, paths, may_leave)
    leaves = (fraction <= 1) & ~(ending > 0)

    halfway = [x + h * output.travel(0.5) for x, output in zip(old.state, paths, strict=True)]
    ground = larger(grid.ground(halfway), grid.ground(trial.end))
    failure = where(length <= shortest, Status.DIVERGED, 0)
    ending = where(ending > 0, ending, where(accurate, where(leaves, 0, ground), failure))
    taken = accurate & ~leaves & ~(ending > 0)
    value = lanes[at.VALUE] + length * mean
    lanes[at.ELAPSED] = where(taken, elapsed + length, elapsed)
    lanes[at.VALUE] = where(taken, value, lanes[at.VALUE])
    lanes[at.NEXT_STEP] = control.next_length(length, where(error < 1e9, error, 1e9), settings)
    store_progress(lanes, taken, old._replace(state=trial.end[:2], slope=trial.slope), old)
    left = where(taken, remaining - length, where(leaves, fraction * length, remaining))
    # Some time must remain, or at τ = 0 a start on land would count as completed.
    left = where(ending > 0, 1, left)
    return store_phase(lanes, Decision(ending > 0, ending, where(leaves, at.LEAVING, phase), left))


def diagnosis(program: DriftProgram, lanes: Rows, settings: Rows) -> None:
    """Lets each lane that is due go on, unless it has used up its steps."""
    is_due, steps = lanes[at.PHASE].equals(at.DUE), lanes[at.STEPS]
    phase = where(steps >= settings[at.MAX_STEPS], Status.OUT_OF_STEPS, at.RUNNING)
    lanes[at.PHASE] = where(is_due, phase, lanes[at.PHASE])
    lanes[at.NEXT_DIAGNOSIS] = settings[at.MAX_STEPS]


class _Grid:
    def __init__(self, settings: Rows) -> None:
        self._settings = settings

    def rates(self, t: Lanes, state: Vector) -> Vector:
        def on_the_sphere() -> Vector:
            return [1 / (KM_PER_DEGREE * sine(state[1] * (math.pi / 180), 0.5))]

        settings = self._settings
        (per_km,) = branch(settings[SPHERICAL] > 0, on_the_sphere, [settings[PER_KM]])
        (column, across), (row, up) = self._cells(self._places(state))
        later, stride = (
            (t - settings[EARLIER]) * settings[PER_DAY],
            2 * _SINGLE * (settings[CELLS] + 3),
        )
        rows = [
            (settings[COEFFICIENTS + record] + k * stride, share * weight)
            for k, weight in enumerate(_basis(up))
            for record, share in enumerate((1 - later, later))
        ]
        sums, weights = (row * stride + 2 * _SINGLE * column).blend(rows, 8), _basis(across)
        u, v = (total(w * x for w, x in zip(weights, sums[k::2], strict=True)) for k in (0, 1))

        def projected() -> Vector:
            # Bilinear between the matrices at the cell's corners, of four singles each.
            width = 4 * _SINGLE * (settings[CELLS] + 1)
            sides = [(settings[PROJECTION] + k * width, x) for k, x in enumerate((1 - up, up))]
            ends = (row * width + 4 * _SINGLE * column).blend(sides, 8)
            a, b, c, d = (ends[k] + across * (ends[4 + k] - ends[k]) for k in range(4))
            return [a * u + b * v, c * u + d * v]

        x_rate, y_rate = branch(settings[PROJECTION] > 0, projected, [u, v])
        return [x_rate * per_km, y_rate * settings[PER_KM], u, v]

    def ground(self, state: Vector) -> Lanes:
        """0 in water, and otherwise the Status of going there."""
        settings, places = self._settings, self._places(state)
        (column, _), (row, _) = self._cells(places)
        cell, one = _SINGLE * (row * settings[CELLS] + column), column.like(1)
        status = larger(*(cell.blend([(settings[COAST + k], one)], 1)[0] for k in (0, 1)))
        x_inside, y_inside = (
            (place >= -_EDGE) & (place <= settings[CELLS + k] + _EDGE)
            for k, place in enumerate(places)
        )
        # At a pole a longitude has no rate.
        at_a_pole = (settings[SPHERICAL] > 0) & (abs(state[1]) >= 90 - _EDGE)
        return where(x_inside & y_inside & ~at_a_pole, status, Status.OFF_GRID)

    def cells_crossed(self, rates: Vector) -> Lanes:
        """How many cells a drifter with these rates crosses in a day."""
        return larger(*(abs(rates[k]) * self._settings[PER_UNIT + k] for k in (0, 1)))

    def _places(self, state: Vector) -> Vector:
        settings = self._settings
        x, y = (state[k] - settings[MIDDLE + k] for k in (0, 1))
        (x,) = branch(
            (settings[SPHERICAL] > 0) & (abs(x) > 180),
            lambda: [x - 360 * (x * (1 / 360) + 0.5).call("floor")],
            [x],
        )
        return [
            offset * settings[PER_UNIT + k] + 0.5 * settings[CELLS + k]
            for k, offset in enumerate((x, y))
        ]

    def _cells(self, places: Vector) -> list[tuple[Lanes, Lanes]]:
        """Each index and the place in that cell. A stage beyond the edge takes the last cell."""
        cells = []
        for k, place in enumerate(places):
            index = smaller(larger(place, 0).call("floor"), self._settings[CELLS + k] - 1)
            cells.append((index, place - index))
        return cells


def _basis(place: Lanes) -> Vector:
    """The four cubic B-splines over a cell."""
    ends = 1 - place, place
    outer = [x * x * (x * (1 / 6)) for x in ends]
    inner = [2 / 3 + x * x * (0.5 * x - 1) for x in ends]
    return [outer[0], inner[1], inner[0], outer[1]]
