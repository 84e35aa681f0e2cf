"""The fate of every point of a scene's grid, and the time to it."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...errors import InputError
from ...runtime.arrays import Floats, Indices
from ...runtime.checks import one_of
from ...runtime.memo import RESULTS
from ...scene import DIRECTIONS, Direction, Scene, checked_scene
from ...system import System
from ..sets.equilibria import coordinates
from . import endings as ending

ESCAPE, UNDECIDED = "escape", "undecided"
# The headings of escapes are unit vectors, which are rounded to a grid of so many cells.
_CELLS_A_UNIT = 10
# Headings that are closer than this belong to one channel.
_SAME_CHANNEL = 0.3
# With more, the escapes are not told apart.
_MOST_CHANNELS = 8


@dataclass(frozen=True, eq=False)
class Fates:
    """Where each point of a scene's grid ends, as `fates` returns it.

    Attributes
    ----------
    names : list of str
        The fates that some point has. "undecided" is for those that reached none.
    index : ndarray of int, shape (ny, nx)
        Each point's place in `names`, or -1 if the point is forbidden.
    time : ndarray, shape (ny, nx)
        How long it took, or NaN. It is exact for a stop or an escape. For an attractor it is when
        the trajectory came within about 0.5% of the window's width of it.
    shares : dict
        Each fate's share of the allowed points.
    scene : Scene
    """

    names: list[str]
    index: Indices = field(repr=False)
    time: Floats = field(repr=False)
    scene: Scene = field(repr=False)

    @property
    def shares(self) -> dict[str, float]:
        counts = np.bincount(self.index[self.index >= 0], minlength=len(self.names))
        return dict(zip(self.names, (counts / max(1, counts.sum())).tolist(), strict=True))


def fates(scene: Scene, direction: Direction = "forward") -> Fates:
    """Each point's fate: an equilibrium, an orbit, a strange attractor, a stop or an escape.

    Trajectories run for the scene's τ at least, and for longer while that is cheap. The scene's
    escape region holds. With noise, data or a forcing that has no period, they run for τ only.

    Parameters
    ----------
    scene : Scene
    direction : {"forward", "backward"}

    Returns
    -------
    Fates

    Examples
    --------
    >>> import ldcore
    >>> stops = "stop left when x < -3; stop right when x > 3"
    >>> system = ldcore.System.parse(f"x' = x; y' = -y; {stops}")
    >>> ldcore.fates(ldcore.Scene(system, resolution=20)).shares
    {'left': 0.5, 'right': 0.5}
    """
    checked_scene(scene)
    system = scene.system
    if scene.varied:
        raise InputError(
            "Fates need variables as axes, since the attractors move with a parameter."
        )
    one_of("direction", direction, DIRECTIONS)
    if direction == "backward" and system.irreversible:
        raise InputError(f"There are no fates backward: {system.irreversible}.")
    if (
        system.data
        or (system.is_random and scene.paths > 1)
        or (scene.is_line and not system.autonomous)
    ):
        raise InputError("Fates need equations, one path of any noise, and one starting time.")
    names, _, numbers, times, states = grid_endings(scene, direction)
    has_escaped = numbers == ending.ESCAPES
    channels, groups = _channels(system, states[has_escaped])
    numbers = np.where(numbers == ending.UNDECIDED, len(names) + len(channels), numbers)
    numbers[has_escaped] = len(names) + groups
    names, present = [*names, *channels, UNDECIDED], np.unique(numbers[numbers >= 0])
    index = np.where(numbers >= 0, np.searchsorted(present, numbers), -1)
    shape, names = scene.resolution[::-1], [names[k] for k in present]
    # Two attractors may have one label, and a stop may be called "escape".
    names = [name + "′" * names[:k].count(name) for k, name in enumerate(names)]
    return Fates(names, index.reshape(shape), times.reshape(shape), scene)


def grid_endings(scene: Scene, direction: Direction = "forward") -> ending.Endings:
    """Those of the scene's grid, row by row."""
    states = scene.states(*np.meshgrid(*scene.grid())).reshape(-1, len(scene.system.variables))
    return RESULTS.once(
        ("endings", scene, direction),
        lambda: ending.endings(scene, states, direction, is_timed=True),
        lambda result: result.states.nbytes + 2 * result.times.nbytes,
    )


def _channels(system: System, states: Floats) -> tuple[list[str], Indices]:
    """Names for the directions, well apart, of escapes at states (k, n), and which each takes."""
    if not len(states):
        return [], np.zeros(0, np.intp)
    coordinates_of = [q for q, _ in system.pairs] or system.variables
    places = states[:, [system.variables.index(name) for name in coordinates_of]]
    headings = places / np.linalg.norm(places, axis=1, keepdims=True).clip(np.finfo(float).tiny)
    cells, members = np.unique(np.round(headings * _CELLS_A_UNIT), axis=0, return_inverse=True)
    tree = KDTree(cells / _CELLS_A_UNIT)
    count, groups = connected_components(tree.sparse_distance_matrix(tree, _SAME_CHANNEL))
    if not 1 < count <= _MOST_CHANNELS:
        return [ESCAPE], np.zeros(len(states), np.intp)
    groups = groups[members.ravel()]
    means = (headings[groups == group].mean(axis=0).round(1) + 0.0 for group in range(count))
    return [f"{ESCAPE} towards {coordinates(mean)}" for mean in means], groups
