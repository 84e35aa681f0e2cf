"""The stepper for gridded velocities. All trajectories go from one record to the next together."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...gridded.extent import LENGTHS
from ...runtime.arrays import Floats
from ...status import Status
from ..codegen.traced import WIDTH
from ..motion import Outcome, Path, Run
from ..program import DriftProgram
from . import drift
from .compiler import compiled_step, is_compiled
from .control import NEGLIGIBLE, set_tolerance
from .loops import Batch
from .running import advance, aligned_rows, lane_rows, paths_from, settings_rows

if TYPE_CHECKING:
    from ...gridded.archive import Archive

# Dates are rounded to the second, so times this close to the ends of the records are within them.
_ROUNDING = 1e-9
# Records are in single precision, so speeds below this share of the greatest are rounding error.
_STILL = 1e-7


class GriddedStepper:
    """See `Stepper`."""

    def __init__(self, run: Run) -> None:
        assert run.system.data is not None
        self.run, self._source = run, run.system.data
        self._program = DriftProgram(run.integrand, run.system.variables)

    @staticmethod
    def suits(run: Run) -> bool:
        return run.system.data is not None

    def is_prepared(self) -> bool:
        return is_compiled(self._program)

    def prepare(self) -> None:
        compiled_step(self._program)

    def integrate(self, states: Floats) -> Outcome:
        return self._drifted(states, abs(self.run.span), None).outcome()

    def paths(self, states: Floats, segments: int) -> list[Path]:
        roomier = GriddedStepper(replace(self.run, max_steps=self.run.max_steps + 2 * segments))
        batch = roomier._drifted(states, abs(self.run.span) / segments, recorded := list[Floats]())
        return paths_from(self.run.t0, self.run.span, states, recorded, batch.statuses)

    def _drifted(self, states: Floats, longest: float, recorded: list[Floats] | None) -> Batch:
        batch, longest = Batch.of(states), longest or 1.0
        # The step holds the address of the archive's projection, which this name keeps alive.
        archive = self._source.archive
        compiled, settings = compiled_step(self._program), self._settings(longest, archive)
        legs, is_short = self._legs()
        times = archive.times
        for earlier, until in legs:
            if not len(going := np.flatnonzero(batch.statuses == Status.COMPLETED)):
                break
            later = min(earlier + 1, len(times) - 1)
            # These must live for as long as the step holds their addresses.
            records = [self._source.record(index) for index in (earlier, later)]
            for k, record in enumerate(records):
                settings[drift.COEFFICIENTS + k] = record.coefficients.ctypes.data
                settings[drift.COAST + k] = record.cells.ctypes.data
            settings[drift.STILL] = _STILL * max(one.fastest for one in records) + NEGLIGIBLE
            settings[drift.EARLIER] = times[earlier]
            settings[drift.PER_DAY] = 1 / (times[later] - times[earlier] or math.inf)
            lanes = lane_rows(sum(drift.CARRIED), WIDTH)
            batch.until[:] = until
            advance(compiled, lanes, settings, batch, going, float(longest), recorded)
        if is_short:
            batch.statuses[batch.statuses == Status.COMPLETED] = Status.OUT_OF_TIME
        return batch

    def _legs(self) -> tuple[list[tuple[int, float]], bool]:
        """The intervals between records that the run crosses, and whether the records run out.

        Each is given by its earlier record, and the time elapsed at its end.
        """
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

    def _settings(self, longest: float, archive: "Archive") -> Floats:
        extent, settings = self._source.extent, aligned_rows(drift.ROWS, WIDTH)
        settings[: drift.MIDDLE] = settings_rows(self.run, 2, WIDTH)
        set_tolerance(settings, self.run.tolerance, longest, is_stiff=False)
        for k in (0, 1):
            settings[drift.CELLS + k] = cells = extent.counts[k] - 1
            settings[drift.MIDDLE + k] = extent.first[k] + extent.step[k] * cells / 2
            settings[drift.PER_UNIT + k] = 1 / extent.step[k]
        settings[drift.PER_KM] = 1 / LENGTHS[extent.unit]
        settings[drift.SPHERICAL] = extent.is_spherical
        if projection := archive.projection:
            settings[drift.PROJECTION] = projection.rates.ctypes.data
        return settings
