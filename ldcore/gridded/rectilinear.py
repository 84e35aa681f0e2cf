"""Brings velocities from axes in any order, turn and spacing onto an even, ascending grid."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ..errors import InputError
from ..runtime.arrays import Floats, Indices
from .coordinates import Nodes
from .extent import Extent
from .splines import LEAST_NODES, filled

# In cells: coordinates in single precision are even to within this.
_EVEN = 2e-3
_MOST_REFINEMENT = 4


class _Axis(NamedTuple):
    """A file's axis: `values` ascend, and are those at its places `order`."""

    values: Floats
    order: Indices
    wraps: bool


class Rectilinear:
    """u and v may have different nodes, as on a staggered grid."""

    outside = None

    def __init__(self, of_u: Nodes, of_v: Nodes) -> None:
        is_spherical = of_u.unit == "degrees"
        self._axes = [(_axis(n.x, is_spherical), _axis(n.y, False)) for n in (of_u, of_v)]
        (ux, uy), (vx, vy) = self._axes
        turn = 360 * round((vx.values[0] - ux.values[0]) / 360) if is_spherical else 0
        self._axes[0] = ux._replace(values=ux.values + turn), uy
        x, y = _common(vx, self._axes[0][0]), _common(uy, vy)
        steps = float(np.ptp(x) / (len(x) - 1)), float(np.ptp(y) / (len(y) - 1))
        self.extent = Extent(of_u.unit, (float(x[0]), float(y[0])), steps, (len(x), len(y)))

    def __call__(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        moved = []
        for values, (x, y) in zip((u, v), self._axes, strict=True):
            along_x = _resampled(values[np.ix_(y.order, x.order)], x, self.extent.axis(0))
            moved.append(_resampled(along_x.T, y, self.extent.axis(1)).T)
        return moved[0], moved[1]


def _axis(values: Floats, is_longitude: bool) -> _Axis:
    if not np.isfinite(values).all() or len(np.unique(values)) < LEAST_NODES:
        raise InputError(f"Each axis needs {LEAST_NODES} points or more, and none may be missing.")
    if not is_longitude:
        return _Axis(*np.unique(values, return_index=True), False)
    low = values.min()
    turned, order = np.unique((values - low + 1e-4) % 360 - 1e-4, return_index=True)
    distinct = np.diff(turned, prepend=-1) > 1e-4 * np.ptp(turned) / len(turned)
    turned, order = turned[distinct] + low, order[distinct]
    gaps = np.diff(turned, append=turned[0] + 360)
    if gaps.max() < 1.5 * np.sort(gaps)[-2]:
        return _Axis(np.r_[turned, turned[0] + 360], np.r_[order, order[0]], True)
    # A region may lie across the meridian at which the file's longitudes jump.
    start = (int(np.argmax(gaps)) + 1) % len(turned)
    turned = np.r_[turned[start:], turned[:start] + 360]
    return _Axis(turned - 360 * (turned[-1] > 360), np.roll(order, -start), False)


def _is_near(values: Floats, others: Floats) -> bool:
    limit = _EVEN * np.ptp(values) / len(values)
    return len(values) == len(others) and bool(np.abs(values - others).max() < limit)


def _common(axis: _Axis, other: _Axis) -> Floats:
    """Even nodes within both axes: those of the first, if they are even."""
    values = axis.values
    if not _is_near(values, np.linspace(values[0], values[-1], len(values))):
        wanted = 2 * np.ptp(values) / np.diff(values).min()
        count = math.ceil(min(wanted, _MOST_REFINEMENT * (len(values) - 1)))
        values = np.linspace(values[0], values[-1], count + 1)
    if not (axis.wraps and other.wraps):
        slack = _EVEN * (values[1] - values[0])
        values = values[(other.values[0] - slack <= values) & (values <= other.values[-1] + slack)]
    if len(values) < LEAST_NODES:
        raise InputError("u and v do not cover the same region.")
    return np.linspace(values[0], values[-1], len(values))


def _resampled(rows: Floats, axis: _Axis, nodes: Floats) -> Floats:
    """Resamples each row by its cubic spline. A node beside land is land."""
    known = axis.values
    if _is_near(known, nodes):
        return rows
    if axis.wraps:
        nodes = known[0] + (nodes - known[0]) % 360
    is_land, water = np.isnan(rows), filled(rows)
    if axis.wraps:
        water[:, -1] = water[:, 0]
    spline = make_interp_spline(known, water, axis=1, bc_type="periodic" if axis.wraps else None)
    place = np.interp(nodes, known, np.arange(len(known)))
    before, after = np.floor(place + _EVEN).astype(int), np.ceil(place - _EVEN).astype(int)
    return np.where(is_land[:, before] | is_land[:, after], np.nan, spline(nodes))
