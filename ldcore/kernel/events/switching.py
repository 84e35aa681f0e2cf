"""Switches as events: a step ends where the first of them changes, and the modes are set anew."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from ..codegen.functions import FUNCTIONS
from ..codegen.lanes import Lanes, Vector, anywhere, branch, larger, smaller, total, where
from ..vector_field import VectorField
from .sliding import Sliding

_SAMPLES, _BISECTIONS = 8, 44
# A level that wiggles more than this between samples, for its size, might cross 0 unseen.
_ROUGHEST = 0.05
_FOURTH_DIFFERENCE = (1, -4, 6, -4, 1)

# The time and the state at a fraction of the step.
DenseState = Callable[[Lanes], tuple[Lanes, Vector]]


class Modes(NamedTuple):
    """Each switch's mode, and a flag for each that can be slid on."""

    modes: Vector
    flags: Vector


class Switching:
    def __init__(self, field: VectorField, any_lanes: Lanes) -> None:
        self._field, self._switches = field, field.surfaces.switches
        self.sliding = Sliding(field, any_lanes)
        self._levels = field.formula([switch.level for switch in self._switches])

    def unset(self, any_lanes: Lanes) -> Modes:
        nan, zero = any_lanes.like(math.nan), any_lanes.like(0)
        return Modes([nan] * len(self._switches), [zero] * len(self.sliding.numbers))

    def first_event(
        self, state_at: DenseState, held: Modes, any_lanes: Lanes
    ) -> tuple[Lanes, Lanes]:
        """The fraction just past it, or infinity; and where the samples are too far apart."""
        never, count = any_lanes.like(math.inf), len(self._switches)

        def sample(carried: Vector) -> Vector:
            # From the end backwards, keeping each switch's last few margins and its lowest dip.
            theta, first, rough, *kept = carried
            margins = self._margins(state_at, theta, held)
            first = where(anywhere(margin < 0 for margin in margins) & (theta > 0), theta, first)
            carried_on = []
            for k, margin in enumerate(margins[:count]):
                *later, dip = kept[5 * k : 5 * k + 5]
                recent = [margin, *later]
                wiggle = abs(total(w * x for w, x in zip(_FOURTH_DIFFERENCE, recent, strict=True)))
                size = functools.reduce(larger, map(abs, recent))
                is_rough = (wiggle > _ROUGHEST * size) & (functools.reduce(smaller, recent) >= 0)
                rough = where(is_rough, 1, rough)
                bend, slope = margin - 2 * later[0] + later[1], 0.5 * (later[1] - margin)
                place = theta + (1 - slope / bend) * (1 / _SAMPLES)
                is_dip = (bend > 0) & (abs(slope) < bend) & (later[0] < 2 * bend) & (place > 0)
                carried_on += [*recent[:4], where(is_dip, place, dip)]
            return [theta - 1 / _SAMPLES, first, rough, *carried_on]

        start = [never.like(1), never, never.like(0), *[never.like(math.nan)] * (5 * count)]
        _, first, rough, *kept = never.repeat(_SAMPLES + 1, sample, start)
        for k, dip in enumerate(kept[4::5]):
            # A level may touch 0 and turn back between two samples.
            (first,) = branch(
                dip < first,
                functools.partial(self._if_crossed, k, state_at, dip, held, first),
                [first],
            )

        def halve(bounds: Vector) -> Vector:
            low, high = bounds
            middle = 0.5 * (low + high)
            crossed = anywhere(margin < 0 for margin in self._margins(state_at, middle, held))
            return [where(crossed, low, middle), where(crossed, middle, high)]

        def locate() -> Vector:
            low = larger(first - 1 / _SAMPLES, 0)
            return first.repeat(_BISECTIONS, halve, [low, smaller(first, 1)])[1:]

        return branch(first <= 1, locate, [never])[0], (rough > 0) & ~(first <= 1)

    def settled(self, t: Lanes, y: Vector, held: Modes, direction: Lanes) -> tuple[Modes, Lanes]:
        """The modes with which to go on from a start or an event, and where none are right."""
        before, modes, numbers = (
            self._levels(t, y, held.modes),
            list(held.modes),
            self.sliding.numbers,
        )
        flags, natural = list(held.flags), list(held.modes)
        for k, switch in enumerate(self._switches):
            (level,) = self._field.formula([switch.level])(t, y, modes)
            modes[k] = natural[k] = FUNCTIONS["floor" if switch.is_floor else "sign"](level)
            if k in numbers:
                slid = flags[numbers.index(k)] > 0
                crossed = self._margin(k, before[k], held.modes[k]) < 0
                is_on = level.equals(modes[k] if switch.is_floor else 0)
                lower = (
                    where(crossed, smaller(modes[k], held.modes[k]), modes[k] - 1)
                    if switch.is_floor
                    else level.like(-1)
                )
                flags[numbers.index(k)] = where(slid | crossed | is_on, 1, 0)
                modes[k] = where(slid, held.modes[k], where(crossed | is_on, lower, modes[k]))
        if not numbers:
            return Modes(modes, flags), t > t
        _, shares, responses = self.sliding.blend(t, y, modes, flags)
        forks = []
        for j, (k, share, response) in enumerate(zip(numbers, shares, responses, strict=True)):
            is_on, presses = flags[j] > 0, direction * response < 0
            between = (share > 0) & (share < 1)
            holds = is_on & presses & (share >= 0) & (share <= 1)
            # Both sides lead away, so the trajectory could take either.
            forks.append(is_on & between & (direction * response > 0))
            upwards = where(presses, share - 0.5, 0.5 - share) > 0
            side = where(
                response.equals(0),
                natural[k],
                where(upwards, modes[k] + self.sliding.jumps[j], modes[k]),
            )
            modes[k], flags[j] = where(is_on & ~holds, side, modes[k]), where(holds, 1, 0)
        for k, switch in enumerate(self._switches):
            # Outer switches follow the sides that the inner ones took.
            if k not in numbers:
                (level,) = self._field.formula([switch.level])(t, y, modes)
                modes[k] = FUNCTIONS["floor" if switch.is_floor else "sign"](level)
        return Modes(modes, flags), anywhere(forks) | self.sliding.is_undefined(t, y, modes, flags)

    def _if_crossed(
        self, k: int, state_at: DenseState, theta: Lanes, held: Modes, otherwise: Lanes
    ) -> Vector:
        (level,) = self._field.formula([self._switches[k].level])(*state_at(theta), held.modes)
        return [where(self._margin(k, level, held.modes[k]) < 0, theta, otherwise)]

    def _margin(self, k: int, level: Lanes, mode: Lanes) -> Lanes:
        """Smooth in the level, and negative where the mode no longer holds."""
        if self._switches[k].is_floor:
            return (level - mode) * (mode + 1 - level)
        return where(mode.equals(0), -abs(level), mode * level)

    def _margins(self, state_at: DenseState, theta: Lanes, held: Modes) -> list[Lanes]:
        """The margin of each switch, and then that of each sliding share α."""
        t, y = state_at(theta)
        levels = enumerate(zip(self._levels(t, y, held.modes), held.modes, strict=True))
        margins = [self._margin(k, level, mode) for k, (level, mode) in levels]
        if not held.flags:
            return margins

        def shares() -> Vector:
            return [share * (1 - share) for share in self.sliding.blend(t, y, *held).shares]

        for k, flag in zip(self.sliding.numbers, held.flags, strict=True):
            margins[k] = where(flag > 0, 1, margins[k])
        return margins + branch(total(held.flags) > 0, shares, held.flags)
