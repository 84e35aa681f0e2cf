"""Follows a curve of bifurcations in one direction, and finds its points of codimension two."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ...runtime.arrays import Floats
from ..core.thresholds import ROUNDING
from .detection import between, root_between
from .family import Point, corrected
from .locus import Locus, ParameterPlane, hopf_pair
from .normal_form import lyapunov_coefficient
from .stepping import BranchStepper
from .tracing import Ending, why_given_up

SpecialKind = Literal["cusp", "Bogdanov-Takens", "Bautin"]
# In units: a point that is nearer than this to a curve's chords lies on it.
ON_A_CURVE = 5e-3
# In units: a curve that is lost so near an edge of the plane has reached it.
_BY_THE_EDGE = 0.01
# In spreads of the typical equilibria. Further out, the parameters have all but ceased to move.
_FURTHEST = 1e4
# In units: a state further below 0 than this is negative.
BELOW_ZERO = 1e-6
# A singular value has vanished if it is below this share of that at the step's start.
_VANISHED = 1e-3
# A slope's or an eigenvalue's part is noise if it is below this share of the whole.
_NOISE = 1e-8
# The first Lyapunov coefficient has a pole at a double zero, so it is last taken this far to it.
_SHORT_OF_THE_END = 0.95


class Special(NamedTuple):
    kind: SpecialKind
    point: Point


@dataclass
class LocusTrace:
    """`coefficients` holds a Hopf curve's first Lyapunov coefficient at each of its points."""

    points: list[Point]
    coefficients: list[float]
    specials: list[Special] = field(default_factory=list)
    ending: Ending | None = None


def locus_of(point: Point) -> Locus:
    assert isinstance(point.family, Locus)
    return point.family


def point_on(locus: Locus, unknowns: Floats) -> Point | None:
    """The solution near some unknowns, heading either way."""
    units = locus.units(unknowns)
    matrix = locus.residual(unknowns[None]).jacobians[0] * units
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    if not (np.isfinite(sizes).all() and sizes.all()):
        return None
    return corrected(locus, unknowns, np.linalg.svd(matrix / sizes)[2][-1] * units)


def distances_to(plane: ParameterPlane, line: Floats, unknowns: Floats) -> Floats:
    """In units, from each of some points (k, n + 2) to the chords of a line."""
    units = plane.units(unknowns)[:, None]
    offsets, chords = (
        plane.offset(unknowns[:, None], line[:-1]) / units,
        np.diff(line, axis=0) / units,
    )
    shares = (offsets * chords).sum(axis=2) / (chords**2).sum(axis=2).clip(ROUNDING)
    return np.linalg.norm(offsets - shares.clip(0, 1)[..., None] * chords, axis=2).min(axis=1)


def squared_frequency(point: Point) -> float:
    """In slow times. It is negative for a neutral saddle."""
    return float(hopf_pair(point.spectrum * locus_of(point).plane.scales.slow_time).prod().real)


def traced_locus(start: Point) -> LocusTrace:
    """Along the start's tangent."""
    trace, stepper = LocusTrace([start], [_coefficient(start)]), BranchStepper(start)
    plane = locus_of(start).plane
    while trace.ending is None:
        _turn_across(stepper)
        if stepper.is_exhausted:
            trace.ending = Ending.TOO_MANY_STEPS
        elif stepper.advance():
            trace.ending = _add_step(trace, stepper.before, stepper.point)
        elif plane.margin(stepper.point.unknowns[-2:]) < _BY_THE_EDGE:
            trace.ending = Ending.END_OF_RANGE
        else:
            trace.ending = why_given_up(stepper.point)
    return trace


def _turn_across(stepper: BranchStepper) -> None:
    """Keeps the parameter that unfolds a branch point well across its curve."""
    point, locus = stepper.point, locus_of(stepper.point)
    speeds = np.abs(point.tangent / point.units)[-2:]
    if locus.kind == "branch point" and speeds[locus.across] > 2 * speeds[1 - locus.across]:
        stepper.point = replace(point, family=replace(locus, across=1 - locus.across))


def _add_step(trace: LocusTrace, before: Point, point: Point) -> Ending | None:
    locus, start = locus_of(point), trace.points[0]
    if locus.kind == "branch point" and not locus.are_genuine(point.unknowns[None])[0]:
        return Ending.NO_CONVERGENCE
    if locus.plane.keeps_positive and _least_amount(point) < 0:
        if edge := root_between(before, point, _least_amount, 0):
            _add_point(trace, edge[0])
        return Ending.END_OF_RANGE
    if locus.kind == "Hopf" and squared_frequency(point) <= 0:
        return _end_at_a_double_zero(trace, before, point)
    chord = np.array([before.unknowns, point.unknowns])
    heads_alike = (start.tangent / start.units**2) @ point.tangent > 0
    if (
        len(trace.points) > 5
        and heads_alike
        and (distances_to(locus.plane, chord, start.unknowns[None])[0] < ON_A_CURVE)
    ):
        # An angle may have gone round.
        closing = point.unknowns + locus.plane.offset(start.unknowns, point.unknowns)
        _add_point(trace, replace(start, unknowns=closing))
        return Ending.CLOSED
    _add_point(trace, point)
    if not locus.plane.margin(point.unknowns[-2:]) > 0:
        return Ending.END_OF_RANGE
    return Ending.FAR_AWAY if locus.plane.remoteness(point.states) > _FURTHEST else None


