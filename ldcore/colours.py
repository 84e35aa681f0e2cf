"""How values become colours, the same on the page and in print."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .edges import OPERATORS
from .field import Field
from .system import Floats

# All are perceptually uniform and safe for colour-blind readers.
COLOUR_MAPS = ("viridis", "cividis", "magma", "inferno", "plasma")
SCALES = ("clipped", "full", "log")
EDGES = ("curves", *OPERATORS)
TITLES = {"forward": "Forward", "backward": "Backward", "total": "Total", "edges": "Edges"}
STABLE, UNSTABLE, BOTH, MASK = "#2478e0", "#e5392f", "#7a3fa0", "#b4b4b4"
THRESHOLD = 95.0
_CLIPPED_PERCENT = 0.5
_SAMPLES = 20_000


class ColourRange(NamedTuple):
    """The values at the ends of a colour bar, and whether any lie beyond them."""

    low: float
    high: float
    logarithmic: bool = False
    below: bool = False
    above: bool = False

    def share_of(self, values: Floats) -> Floats:
        """Where values lie on the bar, from 0 to 1 between its ends."""
        if self.logarithmic:
            return np.log(np.maximum(values, self.low) / self.low) / math.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def value_at(self, share: float) -> float:
        if self.logarithmic:
            return math.exp((1 - share) * math.log(self.low) + share * math.log(self.high))
        return (1 - share) * self.low + share * self.high


def colour_range(values: Floats, scale: str = "clipped") -> ColourRange:
    """Only "full" lets a few extreme pixels set the range. "log" needs positive values."""
    least, most = (float(extreme.reduce(values, axis=None)) for extreme in (np.fmin, np.fmax))
    if not math.isfinite(most - least):
        return ColourRange(0.0, 1.0)
    low, high = least, most
    if scale != "full" and len(sample := _sample(values)):
        low, high = np.percentile(sample, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT]).tolist()
    if low == high:
        low, high = least, max(most, least + (abs(least) or 1) * 1e-3)
    return ColourRange(low, high, scale == "log" and low > 0, least < low, most > high)


def masked(field: Field) -> NDArray[np.bool_]:
    """Where the edge view is grey: neither direction has a value."""
    return np.isnan(field.forward) & np.isnan(field.backward)


def edge_pixels(field: Field, operator: str, thresholds: tuple[float, float]) -> Floats:
    """The paper's edge picture: 1 on stable edges, 2 on unstable ones, 3 on both, NaN if masked.

    An edge is where the operator's size lies above the percentile in `thresholds`.
    """
    marks = np.where(masked(field), np.nan, 0.0)
    for mark, values, threshold in zip(
        (1, 2), (field.forward, field.backward), thresholds, strict=True
    ):
        strength = np.abs(OPERATORS[operator](values, field.x, field.y))
        if len(sample := _sample(strength)):
            marks += mark * (strength > np.percentile(sample, threshold))
    return marks


def _sample(values: Floats) -> Floats:
    """Enough of the finite values for percentiles, taken evenly but not down a column."""
    step = max(1, values.size // _SAMPLES)
    while math.gcd(step, values.shape[-1]) != 1:
        step += 1
    sample = values.ravel()[::step]
    return sample[np.isfinite(sample)]
