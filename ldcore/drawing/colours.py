"""How values become colours, the same on the page and in print."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..edges import OPERATORS
from ..field import Field
from ..kernel.motion import FTLE
from ..runtime.arrays import Floats, Mask
from ..scene import DIRECTIONS, Scene

# All are perceptually uniform and safe for colour-blind readers.
COLOUR_MAPS = ("viridis", "cividis", "magma", "inferno", "plasma")
Scale = Literal["clipped", "full", "log"]
Edges = Literal["portrait", "curves", "gradient", "sobel", "laplacian"]
TITLES = {"forward": "Forward", "backward": "Backward", "total": "Total", "edges": "Edges"}
STABLE, UNSTABLE, BOTH, MASK = "#2478e0", "#e5392f", "#7a3fa0", "#b4b4b4"
# What the numbers in the edge view's image stand for.
EDGE_COLOURS = ("#ffffff00", STABLE, UNSTABLE, BOTH)
BASINS = ("#f2b134", "#2fa4d9", "#59b359", "#d96bb0", "#8f7ae0", "#e8743b", "#19a9a0", "#a8b820")
MAGENTA = "#ff2bd6"
THRESHOLD = 95.0
_CLIPPED_PERCENT = 0.5
_SAMPLES = 20_000
# Values that differ by less than this share differ by the rounding of their sums.
_ROUNDING = 1e-12
# The bar of a constant field is this many times its error long, so that it takes one colour.
_BAR_OVER_ERROR = 1000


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

    def labels(self, shares: Sequence[float]) -> tuple[str, ...]:
        """Short texts for places on the bar, with as many digits as tell them apart."""
        size = max(abs(self.low), abs(self.high))
        digits = 3 + max(0, math.floor(math.log10(size / (self.high - self.low))))
        low, *inner, high = (_short(self.value_at(share), digits) for share in shares)
        return f"≤{low}" if self.below else low, *inner, f"≥{high}" if self.above else high


def absolute_error(scene: Scene, view: str) -> float:
    """The part of a view's error that does not shrink with its values.

    Only FTLE has one. It is ln σ / |T|, and the tolerance bounds the relative error of σ.
    """
    if scene.integrand != FTLE:
        return 0.0
    spans = [abs(scene.run(way).span) for way in DIRECTIONS if view in (way, "total")]
    return sum(scene.tolerance / span for span in spans if span)


def colour_range(values: Floats, scale: Scale = "clipped", error: float = 0.0) -> ColourRange:
    """The ends of the colour bar. Only "full" counts the extreme pixels; "log" needs values > 0.

    Values that differ by rounding alone, or by less than their absolute `error`, get one colour.
    """
    least, most = _extremes(values)
    if not math.isfinite(most - least):
        return ColourRange(0.0, 1.0)
    low, high = least, most
    if scale != "full" and len(sample := _sample(values)):
        low, high = np.percentile(sample, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT]).tolist()
    if math.isclose(low, high, rel_tol=_ROUNDING, abs_tol=error):
        length = max((abs(least) or 1) * 1e-3, _BAR_OVER_ERROR * error)
        low, high = least, max(most, least + length)
    return ColourRange(low, high, scale == "log" and low > 0, least < low, most > high)


def masked(field: Field) -> Mask:
    """Where the edge view is grey: neither direction has a value."""
    return np.isnan(field.forward) & np.isnan(field.backward)


def edge_pixels(field: Field, operator: str, thresholds: tuple[float, float]) -> Floats:
    """The paper's edge picture: 1 on stable edges, 2 on unstable ones, 3 on both, NaN if masked.

    An edge is where the operator's size lies above the percentile in `thresholds`. A field that is
    constant but for rounding, or for its `absolute_error`, has none.
    """
    marks = np.where(masked(field), np.nan, 0.0)
    for mark, way, threshold in zip((1, 2), DIRECTIONS, thresholds, strict=True):
        values, error = getattr(field, way), absolute_error(field.scene, way)
        if math.isclose(*_extremes(values), rel_tol=_ROUNDING, abs_tol=error):
            continue
        strength = np.abs(OPERATORS[operator](values, field.x, field.y))
        if len(sample := _sample(strength)):
            marks += mark * (strength > np.percentile(sample, threshold))
    return marks


def _extremes(values: Floats) -> tuple[float, float]:
    """The least and the greatest value, which are NaN only if all are."""
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def _sample(values: Floats) -> Floats:
    """Takes enough of the finite values for percentiles, evenly but not down a column."""
    step = max(1, values.size // _SAMPLES)
    while math.gcd(step, values.shape[-1]) != 1:
        step += 1
    sample = values.ravel()[::step]
    return sample[np.isfinite(sample)]


def _short(value: float, digits: int) -> str:
    rounded = float(f"{value:.{digits}g}")
    is_plain = 1e-2 <= abs(rounded) < 1e5 or not rounded
    text = f"{rounded:.12g}" if is_plain else f"{rounded:.{digits - 1}e}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