def _end_at_a_double_zero(trace: LocusTrace, before: Point, point: Point) -> Ending:
    if not (root := root_between(before, point, squared_frequency, 0)):
        return Ending.NO_CONVERGENCE
    if last := corrected(point.family, *between(before, point, _SHORT_OF_THE_END * root[1])):
        _add_point(trace, last)
    if _has_a_jordan_block(root[0], before):
        trace.specials.append(Special("Bogdanov-Takens", root[0]))
    trace.points.append(root[0])
    trace.coefficients.append(trace.coefficients[-1])
    return Ending.DOUBLE_ZERO


def _add_point(trace: LocusTrace, point: Point) -> None:
    """Adds it, and first the special points on the way to it."""
    coefficient = _coefficient(point)
    for special in _specials_before(trace, point, coefficient):
        trace.specials.append(special)
        trace.points.append(special.point)
        trace.coefficients.append(0.0)
    trace.points.append(point)
    trace.coefficients.append(coefficient)


def _specials_before(trace: LocusTrace, point: Point, coefficient: float) -> list[Special]:
    """Those between the trace's end and the point, in the order in which they are met."""
    roots: dict[SpecialKind, tuple[Point, float] | None] = {}
    if locus_of(point).kind == "fold":
        roots["cusp"] = _cusp(trace.points[-1], point)
        roots["Bogdanov-Takens"] = _double_zero(trace.points[-1], point)
    elif coefficient and any(trace.coefficients):
        last_signed = np.flatnonzero(trace.coefficients)[-1]
        product = trace.coefficients[last_signed] * coefficient
        roots["Bautin"] = _bautin(trace.points[last_signed], point, product)
    shares = {Special(kind, root[0]): root[1] for kind, root in roots.items() if root}
    return sorted(shares, key=shares.__getitem__)


def _bautin(before: Point, point: Point, product: float) -> tuple[Point, float] | None:
    """`product` is that of their first Lyapunov coefficients.

    That has a pole where a third eigenvalue is 0, which the determinant as a factor takes away.
    """

    def determinant(one: Point) -> float:
        return float(np.prod(one.spectrum / np.abs(before.spectrum).max()).real)

    if not np.sign(product) * determinant(before) * determinant(point) < 0:
        return None
    root = root_between(before, point, lambda x: _coefficient(x, is_raw=True) * determinant(x), 0)
    # Under a symmetry there may be no pole, and then the root is the determinant's.
    return root if root and not _coefficient(root[0]) else None


def _cusp(before: Point, point: Point) -> tuple[Point, float] | None:
    """There the determinant ceases to change along the Jacobian's null vector."""

    def null_vector(one: Point) -> Floats:
        return np.asarray(np.linalg.svd(one.bordered[:-2, :-2])[2][-1])

    def quadratic_term(one: Point) -> float:
        slopes, vector = one.bordered[-2], null_vector(one)
        return float(slopes[:-2] @ vector * np.sign(vector @ null_vector(before)) / size)

    size = np.abs(before.bordered[-2]).max()
    root = root_between(before, point, quadratic_term, _NOISE)
    # So it does where folds run into a curve of branch points, which is no cusp.
    return root if root and locus_of(point).are_genuine(root[0].unknowns[None])[0] else None


def _double_zero(before: Point, point: Point) -> tuple[Point, float] | None:
    """There the product of the eigenvalues but the fold's own changes its sign."""
    size = max(np.abs(one.spectrum).max() for one in (before, point))
    size = max(size, 1 / locus_of(point).plane.scales.slow_time)

    def product(one: Point) -> float:
        return float(np.poly(one.spectrum / size).real[-2])

    if max(np.sort(np.abs(one.spectrum))[:2].max() for one in (before, point)) < size * _NOISE**0.5:
        return None  # without friction, a fold's zero is always double
    root = root_between(before, point, product, 0)
    return root if root and _has_a_jordan_block(root[0], before) else None


def _has_a_jordan_block(point: Point, beside: Point) -> bool:
    """Whether a double zero has but one eigenvector, so that the Jacobian loses only one rank."""
    plane, units = locus_of(point).plane, point.units[:-2]
    here, there = (
        np.linalg.svd(plane.linearised(one.unknowns)[1][:, :-2] * units / units[:, None])[1][-2]
        for one in (point, beside)
    )
    return bool(here > _VANISHED * there)


def _least_amount(point: Point) -> float:
    return float((point.unknowns / point.units)[:-2].min() + BELOW_ZERO)


def _coefficient(point: Point, is_raw: bool = False) -> float:
    """The first Lyapunov coefficient. Unless it `is_raw`, one that is lost in its error is 0."""
    locus = locus_of(point)
    if locus.kind != "Hopf" or squared_frequency(point) <= 0:
        return 0.0

    def jacobians(states: Floats) -> Floats:
        values = np.broadcast_to(point.unknowns[-2:], (*states.shape[:-1], 2))
        return locus.plane.linearised(np.concatenate([states, values], axis=-1))[1][..., :-2]

    rate = 1j * squared_frequency(point) ** 0.5 / locus.plane.scales.slow_time
    value, error = lyapunov_coefficient(jacobians, point.states[0], point.units[:-2], rate)
    return value if is_raw or abs(value) > error else 0.0
