"""An index of which file holds each record, from which records are read one at a time."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats, Mask
from ..runtime.budget import checkpoint
from ..runtime.checks import one_of
from ..runtime.lazy import lazy
from . import coordinates, missing, models, times, variables
from .assumptions import ANSWERS, TIME_UNIT, ZEROS, Assumptions
from .coordinates import Nodes
from .opening import opened
from .placing import Placing
from .splines import Record, record_of
from .variables import VELOCITIES, units_of

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_KM_PER_DAY = 86.4
# In m/s. Beyond this a number is a fill value that the file does not declare.
_FASTEST = 300
# To tell land from gaps, at most so many files and numbers are read, but three records at least.
_MOST_SAMPLED_FILES, _MOST_SAMPLED_NUMBERS = 12, 2_000_000


class _Piece(NamedTuple):
    """One velocity in one file. `along` is the dimension of time, and `factor` gives m/s."""

    origin: Any
    place: dict[str, int]
    along: tuple[str, ...]
    factor: float
    moments: times.Moments


class Archive:
    """`times` are in days from the first record. `choices` lists all that could be chosen."""

    def __init__(
        self, origins: "Sequence[Path | Dataset]", u: str | None, v: str | None, select: Mapping
    ) -> None:
        self._assumed, self._has_many_files = Assumptions(select), len(origins) > 1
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
        self._assumed.choices[VELOCITIES] = tuple(map(",".join, pairs))
        self._nodes: dict[str, Nodes] = {}
        self._masks: dict[str, Mask] = {}
        self._centres: models.Centres | None = None
        self._is_model = self._is_wind = False
        origin = self._index(origins, select)
        words = f"{self.names[0]} {attributes_by_name[self.names[0]].get('standard_name', '')}"
        of_u, of_v = (self._nodes[name] for name in self.names)
        self._placing = Placing(
            of_u, of_v, self._centres, words.lower(), self._is_model, self._assumed
        )
        dated = {"origin": origin.isoformat(), "calendar": origin.calendar} if origin else {}
        self.extent = replace(self._placing.extent, duration=float(self.times[-1]), **dated)
        self._always_missing = self._survey()
        self.notices, self.choices = self._assumed.notices, self._assumed.choices
        self.select, self.projection = self._assumed.answers, self._placing.projection

    def record(self, index: int) -> Record:
        """Reads one record, with its velocities in km a day if they have a unit."""
        both = []
        for name in self.names:
            piece, k = self._entries[name][self.times[index]]
            both.append(self._read(name, piece, slice(k, k + 1))[0])
        if any(np.isnan(values).all() for values in both):
            raise InputError(f"The record of {self.when(index)} holds no values. Leave it out.")
        pairs = zip(both, self._always_missing, strict=True)
        has_gaps = any((np.isnan(values) & ~land).any() for values, land in pairs)
        land = self._land if has_gaps else None
        return record_of(*self._placing(*both), land, self._placing.outside, self.extent.wraps)

    def when(self, index: int) -> str:
        return self.extent.date(self.times[index]) or f"t = {self.times[index]:g}"

    @lazy
    def _land(self) -> Mask:
        """The nodes of the even grid that have no value in any record."""
        u, v = self._placing(*(np.where(land, np.nan, 0.0) for land in self._always_missing))
        return np.isnan(u + v)

    def _survey(self) -> list[Mask]:
        """Looks for land and gaps in a few records, and gives where u and v are always missing."""
        always, zeros, has_gaps = list[Mask](), list[Mask](), False
        for name in self.names:
            samples = [(np.isnan(one), one == 0) for one in self._samples(name)]
            nans, stills = map(np.concatenate, zip(*samples, strict=True))
            always.append(np.asarray(nans.all(axis=0)))
            zeros.append(np.asarray(stills.all(axis=0)))
            has_gaps |= bool((nans.any(axis=0) & ~always[-1]).any())
        if has_gaps:
            self._assumed.notice(
                "Some places have values in only some records. Those gaps are not land, "
                "but a drifter that meets one has no value."
            )
        if self._is_wind or not self.extent.unit or any(land.any() for land in always):
            return always
        lands = missing.land_of_zeros(zeros[0], zeros[1], self._placing.is_staggered)
        if not lands[0].any() or self._assumed.answer(ZEROS) == "water":
            return always
        self._assumed.notice(
            f"Places where u and v are always exactly 0 are taken as land. If they are still "
            f"water, select {ZEROS}=water."
        )
        self._masks = dict(zip(self.names, lands, strict=True))
        return list(lands)

    def _index(self, origins: Sequence[Any], select: Mapping[str, Any]) -> Any:
        """Finds the piece that holds each record. It returns the first date, if there are dates."""
        pieces: dict[str, list[_Piece]] = {name: [] for name in self.names}
        known = set(ANSWERS)
        for origin in origins:
            checkpoint()
            with opened(origin) as dataset:
                for name in (name for name in self.names if name in dataset):
                    pieces[name].append(piece := self._piece(origin, dataset, name, select))
                    # A file that was cut to one level keeps it as a scalar.
                    known |= {
                        *piece.place,
                        *(str(k) for k in dataset.coords if not dataset[k].ndim),
                    }
        for key in select:
            if coordinates.stem(key) not in map(coordinates.stem, known):
                one_of("dimension to select", key, sorted(known - set(ANSWERS)))
        some = pieces[self.names[0]][0].moments.origin
        days = {name: [one.moments.after(some) for one in own] for name, own in pieces.items()}
        of_u = np.concatenate(days[self.names[0]])
        ticks = times.rounding_of(of_u) if some or self._nodes[self.names[0]].unit else 0
        self._entries = {}
        for name, own in days.items():
            since = [one - of_u.min() for one in own]
            since = [np.round(one * ticks) / ticks if ticks else one for one in since]
            self._entries[name] = self._by_time(pieces[name], since)
        at_u, at_v = (self._entries[name] for name in self.names)
        self.times = np.array(sorted(at_u))
        if odd := sorted(at_u.keys() ^ at_v.keys()):
            has, lacks = self.names if odd[0] in at_u else self.names[::-1]
            where = _name((at_u | at_v)[odd[0]][0].origin)
            raise InputError(f"{lacks} lacks a time that {has} has in {where}. Add its file.")
        return some and some + datetime.timedelta(round(of_u.min() * ticks) / ticks)

    def _piece(self, origin: Any, dataset: "Dataset", name: str, select: Mapping) -> _Piece:
        array = coordinates.with_coordinates(dataset, name)
        if name not in self._nodes:
            self._centres = self._centres or models.centres_of(dataset, self._assumed)
        nodes = models.face_nodes(array, self._centres) or coordinates.nodes_of(
            dataset, array, self._assumed
        )
        if name not in self._nodes:
            self._nodes[name] = nodes
            self._is_model |= models.is_along_grid(dataset, array)
            self._is_wind |= missing.is_wind(array)
            if (land := missing.land_mask(dataset, array, nodes.dims)) is not None:
                self._masks[name] = land
        elif not _is_same(nodes, self._nodes[name]):
            raise InputError(f"{_name(origin)} has another grid than the files before it.")
        time = coordinates.time_of(array)
        along = () if time is None else tuple(map(str, time.dims))
        levels = coordinates.levels_of(array, {*nodes.dims, *along})
        place = coordinates.selected(levels, select)
        for dim, values in levels.items():
            asked = map(coordinates.stem, self._assumed.answers)
            if len(values) > 1 and coordinates.stem(dim) not in asked:
                self._assumed.choices[dim], self._assumed.answers[dim] = values, values[place[dim]]

        def unit_of_time() -> str:
            is_one_record = time is not None and time.size == 1 and not self._has_many_files
            if is_one_record:
                return "days"
            unit = self._assumed.asked(TIME_UNIT, "The times have no unit.")
            self._assumed.notice(f"The times have no unit, and are taken as {unit}.")
            return unit

        moments = times.moments(time, unit_of_time, has_dimensions=bool(nodes.unit))
        return _Piece(origin, place, along, self._factor(array, nodes), moments)

    def _factor(self, array: "DataArray", nodes: Nodes) -> float:
        if (units := units_of(array.attrs)) in ("", "1"):
            if nodes.unit:
                self._assumed.notice("The velocities have no unit, and are taken as m/s.")
            return 1
        if not (factor := variables.metres_per_second(units)):
            raise InputError(f"{array.name} is in {quoted(units)}, which is no speed such as m/s.")
        if not nodes.unit:
            raise InputError(f"{array.name} is in {units}, but its axes have no units. Add them.")
        return factor

    def _by_time(self, pieces: list[_Piece], days: list[Floats]) -> dict[float, tuple[_Piece, int]]:
        """The piece that holds the record of each time, and its place there."""
        entries = {
            day: (piece, k)
            for piece, own in zip(pieces, days, strict=True)
            for k, day in enumerate(own.tolist())
        }
        if len(entries) < sum(map(len, days)):
            used = {id(piece) for piece, _ in entries.values()}
            if lost := [piece.origin for piece in pieces if id(piece) not in used]:
                raise InputError(f"Other files hold the same times as {_name(lost[0])}. Give one.")
            self._assumed.notice("Some times occur twice, and the later record of each is used.")
        return entries

    def _samples(self, name: str) -> Iterator[Floats]:
        """All the records of small data, and otherwise some that are evenly spread."""
        pieces = list({id(piece): piece for piece, _ in self._entries[name].values()}.values())
        count = max(3, _MOST_SAMPLED_NUMBERS // math.prod(self.extent.counts))
        files = min(len(pieces), count, _MOST_SAMPLED_FILES)
        for piece in (pieces[k] for k in np.linspace(0, len(pieces) - 1, files).astype(int)):
            stride = math.ceil(len(piece.moments.days) * files / count)
            yield self._read(name, piece, slice(None, None, stride))

    def _read(self, name: str, piece: _Piece, records: slice) -> Floats:
        """Some of a piece's records, in an array of shape (k, ny, nx)."""
        checkpoint()
        with opened(piece.origin) as dataset:
            array = dataset[name].isel(piece.place | dict.fromkeys(piece.along, records))
            array = array.transpose(*piece.along, *self._nodes[name].dims)
            values = missing.valid_values(array).reshape(-1, *array.shape[-2:]) * piece.factor
        if name in self._masks:
            values[:, self._masks[name]] = np.nan
        is_wild = np.abs(values) >= (_FASTEST if self.extent.unit else 1e30)
        if self.extent.unit and is_wild.any():
            self._assumed.notice(f"Speeds of {_FASTEST} m/s or more are taken as missing.")
        values[is_wild] = np.nan
        return values * (_KM_PER_DAY if self.extent.unit else 1)


def _name(origin: Any) -> str:
    return origin.name if isinstance(origin, Path) else "The Dataset"


def _is_same(nodes: Nodes, other: Nodes) -> bool:
    pairs = (nodes.x, other.x), (nodes.y, other.y)
    return nodes.dims == other.dims and all(
        a.shape == b.shape and np.allclose(a, b, 0, 1e-5 * np.ptp(b), True) for a, b in pairs
    )
