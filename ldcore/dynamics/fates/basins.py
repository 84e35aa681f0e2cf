"""The fate of every point of a scene's grid, and the time to it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...errors import InputError
from ...runtime.arrays import Floats, Indices
from ...runtime.budget import checkpoint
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
        Each point's place in `names`, or -1 if the point is forbidden. Over several paths of
        noise, it is that of the likeliest fate.
    time : ndarray, shape (ny, nx)
        How long it took, or NaN. It is exact for a stop or an escape. For an attractor it is when
        the trajectory came within about 0.5% of the window's width of it. Over several paths, it
        is the mean of those that have one.
    probabilities, errors : dict of ndarray, shape (ny, nx)
        For each fate and each stop, the share of the paths that meet it, and that share's standard
        error. All points follow the same paths, so neighbours err alike.
    shares : dict
        Each fate's share of the allowed points.
    scene : Scene
    """

    names: list[str]
    index: Indices = field(repr=False)
    time: Floats = field(repr=False)
    scene: Scene = field(repr=False)
    # For each name, how many paths from each point have that fate. None if there is but one.
    counts: Indices | None = field(default=None, repr=False)

    @property
    def probabilities(self) -> dict[str, Floats]:
        if self.counts is None:
            shares = (self.index == np.arange(len(self.names))[:, None, None]) * 1.0
        else:
            shares = self.counts / self.scene.paths
        blank = np.where(self.index >= 0, 0, np.nan)
        met = dict(zip(self.names, shares + blank, strict=True))
        return met | {stop: blank for stop in self.scene.system.stops if stop not in met}

    @property
    def errors(self) -> dict[str, Floats]:
        """Half of Wilson's interval, which is not 0 even where all the paths agree."""
        n = self.scene.paths if self.scene.system.is_random else np.inf
        return {
            name: np.sqrt(p * (1 - p) / n + 1 / (2 * n) ** 2) / (1 + 1 / n)
            for name, p in self.probabilities.items()
        }

    @property
    def shares(self) -> dict[str, float]:
        probabilities = self.probabilities
        return {name: float(np.nanmean(probabilities[name])) for name in self.names}


def fates(scene: Scene, direction: Direction = "forward") -> Fates:
    """Each point's fate: an equilibrium, an orbit, a strange attractor, a stop or an escape.

    Trajectories run for the scene's τ at least, and for longer while that is cheap. The scene's
    escape region holds. With noise, data or a forcing that has no period, they run for τ only.
    So they do along a parameter's axis and for one forced variable, where stops decide the fates.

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
    if system.data:
        raise InputError("Fates need equations.")
    if ending.has_only_stops(scene) and not system.stops:
        cause = "a parameter" if scene.varied else "the starting time"
        raise InputError(
            f"The attractors move with {cause}, so here the fates need stops. Add a line such as: "
            f"stop tipped when {system.variables[0]} > 5"
        )
    one_of("direction", direction, DIRECTIONS)
    if direction == "backward" and system.irreversible:
        raise InputError(f"There are no fates backward: {system.irreversible}.")
    if system.is_random and scene.paths > 1:
        return RESULTS.once(
            ("fates", scene, direction),
            lambda: _over_paths(scene, direction),
            lambda result: (2 + len(result.names)) * result.time.nbytes,
        )
    names, _, numbers, times, states = grid_endings(scene, direction)
    has_escaped = numbers == ending.ESCAPES
    channels, groups = _channels(system, states[has_escaped])
    numbers = np.where(numbers == ending.UNDECIDED, len(names) + len(channels), numbers)
    numbers[has_escaped] = len(names) + groups
    names, present = [*names, *channels, UNDECIDED], np.unique(numbers[numbers >= 0])
    index = np.where(numbers >= 0, np.searchsorted(present, numbers), -1)
    shape, names = scene.resolution[::-1], _told_apart([names[k] for k in present])
    return Fates(names, index.reshape(shape), times.reshape(shape), scene)


def _told_apart(names: list[str]) -> list[str]:
    """Two attractors may have one label, and a stop may be called "escape"."""
    return [name + "′" * names[:k].count(name) for k, name in enumerate(names)]


def _over_paths(scene: Scene, direction: Direction) -> Fates:
    shape, names = scene.resolution[::-1], list[str]()
    counts: defaultdict[int, Indices] = defaultdict(lambda: np.zeros(shape, np.intp))
    total_time, timed = np.zeros(shape), np.zeros(shape)
    for path in range(scene.paths):
        checkpoint()
        ends = _on_the_grid(scene, direction, path)
        # A path that ends wholly at stops names no attractors.
        names = max(names, ends.names, key=len)
        for number in set(np.unique(ends.numbers).tolist()) - {ending.FORBIDDEN}:
            counts[number] += (ends.numbers == number).reshape(shape)
        total_time += np.nan_to_num(ends.times).reshape(shape)
        timed += np.isfinite(ends.times).reshape(shape)
    named = dict(enumerate(names)) | {ending.ESCAPES: ESCAPE, ending.UNDECIDED: UNDECIDED}
    present = [number for number in named if number in counts]
    table = np.reshape([counts[number] for number in present], (-1, *shape))
    index = np.where(table.any(axis=0), table.argmax(axis=0), -1) if present else np.full(shape, -1)
    times = total_time / np.where(timed > 0, timed, np.nan)
    return Fates(_told_apart([named[number] for number in present]), index, times, scene, table)


def grid_endings(scene: Scene, direction: Direction = "forward") -> ending.Endings:
    """Those of the scene's grid, row by row."""
    return RESULTS.once(
        ("endings", scene, direction),
        lambda: _on_the_grid(scene, direction, 0),
        lambda result: result.states.nbytes + 2 * result.times.nbytes,
    )


def _on_the_grid(scene: Scene, direction: Direction, path: int) -> ending.Endings:
    x, y = scene.grid()
    if not scene.is_line:
        states = scene.states(*np.meshgrid(x, y)).reshape(len(x) * len(y), -1)
        return ending.endings(scene, states, direction, True, path)
    # Each row starts at a time of its own, which matters under a forcing or one path of noise.
    differ = ending.is_forced(scene.system) or (scene.system.is_random and scene.paths == 1)
    starts = [replace(scene, t0=scene.t0 + t) for t in y] if differ else [scene]
    rows = [ending.endings(one, x[:, None], direction, True, path) for one in starts]
    rows *= len(y) // len(rows)
    numbers, times, states = map(np.concatenate, zip(*(row[2:] for row in rows), strict=True))
    return rows[0]._replace(numbers=numbers, times=times, states=states)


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
