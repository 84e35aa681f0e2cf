"""The explicit Runge-Kutta pairs, with their dense outputs."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Tableau(NamedTuple):
    """The last row of `stages` is the solution's weights, so the last stage starts the next step.

    `error` holds those weights less the embedded method's. `quartic` holds the weights of θ⁴ in the
    dense output; the values and slopes at the ends fix the other powers.
    """

    nodes: Sequence[float]
    stages: Sequence[Sequence[float]]
    error: Sequence[float]
    quartic: Sequence[float]


_NODES = (0.0, 0.161, 0.327, 0.9, 0.9800255409045097, 1.0, 1.0)

_STAGES = (
    (0.161,),
    (-0.008480655492356989, 0.335480655492357),
    (2.8971530571054935, -6.359448489975075, 4.3622954328695815),
    (5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525),
    (5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401,
     -0.028269050394068383),
    (0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081,
     2.324710524099774),
)  # fmt: skip

_ERROR = (
    -0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629,
    0.5823571654525552, -0.45808210592918697, 0.015151515151515152,
)  # fmt: skip

_QUARTIC = (
    -1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928,
    -34.87065786149661, 2.5,
)  # fmt: skip

# The pair of order 5(4) of Ch. Tsitouras (2011).
FIFTH_ORDER = Tableau(_NODES, _STAGES, _ERROR, _QUARTIC)


@functools.cache
def eighth_order() -> Tableau:
    """Dormand and Prince's pair of order 8(5), from Hairer, Nørsett and Wanner's DOP853."""
    from scipy.integrate import DOP853

    nodes = np.append(DOP853.C, 1)
    stages = [row[:k].tolist() for k, row in enumerate(DOP853.A) if k] + [DOP853.B.tolist()]
    # The quartic must bring a rate θ^k to its true integral at θ = ½, where Hermite's cubic falls
    # short. The second to fifth stages are too rough to be used.
    k, used, quartic = np.arange(6), [0, *range(5, len(nodes))], np.zeros(len(nodes))
    shortfalls = 0.5 ** (k + 1) / (k + 1) - (0.5 / (k + 1) - 0.125 * (k > 0))
    quartic[used] = np.linalg.lstsq(nodes[used] ** k[:, None], 16 * shortfalls)[0]
    # The estimate leaves out the last stage, and would pass a step in which that alone explodes.
    # The stage before it is at the same time, so their difference is small in any good step.
    error = DOP853.E5 + np.r_[np.zeros(len(nodes) - 2), -0.01, 0.01]
    return Tableau(nodes.tolist(), stages, error.tolist(), quartic.tolist())
