"""Sorts a scene's points into regular and chaotic ones.

With attractors, a start is chaotic if its attractor is. Without, its neighbours' descriptors tell.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ...computing import compute
from ...field import Field
from ...kernel.solvers.integrands import DESCRIPTORS
from ...kinds import NoisyFlow
from ...runtime.arrays import Floats, Mask
from ...scene import Scene, checked_scene
from ...status import Status
from ..core.scales import Scales
from .attractors import CHAOTIC_GAP, keeps_volume
from .basins import grid_endings
from .endings import FORBIDDEN, UNDECIDED
from .traps import FIRST_GAP

# How far the neighbours start, as a share of the window: for a map, and for a flow, whose
# integration errors must stay below the differences.
_MAP_GAP, _FLOW_GAP, _TOLERANCE = 1e-8, 1e-7, 1e-8
# Regular neighbours part in proportion to time, and chaotic ones until they share nothing. So the
# threshold lies this many gaps high or more, and below this.
_LEAST_GAPS, _HIGHEST = 100, 2e-3
# With fewer points, a share is uncertain by more than 5%.
_HANDFUL = 100
_BINS = np.arange(-16, 1.01, 0.1)


@dataclass(frozen=True, eq=False)
class Chaos:
    """A scene's points sorted into regular and chaotic ones, as `chaos` returns them.

    Attributes
    ----------
    indicator : ndarray, shape (ny, nx)
        NaN where a point or a neighbour has no value, or escapes.
    chaotic : ndarray of bool, shape (ny, nx)
        Where the indicator exceeds `threshold`.
    threshold : float
    share : float
        Of the points that have an indicator. It is NaN if those are only a handful.
    notes : list of str
        How many points have no indicator, and why.
    """

    indicator: Floats = field(repr=False)
    chaotic: Mask = field(repr=False)
    threshold: float
    share: float
    notes: list[str] = field(default_factory=list, repr=False)

    def histogram(self) -> tuple[Floats, Floats]:
        """The counts, and the edges of their bins in log10 of the indicator."""
        return _counts(self.indicator), _BINS

    @property
    def layers(self) -> dict[str, Floats]:
        mask = np.where(np.isnan(self.indicator), np.nan, self.chaotic)
        return {"chaos_indicator": self.indicator, "chaotic": mask}


def chaos(scene: Scene, compute: Callable[[Scene], Field] = compute) -> Chaos:
    """Sorts a scene's points into regular and chaotic ones, by how their neighbours differ.

    The indicator is the mean of |L - L'| / L over four neighbours, where L is the total
    descriptor. The threshold is the valley of its logarithm's histogram, sought only between what
    regular and chaotic motion can give, so that a system of one kind is not cut in two. It takes
    long times: hundreds of iterations or turns.

    A system that has attractors is judged by where each start ends, as `fates` finds it, and not
    by its transient. The indicator is then how far close neighbours on that attractor part.

    Parameters
    ----------
    scene : Scene
        With `tau_b` = 0 the forward descriptor alone is used.
    compute : callable, optional
        What computes the five fields.

    Returns
    -------
    Chaos
        `indicator`, `chaotic`, `threshold` and `share`.

    References
    ----------
    M. Hillebrand, S. Zimper and others, Chaos 32, 123122 (2022) and Physica D 453, 133833 (2023).

    Examples
    --------
    >>> import ldcore
    >>> scene = ldcore.Scene.preset("standard-map").replace(tau_f=1000, tau_b=0, resolution=50)
    >>> [round(ldcore.chaos(scene.replace(K=K)).share, 1) for K in (0.1, 9)]
    [0.0, 1.0]
    """
    return chaos_of(scene, [compute(one) for one in neighbours(scene)])


def neighbours(scene: Scene) -> list[Scene]:
    """The scene, and then those whose grids are shifted a little each way.

    There are none if the system has attractors, since no descriptor is needed then.
    """
    if has_attractors(checked_scene(scene)):
        return []
    scene = scene.replace(
        # Backward, a dissipative system runs away.
        tau_b=0 if is_dissipative(scene) else scene.tau_b,
        integrand=scene.integrand if scene.integrand in DESCRIPTORS else "p-norm",
        tolerance=min(scene.tolerance, _TOLERANCE),
        max_steps=4 * scene.max_steps if scene.max_steps < 10**8 else scene.max_steps,
    )
    gaps = _gap(scene) * np.diag(np.ptp(scene.window, axis=1))
    return [
        scene,
        *(scene.replace(window=scene.window + shift[:, None]) for shift in (*gaps, *-gaps)),
    ]


def chaos_of(scene: Scene, fields: Sequence[Field]) -> Chaos:
    """Sorts the points by the fields of the scenes that `neighbours` gives."""
    if not fields:
        return _sorted(*final_gaps(scene), CHAOTIC_GAP)
    middle, *others = (
        np.where((one.forward_status | one.backward_status) == 0, one.total, np.nan)
        for one in fields
    )
    with np.errstate(all="ignore"):
        differences = sum(np.abs(middle - other) for other in others) / len(others)
        indicator = np.where(middle == 0, 0 * differences, differences / np.abs(middle))
    smooth, centres = ndimage.gaussian_filter1d(_counts(indicator), 3), _BINS[1:] - 0.05
    lowest = np.log10(_LEAST_GAPS * _gap(scene))
    allowed = np.flatnonzero((centres > lowest) & (centres < np.log10(_HIGHEST)))
    floor = allowed[smooth[allowed] <= 1.05 * smooth[allowed].min() + 1e-3]
    threshold = float(10 ** np.median(centres[floor]))
    is_grey = np.isnan(indicator) & (fields[0].forward_status != Status.FORBIDDEN)
    return _sorted(indicator, {"escape or fail": int(is_grey.sum())}, threshold)


def _sorted(indicator: Floats, causes: Mapping[str, int], threshold: float) -> Chaos:
    """`causes` counts the allowed points that have no indicator, by what they do."""
    chaotic, known = indicator > threshold, np.count_nonzero(np.isfinite(indicator))
    allowed = known + sum(causes.values())
    notes = [
        f"{n:,} of {allowed:,} points {what}, and are grey." for what, n in causes.items() if n
    ]
    if not known or known < min(_HANDFUL, allowed / 2):
        notes.append("Too few points are left to give a share.")
        return Chaos(indicator, chaotic, threshold, np.nan, notes)
    return Chaos(indicator, chaotic, threshold, float(chaotic.sum() / known), notes)


def _gap(scene: Scene) -> float:
    return _MAP_GAP if scene.system.is_discrete else _FLOW_GAP


def _counts(indicator: Floats) -> Floats:
    logarithms = np.log10(np.maximum(indicator[np.isfinite(indicator)], 1e-300))
    return np.histogram(np.clip(logarithms, _BINS[0], _BINS[-1]), _BINS)[0].astype(float)


def is_dissipative(scene: Scene) -> bool:
    if isinstance(scene.system, NoisyFlow):
        return is_dissipative(scene.replace(system=scene.system.drift()))
    # A parameter that is an axis becomes a variable, so all its values are sampled.
    moving = scene.replace(system=scene.motion) if scene.varied else scene
    return scene.system.has_portrait and not keeps_volume(Scales(moving))


def has_attractors(scene: Scene) -> bool:
    system = scene.system
    # On a forced line, each row of the grid starts at a time of its own.
    has_one_start = (system.autonomous or not scene.is_line) and not scene.varied
    return system.is_steady_or_periodic and has_one_start and is_dissipative(scene)


def final_gaps(scene: Scene) -> tuple[Floats, dict[str, int]]:
    """How far neighbours part where each start of the grid ends, and why some have no value."""
    # A wide swing may leave the escape region and come back.
    ends = grid_endings(replace(scene, escape_radius=None, escape_box=None))
    stops = len(scene.system.stops)
    gaps = np.array([*[np.nan] * stops, *(one.gap for one in ends.attractors), np.nan])
    values = gaps[np.where(ends.numbers < 0, -1, ends.numbers)]
    is_undecided = ends.numbers == UNDECIDED
    if scene.system.is_steady and len(scene.system.variables) < 3:
        # No bounded trajectory of a planar flow is chaotic.
        values[is_undecided & np.isfinite(ends.states).all(axis=1)] = FIRST_GAP
    is_grey = np.isnan(values) & (ends.numbers != FORBIDDEN)
    causes = {
        "escape or stop": int((is_grey & ~is_undecided).sum()),
        "reach no known attractor": int((is_grey & is_undecided).sum()),
    }
    return values.reshape(scene.resolution[::-1]), causes
