"""The times of the records, in any calendar, and the gaps between them."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, quoted
from ..runtime.arrays import Floats, Indices
from .variables import SECONDS, factor_of, units_of

if TYPE_CHECKING:
    from xarray import DataArray

# An interval is a gap if it is this much longer than both its neighbours in a regular series, or
# than the median in any. Months count as regular.
_GAP, _WIDE_GAP, _REGULAR_SHARE, _ALIKE = 1.9, 10, 0.75, 0.12


def moments(time: "DataArray | None") -> list[Any]:
    """cftime's dates, or numbers: days if the unit is known."""
    import cftime

    if time is None:
        return [0.0]
    values, units = np.ravel(time.values), units_of(time.attrs)
    if values.dtype.kind == "O":
        return list(values)
    if values.dtype.kind in "Mm":
        units = "seconds since 1970-01-01" if values.dtype.kind == "M" else "seconds"
        values = (values - np.zeros((), values.dtype)) / np.timedelta64(1, "s")
    if not (len(values) and np.isfinite(values.astype(float)).all()):
        raise InputError(f"Some times in {time.name} are missing.")
    if " since " not in units.lower():
        days = (factor_of(units, SECONDS) or 86400) / 86400
        return (values.astype(float) * days).tolist()
    calendar = str(time.attrs.get("calendar", "standard")).lower()
    try:
        return list(cftime.num2date(values, units, calendar))
    except (ValueError, OverflowError):
        raise InputError(
            f"The times are in {quoted(units)} of the {quoted(calendar)} calendar, which cannot be "
            "read. Use days, hours or seconds since a date."
        ) from None


def days_between(first: Any, last: Any) -> float:
    try:
        span = last - first
    except TypeError:
        raise InputError("The files count their times in different calendars.") from None
    # To the second, since files round their times.
    return round(span.total_seconds()) / 86400 if isinstance(span, datetime.timedelta) else span


def gaps(times: Floats) -> Indices:
    """The records after which some are missing."""
    lengths = np.diff(times)
    if len(lengths) < 3:
        return np.empty(0, int)
    usual, padded = np.median(lengths), np.pad(lengths, 1, mode="reflect")
    is_regular = np.mean(np.abs(lengths / usual - 1) < _ALIKE) >= _REGULAR_SHARE
    stands_out = lengths > _GAP * np.maximum(padded[:-2], padded[2:])
    return np.flatnonzero((stands_out & is_regular) | (lengths > _WIDE_GAP * usual))
