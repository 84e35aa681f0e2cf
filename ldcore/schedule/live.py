"""Computes a scene for someone who is watching: coarsely, as a sketch, and then exactly."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..errors import InputError
from ..field import Field
from ..kernel.steppers import stepper_for
from ..runtime import budget
from ..runtime.arrays import Floats
from ..runtime.budget import IDLE, URGENT, USUAL
from ..runtime.pool import Progress, crowding
from ..scene import DIRECTIONS, Direction, Scene
from ..status import Status, remarks
from .layers import OneWay, assemble, both_ways, both_ways_here, cached, check, overlap
from .methods import exact_run
from .shortcuts import prepare_shortcuts
from .sketch import Sketch, Sketches, can_sketch, sketches

__all__ = ["Frame", "Previewer", "TooMuchWork", "bounded_field", "crowding", "is_cached", "prepare"]

COARSE_SECONDS, FILM_SECONDS = 0.02, 0.12
COMPILING = "Compiling these equations, once…"
_ITERATIONS = "τ counts iterations."
_NOISE = "At this zoom the picture shows mostly the solver's errors. Zoom out."
_COARSE_TOLERANCE = 1e-3
_FIRST_SIDE, _LEAST_SIDE, _PROBE_SIDE = 24, 8, 6
# During a drag a coarse picture is worth finishing, or nothing would ever be painted.
_PATIENCE = 0.6
# In seconds: a quicker exact picture gets no sketch, and a slower sketch is shown as it grows.
_WORTH_SKETCHING, _WORTH_SHOWING = 0.08, 0.4
REFINING, SHARPENING = "Refining…", "Refining to exact values…"
# Equations with more operations than this cost more for each step, and their steps count for more.
_ORDINARY_OPERATIONS = 60


class TooMuchWork(InputError):
    """A scene takes more steps than the server allows. An escape region often mends that."""


@dataclass(frozen=True, eq=False)
class Frame:
    """A picture's worth of `scene`. Until it is final, `field` is a coarse picture.

    `sharp` holds finer values of a direction for the eye, on a grid that spans the window.
    Those of the directions in `exact` are the scene's own.
    """

    scene: Scene
    field: Field
    sharp: dict[Direction, Floats]
    exact: tuple[Direction, ...] = ()

    @property
    def final(self) -> bool:
        return self.field.scene == self.scene

    def best(self, view: Direction | Literal["total"]) -> tuple[Floats, Floats, Floats]:
        """The finest values that there are of a descriptor, with their x and y."""
        values = getattr(self.field, view)
        if view != "total":
            values = self.sharp.get(view, values)
        elif len(self.sharp) == len(DIRECTIONS):
            values = self.sharp["forward"] + self.sharp["backward"]
        if view == "backward" and self.scene.system.irreversible:
            values = values * np.nan
        x, y = (
            np.linspace(*ends, n)
            for ends, n in zip(self.scene.window, values.shape[::-1], strict=True)
        )
        return values, x, y

    def true_values(self, view: Direction | Literal["total"]) -> Floats | None:
        """The values that `compute` gives, once they are known."""
        if view == "backward" and self.scene.system.irreversible:
            return None
        if self.final:
            return getattr(self.field, view)
        return self.sharp[view] if view != "total" and view in self.exact else None

    @property
    def remarks(self) -> list[str]:
        field = self.field
        sentences = remarks(field.forward_status, field.backward_status, self.scene.is_bounded)
        if self.scene.system.is_discrete:
            sentences.append(_ITERATIONS)
        if self._is_noise(field.forward) or self._is_noise(field.backward):
            sentences.append(_NOISE)
        return sentences

    def _is_noise(self, values: Floats) -> bool:
        """Whether the values differ, but by no more than their errors."""
        if not len(known := values[np.isfinite(values)]):
            return False
        ends = np.abs(self.scene.window).max(axis=1) / np.ptp(self.scene.window, axis=1)
        is_close = 0 < np.ptp(known) < max(self.scene.tolerance, 1e-6) * np.abs(known).max()
        return bool((is_close and ends.max() > 100) or ends.max() * len(values) > 1e14)

    @property
    def has_runaways(self) -> bool:
        statuses = self.field.forward_status, self.field.backward_status
        return bool(np.isin(statuses, (Status.DIVERGED, Status.OUT_OF_STEPS)).any())


class Previewer:
    """Makes one visitor's frames. It sizes each coarse picture by what the last one cost.

    `newest` gives the scene that is wanted now, or None once nobody is watching. `report` is told
    what is going on, and the share of it that is done.
    """

    def __init__(
        self,
        newest: Callable[[], Scene | None],
        report: Callable[[str, float], object],
        most_work: float,
    ) -> None:
        self._newest, self._report, self._most_work = newest, report, most_work
        self._last_text, self._seconds_per_step = "", 0.0
        # What a pan can reuse: each direction's last whole picture.
        self._earlier: dict[Direction, tuple[Scene, Sketch]] = {}

    def frames(self, scene: Scene, seconds: float | None = COARSE_SECONDS) -> Iterator[Frame]:
        """Yields a coarse frame in about `seconds`, then sketches, and last the exact frame.

        With None it yields only that. It raises `Cancelled` once the scene is stale.
        """
        check(scene)
        known = {way: found.values for way in DIRECTIONS if (found := cached(scene, way))}
        costs = [0.0, 0.0]
        if len(known) < len(DIRECTIONS):
            self._compile(scene)
            coarse = None if seconds is None else self._coarse_frame(scene, seconds, known)
            if coarse:
                yield self._with_overlap(coarse)
            with self._until(lambda newest: newest != scene, USUAL):
                _check_work(scene, probes := _probed(scene), self._most_work)
                costs = [self._seconds_per_step * probe.steps_per_point for probe in probes]
                if coarse:
                    yield from self._sketched(coarse, costs)
        # Whoever has only the browser's picture is waiting for this one.
        with self._until(lambda newest: newest != scene, USUAL if seconds is None else IDLE):
            progress = functools.partial(self._report, SHARPENING)
            results = both_ways(scene, progress, costs)
        for way, result in zip(DIRECTIONS, results, strict=True):
            self._earlier[way] = scene, Sketch(result.values, result.statuses)
        yield Frame(scene, assemble(scene, results), {})

    def for_screen(self, frame: Frame, resolution: tuple[int, int]) -> Frame:
        """A final frame with a sketch of that many points, in idle time."""
        scene = frame.scene
        with contextlib.suppress(InputError), self._until(lambda newest: newest != scene, IDLE):
            finer = scene.replace(resolution=resolution)
            _check_work(finer, both_ways(scene), self._most_work)
            if can_sketch(finer):
                (sketched,) = sketches(finer, DIRECTIONS, {})
                frame = replace(frame, sharp={way: one.values for way, one in sketched.items()})
        return frame

    def _coarse_frame(self, scene: Scene, seconds: float, known: dict[Direction, Floats]) -> Frame:
        deadline = time.monotonic() + _PATIENCE
        with self._until(lambda newest: newest != scene and time.monotonic() > deadline, URGENT):
            rough, results = self._coarse(scene, seconds)
        return Frame(scene, assemble(rough, results), known, tuple(known))

    def _sketched(self, coarse: Frame, costs: Sequence[float]) -> Iterator[Frame]:
        """Yields the sketches, if they are worth making. `costs` are the seconds for a point."""
        scene, by_way = coarse.scene, dict(zip(DIRECTIONS, costs, strict=True))
        ways = [way for way in DIRECTIONS if way not in coarse.exact]
        seconds = sum(map(by_way.__getitem__, ways)) * math.prod(scene.resolution)
        if seconds / budget.BUDGET.cores <= _WORTH_SKETCHING or not can_sketch(scene):
            return
        with self._until(lambda newest: newest.system.identity != scene.system.identity, USUAL):
            prepare_shortcuts(scene.run(ways[0]))
        shown = time.monotonic()

        def is_due(share: float) -> bool:
            self._report(REFINING, share)
            return time.monotonic() - shown > _WORTH_SHOWING * crowding()

        sketched: Sketches = {}
        for sketched in sketches(scene, ways, self._earlier, is_due):
            sharp = {way: one.values for way, one in sketched.items()}
            yield replace(coarse, sharp=coarse.sharp | sharp)
            shown = time.monotonic()
        self._earlier |= {way: (scene, one) for way, one in sketched.items()}

    def _with_overlap(self, frame: Frame) -> Frame:
        """Fills in what a pan kept of the last picture, so that only the new strip is coarse."""
        scene, sharp = frame.scene, dict(frame.sharp)
        for way, (earlier, known) in self._earlier.items():
            if way not in sharp and (shared := overlap(scene, earlier, way)):
                coarse = getattr(frame.field, way)
                nearest = (
                    np.rint(np.linspace(0, few - 1, many)).astype(int)
                    for few, many in zip(coarse.shape, known.values.shape, strict=True)
                )
                sharp[way] = coarse[np.ix_(*nearest)]
                sharp[way][shared[0]] = known.values[shared[1]]
        return replace(frame, sharp=sharp)

    def _until(
        self, is_stale: Callable[[Scene], bool], priority: float
    ) -> AbstractContextManager[object]:
        def cancelled() -> bool:
            return (newest := self._newest()) is None or is_stale(newest)

        return budget.working_for(budget.current_account(), cancelled, priority)

    def _compile(self, scene: Scene) -> None:
        stepper = stepper_for(scene.run("forward"))
        # A slider that moves meanwhile needs the same code.
        with self._until(lambda newest: newest.system.identity != scene.system.identity, USUAL):
            if not stepper.is_prepared():
                self._report(COMPILING, 0.0)
            stepper.prepare()

    def _coarse(self, scene: Scene, seconds: float) -> tuple[Scene, list[OneWay]]:
        rough = scene.replace(tolerance=_COARSE_TOLERANCE)
        cores = 1 if crowding() > 1 else budget.BUDGET.cores
        probes = _probed(rough)
        steps = 1 + sum(x.steps_per_point for x in probes)
        if scene.system.identity == self._last_text and self._seconds_per_step:
            # Even if the rest is refused, a coarse picture beats a blank page or another system's.
            _check_work(scene, probes, self._most_work)
            side = math.sqrt(seconds * cores / (self._seconds_per_step * steps))
        else:
            cost = sum(x.seconds_per_point for x in probes)
            side = _FIRST_SIDE if cost * _FIRST_SIDE**2 < _PATIENCE * cores else _LEAST_SIDE
        # In steps of √2, so that the size holds still during a drag and visitors share pictures.
        side = round(2 ** (math.floor(2 * math.log2(max(side, _LEAST_SIDE))) / 2))
        rough = rough.replace(resolution=[min(side, count) for count in scene.resolution])
        costs = [x.seconds_per_point for x in probes]
        results = both_ways_here(rough) if cores == 1 else both_ways(rough, costs=costs)
        self._last_text = scene.system.identity
        self._seconds_per_step = sum(x.seconds_per_point for x in results) / steps
        return rough, results


def is_cached(scene: Scene) -> bool:
    return all(cached(scene, way) for way in DIRECTIONS)


def prepare(scene: Scene) -> None:
    """Does what is slow the first time, such as compiling."""
    stepper_for(scene.run("forward")).prepare()
    prepare_shortcuts(scene.run("forward"))
    exact_run(scene, "forward")


def bounded_field(scene: Scene, most_work: float, progress: Progress | None = None) -> Field:
    """A scene's field, unless a probe shows that it would take more than `most_work` steps."""
    check(scene)
    _check_work(scene, _probed(scene), most_work)
    return assemble(scene, both_ways(scene, progress))


def _probed(scene: Scene) -> list[OneWay]:
    return both_ways_here(scene.replace(resolution=_PROBE_SIDE))


def _check_work(scene: Scene, probes: Sequence[OneWay], most: float) -> None:
    weight = max(1, scene.system.operations / _ORDINARY_OPERATIONS)
    work = weight * sum(x.steps_per_point for x in probes) * math.prod(scene.resolution)
    if work > most:
        raise TooMuchWork(
            f"This would take about {work:.2g} steps, and this server allows {most:.2g}. "
            "Set an escape radius, shorten τ, lower the resolution or move the window."
        )
