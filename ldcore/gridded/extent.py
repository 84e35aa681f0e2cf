"""Where and when a data set has velocities. It is all that an export needs to know of the data."""

import contextlib
import datetime
import re
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats

EARTH_RADIUS = 6371.0
KM_PER_DEGREE = EARTH_RADIUS * np.pi / 180
DATE = r"(\d{1,4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?)?Z?"
LENGTHS = {"degrees": KM_PER_DEGREE, "m": 1e-3, "km": 1.0, "": 1.0}


@dataclass(frozen=True)
class Extent:
    """An even grid of `counts` nodes from the corner `first`, and records over `duration` days.

    `unit` is one of LENGTHS; it is empty for data without dimensions. `origin` is the date of the
    first record, if there are dates.
    """

    unit: str
    first: tuple[float, float]
    step: tuple[float, float]
    counts: tuple[int, int]
    duration: float = 0.0
    origin: str = ""
    calendar: str = "standard"

    @property
    def is_spherical(self) -> bool:
        return self.unit == "degrees"

    @property
    def wraps(self) -> bool:
        """A global grid repeats its first column at its end."""
        return self.is_spherical and abs(self.step[0] * (self.counts[0] - 1) - 360) < 1e-6

    @property
    def variables(self) -> tuple[str, str]:
        return ("lon", "lat") if self.is_spherical else ("x", "y")

    def axis(self, k: int) -> Floats:
        return self.first[k] + self.step[k] * np.arange(self.counts[k])

    def metric(self, states: Floats) -> Floats:
        """The km in a unit of each coordinate, at states of shape (..., 2)."""
        lengths = np.full(states.shape, LENGTHS[self.unit])
        if self.is_spherical:
            lengths[..., 0] *= np.cos(np.radians(states[..., 1]))
        return lengths

    def places(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Coordinates in cells from the first node. A longitude may be in any turn."""
        if self.is_spherical:
            middle = self.first[0] + self.step[0] * (self.counts[0] - 1) / 2
            x = x - 360 * np.floor((x - middle) / 360 + 0.5)
        return (x - self.first[0]) / self.step[0], (y - self.first[1]) / self.step[1]

    def days(self, date: object) -> float:
        """The days from the first record to a date, which may be text such as 2002-01-16T12:00."""
        if not self.origin:
            raise InputError(f"This data has no dates, so t0 must be a number, not {quoted(date)}.")
        return float((self._moment(date) - self._moment(self.origin)) / datetime.timedelta(1))

    def date(self, days: float) -> str:
        """The date at a time, to the second and without trailing zeros. Empty if there is none."""
        with contextlib.suppress(InputError, OverflowError, ValueError):
            moment = self._moment(self.origin) + datetime.timedelta(seconds=round(days * 86400))
            return re.sub(r"(T00:00)?:00$", "", moment.isoformat(timespec="seconds"))
        return ""

    def exact_date(self, days: float) -> str:
        """The date at a time if it reads back as the same number, and otherwise nothing."""
        date = self.date(days)
        return date if re.fullmatch(DATE, date) and self.days(date) == days else ""

    def _moment(self, date: Any) -> Any:
        import cftime

        text = str(date.astype("M8[s]") if isinstance(date, np.datetime64) else date).strip()
        if match := re.fullmatch(DATE + r"(?:\+00:00)?", text):
            with contextlib.suppress(ValueError):
                year, month, day, hour, minute, second = (float(x or 0) for x in match.groups())
                whole: Any = map(int, (year, month, day, hour, minute))
                start = cast(Any, cftime).datetime(*whole, calendar=self.calendar)
                return start + datetime.timedelta(seconds=second)
        raise InputError(
            f"{quoted(text)} is no date of the {self.calendar} calendar. "
            "Write one as 2002-01-16 or 2002-01-16T12:00, in UTC."
        )
