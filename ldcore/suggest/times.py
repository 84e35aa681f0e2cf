"""How long to integrate, so that the creases of a framed scene are sharp."""

import math

import numpy as np

from ..dynamics.core.scales import Scales
from .framing import Framed

# Enough e-foldings to sharpen a crease to a pixel, and as many iterations as usually give them.
_FOLDINGS, _ITERATIONS = 10, 16
# In periods: fewer show no cycle or forcing, and more only cost time.
_OF_A_CYCLE, _OF_A_FORCING = (1.5, 10), (3, 50)


def suggested_time(framed: Framed) -> float:
    return rounded_time(_duration(Scales(framed.scene), framed))


def rounded_time(time: float) -> float:
    return float(f"{time:.2g}")


def _duration(scales: Scales, framed: Framed) -> float:
    """Long enough for the cycles, or else for the saddles, or else for the slowest decay."""
    system, usual = scales.system, _FOLDINGS / scales.rate
    if system.is_discrete:
        return _ITERATIONS
    if period := system.period:
        return period * float(np.clip(math.ceil(2 * usual / period), *_OF_A_FORCING))
    if not system.autonomous:
        return usual
    times = []
    for orbit in framed.cycles:
        # The least is that of the multiplier 1 along the flow.
        exponent = np.sort(np.abs(np.log(np.abs(orbit.multipliers))))[1]
        times.append(orbit.period * np.clip(_FOLDINGS / 2 / exponent, *_OF_A_CYCLE))
    if times:
        return float(max(times))
    saddles = [point.eigenvalues.real for point in framed.equilibria if point.kind == "saddle"]
    times = [1.2 * _FOLDINGS / min(rates.max(), -rates.min()) for rates in saddles]
    if not times:
        sizes = [abs(z) for point in framed.equilibria for z in point.eigenvalues]
        times = [_FOLDINGS / min((x for x in sizes if x > 1e-9 * scales.rate), default=scales.rate)]
    # In chaos, the time that suits the slowest saddle would leave nothing but noise.
    return float(np.median(times) if scales.is_planar else max(min(times), 2 * usual))
