"""The stepper for gridded velocities. All trajectories go from one record to the next together."""

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...gridded.extent import LENGTHS
from ...runtime.arrays import Floats
from ...status import Status
from ..codegen.traced import WIDTH
from ..motion import Outcome, Path, Run, iterated
from ..program import Program
from . import drift
from .compiler import compiled_step, is_compiled
from .control import set_tolerance
from .running import Flight, aligned_rows, fly, lane_rows, paths_from, settings_rows

# Dates are rounded to the second, so times this close to the ends of the records are within them.
_ROUNDING = 1e-9


class GriddedStepper:
    """See `Stepper`."""

    def __init__(self, run: Run) -> None:
        assert run.system.data is not None
        self.run, self._source = run, run.system.data
        self._program = Program(run.system.equations, run.integrand)

    @staticmethod
    def suits(run: Run) -> bool:
        return run.system.data is not None

    def is_prepared(self) -> bool:
        return is_compiled(self._program)

    def prepare(self) -> None:
        compiled_step(self._program)

    def integrate(self, states: Floats) -> Outcome:
        return self._flown(states, abs(self.run.span), None).outcome()

    def paths(self, states: Floats, segments: int) -> list[Path]:
        roomier = GriddedStepper(replace(self.run, max_steps=self.run.max_steps + 2 * segments))
        flight = roomier._flown(states, abs(self.run.span) / segments, recorded := list[Floats]())
        return paths_from(self.run, states, recorded, flight.statuses)

    def iterate(self, state: Floats, count: int) -> Floats:
        return iterated(self, state, count)

    def _flown(self, states: Floats, longest: float, recorded: list[Floats] | None) -> Flight:
        flight, longest = Flight.of(states), longest or 1.0
        compiled, settings = compiled_step(self._program), self._settings(longest)
        legs, is_short = self._legs()
        times = self._source.archive.times
        for earlier, until in legs:
            if not len(going := np.flatnonzero(flight.statuses == Status.COMPLETED)):
                break
            later = min(earlier + 1, len(times) - 1)
            # These must live for as long as the step holds their addresses.
            records = [self._source.record(index) for index in (earlier, later)]
            for k, record in enumerate(records):
                settings[drift.COEFFICIENTS + k] = record.coefficients.ctypes.data
                settings[drift.COAST + k] = record.cells.ctypes.data
            settings[drift.EARLIER] = times[earlier]
            settings[drift.PER_DAY] = 1 / (times[later] - times[earlier] or math.inf)
            lanes = lane_rows(sum(drift.CARRIED), WIDTH)
            fly(compiled, lanes, settings, flight, going, until, longest, recorded)
        if is_short:
            flight.statuses[flight.statuses == Status.COMPLETED] = Status.OUT_OF_TIME
        return flight

    def _legs(self) -> tuple[list[tuple[int, float]], bool]:
        """Each interval's earlier record, and the time elapsed at its end; and if they run out."""
        run, times = self.run, self._source.archive.times
        if len(times) == 1:
            return [(0, abs(run.span))], False
        start, stop = sorted((run.t0, run.t0 + run.span))
        slack = _ROUNDING * times[-1]
        if gaps := self._source.gaps(start + slack, stop - slack):
            raise InputError(f"{gaps[0]} Add the missing files, or keep t0 and τ to one side.")
        is_short = bool(start < -slack or stop > times[-1] + slack)
        if not -slack <= run.t0 <= times[-1] + slack:
            return [(0, 0.0)], True
        first = int(np.clip(np.searchsorted(times, start + slack, "right") - 1, 0, len(times) - 2))
        last = int(np.clip(np.searchsorted(times, stop - slack) - 1, first, len(times) - 2))
        if run.span >= 0:
            legs = [(k, times[k + 1] - run.t0) for k in range(first, last + 1)]
        else:
            legs = [(k, run.t0 - times[k]) for k in range(last, first - 1, -1)]
        if not is_short:
            legs[-1] = legs[-1][0], abs(run.span)
        return legs, is_short

    def _settings(self, longest: float) -> Floats:
        extent, settings = self._source.extent, aligned_rows(drift.ROWS, WIDTH)
        settings[: drift.MIDDLE] = settings_rows(self.run, 2, WIDTH)
        set_tolerance(settings, self.run.tolerance, longest, is_stiff=False)
        for k in (0, 1):
            settings[drift.CELLS + k] = cells = extent.counts[k] - 1
            settings[drift.MIDDLE + k] = extent.first[k] + extent.step[k] * cells / 2
            settings[drift.PER_UNIT + k] = 1 / extent.step[k]
        settings[drift.PER_KM] = 1 / LENGTHS[extent.unit]
        settings[drift.SPHERICAL] = extent.is_spherical
        return settings
