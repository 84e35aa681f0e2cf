"""The first point of a branch: one that a portrait found, or one that is born at a bifurcation."""

import numpy as np

from ...runtime.arrays import Floats
from ..core.orbit import Orbit
from ..core.thresholds import SEGMENTS
from .cycle_family import CycleFamily
from .detection import fold_test
from .endings import FIRST_SIZE
from .family import Family, ParameterInterval, Point, at_value, corrected
from .periodic_family import PeriodicFamily

# In the family's units, the steps off a bifurcation that are tried in turn.
_OFFSETS = (1e-2, 2e-3, 3e-4, 5e-5)
# The sizes of a first cycle that are tried in turn, as shares of FIRST_SIZE.
_HOPF_SIZES = (1, 0.1, 0.01)
# A row vanishes if it is below this share of the median row.
_VANISHING_ROW = 0.1
# A branch is near its birth while the test for folds is below this.
_NEAR_ITS_BIRTH = 0.1
# As a share of the range.
_OFF_THE_DOUBLING = 1e-4


def from_orbit(interval: ParameterInterval, orbit: Orbit, value: float) -> Point | None:
    if not interval.system.is_steady:
        periodic = PeriodicFamily(interval, len(orbit.states))
        return at_value(periodic, periodic.through(orbit.states, value))
    # The nodes lie on the known line, since a trajectory would leave an unstable cycle. They are
    # spread by the integrator's own steps, and so are dense where the motion changes fast.
    states, count = orbit.states, SEGMENTS * 2
    rates = interval.linearised((states[1:] + states[:-1]) / 2, value)[0] / interval.scales.size
    chords = np.linalg.norm(np.diff(states, axis=0) / interval.scales.size, axis=1)
    times = np.r_[0, np.cumsum(chords / np.linalg.norm(rates, axis=1))]
    places = times / times[-1] + np.r_[0, np.cumsum(chords)] / chords.sum()
    picked = np.unique(
        np.searchsorted(places, 2 * np.arange(count) / count).clip(0, len(chords) - 1)
    )
    durations = np.diff(times[picked], append=times[-1]) * orbit.period / times[-1]
    cycles = CycleFamily(interval, (False,) * len(picked))
    return at_value(cycles, cycles.assembled(states[picked], durations, value))


def from_hopf(interval: ParameterInterval, state: Floats, value: float) -> Point | None:
    """A small cycle along the eigenvector that turns fastest for its growth."""
    rates, modes = np.linalg.eig(interval.linearised(state, value)[1][:, :-1])
    turning = np.flatnonzero(rates.imag > 0)
    k = turning[np.abs(rates.real[turning] / rates.imag[turning]).argmin()]
    ring = np.outer(np.exp(2j * np.pi * np.arange(SEGMENTS) / SEGMENTS), modes[:, k]).real
    # Far outside the window, a cycle as small as those within it would be lost in the noise.
    scales = interval.scales
    ring *= FIRST_SIZE * max(1, float(scales.outside(state))) / np.abs(ring / scales.size).max()
    family = CycleFamily(interval)
    durations = np.full(SEGMENTS, 2 * np.pi / rates[k].imag / SEGMENTS)
    for share in _HOPF_SIZES:
        guess = family.assembled(state + share * ring, durations, value)
        if point := corrected(family, guess, family.assembled(ring, 0 * durations, 0)):
            return point
    return None


def from_branch_point(point: Point) -> Point | None:
    """There the Jacobian has a second null vector, normal to the tangent."""
    return _beside(point.family, point.unknowns, _null_vector(point.bordered) * point.units)


def from_doubling(point: Point) -> Point | None:
    """Twice round, the orbit is at a branch point of the longer family."""
    assert isinstance(point.family, CycleFamily | PeriodicFamily)
    family, unknowns = point.family.doubled(point)
    units = family.units(unknowns)
    (jacobian,) = family.evaluate(unknowns)[0].jacobians
    if not np.isfinite(jacobian).all():
        return None
    # The new branch sets out at a fixed value.
    return _beside(
        family, unknowns, np.append(_null_vector(jacobian[:, :-1] * units[:-1]), 0) * units
    )


def _null_vector(matrix: Floats) -> Floats:
    """Rows are brought to like sizes, but for those that vanish at the point."""
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    return np.linalg.svd(matrix / sizes.clip(_VANISHING_ROW * np.median(sizes) or 1))[2][-1]


def _beside(family: Family, unknowns: Floats, direction: Floats) -> Point | None:
    """The first offset at which the branch is still near its birth, and has passed nothing."""
    nearest = None
    for offset in _OFFSETS:
        nearest = corrected(family, unknowns + offset * direction, direction) or nearest
        if nearest and abs(fold_test(nearest)) < _NEAR_ITS_BIRTH:
            break
    return nearest


def from_halving(point: Point) -> Point | None:
    """The orbit of half the period, from one that has merged with it."""
    assert isinstance(point.family, CycleFamily | PeriodicFamily)
    family, unknowns = point.family.halved(point)
    # Off the doubling itself, so that the branch passes through it.
    unknowns[-1] += _OFF_THE_DOUBLING * family.interval.width_at(point.value)
    return at_value(family, unknowns)
