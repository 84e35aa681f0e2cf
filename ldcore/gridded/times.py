"""The times of the records, in any calendar, and the gaps between them."""

import datetime
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats, Indices
from .variables import SECONDS, factor_of, units_of

if TYPE_CHECKING:
    from xarray import DataArray

# An interval is a gap if it is this much longer than both its neighbours in a regular series, or
# than the median in any. Months count as regular.
_GAP, _WIDE_GAP, _REGULAR_SHARE, _ALIKE = 1.9, 10, 0.75, 0.12
_DAY, _CDO_DAYS = datetime.timedelta(1), "day as %Y%m%d.%f"
_SINCE = re.compile(
    r"""(?P<unit>\w+) \s+ since \s+ (?P<date>[-+]?\d+-\d\d?-\d\d?)
    (?: (?:\s+|T|_) (?P<hour>\d\d?) (?: :(?P<minute>\d\d?) (?: :(?P<second>\d\d?(?:\.\d*)?) )? )? )?
    \s* (?: Z|UTC|GMT )?
    (?: \s* (?P<sign>[-+]|(?<=\s)) (?P<hours>\d\d??) (?: :?(?P<minutes>\d\d) )? )?""",
    re.VERBOSE | re.IGNORECASE,
)
# Between records that are closer than this, a fraction of a second matters.
_DENSE_SECONDS = 600


class Moments(NamedTuple):
    """Times as `days` after `origin`, a date of cftime's, or None if there are no dates."""

    origin: Any
    days: Floats

    def after(self, origin: Any) -> Floats:
        """The days after another file's origin."""
        if origin is self.origin:
            return self.days
        try:
            return self.days + (self.origin - origin) / _DAY
        except TypeError:
            raise InputError("The files count their times in different calendars.") from None


def moments(
    time: "DataArray | None", unit_if_none: Callable[[], str], has_dimensions: bool
) -> Moments:
    """`unit_if_none` is asked only where the unit matters. Data without dimensions needs none."""
    import cftime

    if time is None:
        return Moments(None, np.zeros(1))
    values, units = np.ravel(time.values), units_of(time.attrs)
    calendar = str(time.attrs.get("calendar", "standard")).lower()
    try:
        if values.dtype.kind in "SU" or (values.dtype.kind == "O" and _is_text(values)):
            return _of_dates([_written_date(text, calendar) for text in values.astype(str)])
        if values.dtype.kind == "O":
            return _of_dates(values)
        if values.dtype.kind in "Mm":
            units = "seconds since 1970-01-01" if values.dtype.kind == "M" else "seconds"
            values = (values - np.zeros((), values.dtype)) / np.timedelta64(1, "s")
        if not (len(values) and np.isfinite(values := values.astype(float)).all()):
            raise InputError(f"Some times in {time.name} are missing.")
        if units == _CDO_DAYS:
            dates = (_written_date(f"{int(x):08d}", calendar) + x % 1 * _DAY for x in values)
            return _of_dates(list(dates))
        if " since " in units.lower():
            origin, zero, one = cftime.num2date([values[0], 0, 1], _in_full(units), calendar)
            return Moments(origin, (values - values[0]) * ((one - zero) / _DAY))
        if not (has_dimensions or factor_of(units, SECONDS)):
            return Moments(None, values)
        if seconds := factor_of(units if units not in ("", "1") else unit_if_none(), SECONDS):
            return Moments(None, values * (seconds / 86400))
    except InputError:
        raise
    except (ValueError, OverflowError, TypeError):
        pass
    raise InputError(
        f"The times are in {quoted(units)} of the {quoted(calendar)} calendar, which cannot be "
        "read. Use days, hours or seconds since a date."
    )


def _in_full(units: str) -> str:
    """With every part of the reference time, since cftime drops in silence what it cannot read."""
    if not (match := _SINCE.fullmatch(units.strip())):
        raise ValueError(units)
    at = match.groupdict("0")
    zone = f"{match['sign'] or '+'}{at['hours']:0>2}:{at['minutes']:0>2}"
    return f"{at['unit']} since {at['date']} {at['hour']}:{at['minute']}:{at['second']} {zone}"


def _is_text(values: np.ndarray) -> bool:
    return bool(len(values)) and isinstance(values[0], str | bytes)


def _written_date(text: str, calendar: str) -> Any:
    """A date such as 20200131, or WRF's 2020-01-31_12:00:00."""
    import cftime

    if not (match := re.match(r"(\d{4})-?(\d\d)-?(\d\d)(?:\D?(\d\d):?(\d\d)?:?(\d\d)?)?", text)):
        raise ValueError(text)
    return cast(Any, cftime).datetime(*(int(x or 0) for x in match.groups()), calendar=calendar)


def _of_dates(dates: Any) -> Moments:
    return Moments(dates[0], np.array([(date - dates[0]) / _DAY for date in dates]))


def rounding_of(days: Floats) -> float:
    """The ticks in a day to round to: seconds, or microseconds if records are close."""
    intervals = np.diff(np.unique(days))
    is_dense = len(intervals) and np.median(intervals) < _DENSE_SECONDS / 86400
    return 86400 * (1e6 if is_dense else 1)


def gaps(times: Floats) -> Indices:
    """The records after which some are missing."""
    lengths = np.diff(times)
    if len(lengths) < 3:
        return np.empty(0, int)
    usual, padded = np.median(lengths), np.pad(lengths, 1, mode="reflect")
    is_regular = np.mean(np.abs(lengths / usual - 1) < _ALIKE) >= _REGULAR_SHARE
    stands_out = lengths > _GAP * np.maximum(padded[:-2], padded[2:])
    return np.flatnonzero((stands_out & is_regular) | (lengths > _WIDE_GAP * usual))
