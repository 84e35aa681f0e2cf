"""An index of which file holds each record, from which records are read one at a time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats, Mask
from ..runtime.budget import checkpoint
from . import coordinates, times, variables
from .coordinates import Nodes
from .curvilinear import Curvilinear, along_axes
from .opening import opened
from .rectilinear import Rectilinear
from .splines import Record, record_of
from .variables import VELOCITIES, units_of

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_KM_PER_DAY = 86.4
# In m/s. Beyond this a number is a fill value that the file does not declare.
_FASTEST = 300


class _Entry(NamedTuple):
    """Where one record of one velocity is. `factor` takes it to m/s."""

    origin: Any
    place: dict[str, int]
    factor: float


class Archive:
    """`times` are in days from the first record. `choices` lists all that could be chosen."""

    def __init__(
        self, origins: "Sequence[Path | Dataset]", u: str | None, v: str | None, select: Mapping
    ) -> None:
        self.notices: list[str] = []
        attributes_by_name: dict[str, variables.Attributes] = {}
        for origin in origins:
            checkpoint()
            with opened(origin) as dataset:
                if "format_version" in dataset.attrs and "scene" in dataset.attrs:
                    raise InputError(f"{_name(origin)} is an ldcore export, and has no velocities.")
                attributes_by_name |= {
                    str(k): a.attrs for k, a in dataset.data_vars.items() if a.ndim > 1
                }
                # Nearly always the first files name all that there is.
                if len(origins) > 2 and u in attributes_by_name and v in attributes_by_name:
                    break
        self.names = variables.chosen_pair(attributes_by_name, u, v)
        pairs = dict.fromkeys([*variables.candidates(attributes_by_name), self.names])
        self.choices = {VELOCITIES: tuple(map(",".join, pairs))}
        self.select: dict[str, str] = {}
        self._nodes: dict[str, Nodes] = {}
        self._masks: dict[str, Mask] = {}
        self._angle: Floats | None = None
        self._centres: Nodes | None = None
        self._index(origins, select)
        self._place(
            f"{self.names[0]} {attributes_by_name[self.names[0]].get('standard_name', '')}".lower()
        )

    def record(self, index: int) -> Record:
        """Reads one record, with its velocities in km a day if they have a unit."""
        u, v = (self._read(name, self._entries[name][index]) for name in self.names)
        if np.isnan(u).all() or np.isnan(v).all():
            raise InputError(f"The record of {self.when(index)} holds no values. Leave it out.")
        if self._turning is not None:
            u, v = (row[0] * u + row[1] * v for row in self._turning)
        return record_of(*self._regrid(u, v), self._regrid.outside, self.extent.wraps)

    def when(self, index: int) -> str:
        return self.extent.date(self.times[index]) or f"t = {self.times[index]:g}"

    def _index(self, origins: Sequence[Any], select: Mapping[str, Any]) -> None:
        listed: dict[str, list[tuple[Any, _Entry]]] = {name: [] for name in self.names}
        for origin in origins:
            checkpoint()
            with opened(origin) as dataset:
                for name in (name for name in self.names if name in dataset):
                    listed[name] += self._listed(origin, dataset, name, select)
        some = listed[self.names[0]][0][0]
        first = min(
            (m for m, _ in listed[self.names[0]]), key=lambda m: times.days_between(some, m)
        )
        of_u, of_v = (self._by_time(first, listed[name]) for name in self.names)
        self.times, self._first = np.array(sorted(of_u)), first
        if odd := sorted(of_u.keys() ^ of_v.keys()):
            has, lacks = self.names if odd[0] in of_u else self.names[::-1]
            where = _name((of_u | of_v)[odd[0]].origin)
            raise InputError(f"{lacks} lacks a time that {has} has in {where}. Add its file.")
        self._entries = {
            name: [entries[t] for t in self.times]
            for name, entries in zip(self.names, (of_u, of_v), strict=True)
        }

    def _listed(
        self, origin: Any, dataset: "Dataset", name: str, select: Mapping[str, Any]
    ) -> list[tuple[Any, _Entry]]:
        array = coordinates.with_coordinates(dataset, name)
        nodes, time = coordinates.nodes_of(array), coordinates.time_of(array)
        if name not in self._nodes:
            self._nodes[name] = nodes
            self._note_grid(dataset, array, nodes)
        elif not _is_same(nodes, self._nodes[name]):
            raise InputError(f"{_name(origin)} has another grid than the files before it.")
        along = () if time is None else time.dims
        levels = coordinates.levels_of(array, {*nodes.dims, *along})
        # u and v may each have a dimension of their own, and a cut-out file a scalar one.
        own = {k: x for k, x in select.items() if k in levels or k not in dataset.variables}
        own = own if name == self.names[0] else {k: x for k, x in select.items() if k in levels}
        place = coordinates.selected(levels, own)
        for dim, values in levels.items():
            if len(values) > 1:
                self.choices[dim], self.select[dim] = values, values[place[dim]]
        factor = self._factor(array, nodes)
        return [
            (moment, _Entry(origin, place | {str(dim): k for dim in along}, factor))
            for k, moment in enumerate(times.moments(time))
        ]

    def _factor(self, array: "DataArray", nodes: Nodes) -> float:
        if (units := units_of(array.attrs)) in ("", "1"):
            self._notice("The velocities have no unit, and are taken as m/s." if nodes.unit else "")
            return 1
        if not (factor := variables.metres_per_second(units)):
            raise InputError(f"{array.name} is in {quoted(units)}, which is no speed such as m/s.")
        if not nodes.unit:
            raise InputError(f"{array.name} is in {units}, but its axes have no units. Add them.")
        return factor

    def _note_grid(self, dataset: "Dataset", array: "DataArray", nodes: Nodes) -> None:
        """Keeps the masks and the angle, by ROMS's names or by standard names."""
        is_wind = "wind" in f"{array.name} {array.attrs.get('standard_name')}"
        for key, other in dataset.variables.items():
            standard = "" if is_wind else other.attrs.get("standard_name")
            is_sea = re.fullmatch("mask_(u|v|rho)", str(key)) or standard == "sea_binary_mask"
            if set(other.dims) == set(nodes.dims) and (is_sea or standard == "land_binary_mask"):
                values = other.transpose(*nodes.dims).values
                self._masks[str(array.name)] = ~(values > 0.5) if is_sea else values > 0.5
        if {"lon_rho", "lat_rho"} <= set(dataset.variables) and dataset["lon_rho"].ndim == 2:
            lon, lat = (np.array(dataset[key], float) for key in ("lon_rho", "lat_rho"))
            self._centres = Nodes(nodes.dims, lon, lat, "degrees")
            if "mask_rho" in dataset.variables:
                self._masks[""] = ~(dataset["mask_rho"].values > 0.5)
            if "angle" in dataset.variables:
                in_degrees = units_of(dataset["angle"].attrs).startswith("deg")
                self._angle = np.array(dataset["angle"], float) * (np.pi / 180) ** in_degrees

    def _by_time(self, first: Any, listed: list[tuple[Any, _Entry]]) -> dict[float, _Entry]:
        by_day = {times.days_between(first, moment): entry for moment, entry in listed}
        if len(by_day) < len(listed):
            used = {id(entry.origin) for entry in by_day.values()}
            if lost := [entry.origin for _, entry in listed if id(entry.origin) not in used]:
                raise InputError(f"Other files hold the same times as {_name(lost[0])}. Give one.")
            self._notice("Some times occur twice, and the later record of each is used.")
        return by_day

    def _place(self, words: str) -> None:
        """`words` are u's name and standard name, which say where it points."""
        of_u, of_v = (self._nodes[name] for name in self.names)
        if (of_u.unit, of_u.x.ndim) != (of_v.unit, of_v.x.ndim):
            raise InputError("u and v are on different kinds of grid.")
        is_eastward = bool(re.search("east|zonal", words)) and "grid_east" not in words
        self._regrid: Rectilinear | Curvilinear
        self._turning = None
        if of_u.x.ndim == 2:
            is_along_grid = bool(re.search(r"(^|[_ ])x[_ ]|grid_east", words))
            if not (is_eastward or is_along_grid or self._centres or of_u.dims != of_v.dims):
                self._notice("u and v have no standard names, and are taken as east and north.")
            angle = None if is_eastward and of_u.dims == of_v.dims else self._angle
            land = self._masks.get("")
            self._regrid = Curvilinear(of_u, of_v, self._centres, land, angle, is_along_grid)
        else:
            self._regrid = Rectilinear(of_u, of_v)
            if is_eastward and of_u.geographic and of_u.dims == of_v.dims:
                self._turning = along_axes(of_u)
        dated = {}
        if not isinstance(self._first, float):
            dated = {"origin": self._first.isoformat(), "calendar": self._first.calendar}
        self.extent = replace(self._regrid.extent, duration=float(self.times[-1]), **dated)

    def _read(self, name: str, entry: _Entry) -> Floats:
        with opened(entry.origin) as dataset:
            array = dataset[name].isel(entry.place).transpose(*self._nodes[name].dims)
            values = np.array(array.values, float) * entry.factor
        is_land = ~(np.abs(values) < (_FASTEST if self.extent.unit else 1e30))
        values[is_land | self._masks.get(name, False)] = np.nan
        return values * (_KM_PER_DAY if self.extent.unit else 1)

    def _notice(self, text: str) -> None:
        if text and text not in self.notices:
            self.notices.append(text)


def _name(origin: Any) -> str:
    return origin.name if isinstance(origin, Path) else "The Dataset"


def _is_same(nodes: Nodes, other: Nodes) -> bool:
    pairs = (nodes.x, other.x), (nodes.y, other.y)
    return nodes.dims == other.dims and all(
        a.shape == b.shape and np.allclose(a, b, 0, 1e-5 * np.ptp(b), True) for a, b in pairs
    )
