"""Isolated equilibria and their stability."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...kernel.flow_map import shortest
from ...kernel.rounding import rounding_errors
from ...runtime.arrays import EPSILON, Floats
from ...runtime.memo import RESULTS
from ...scene import Scene
from ...system import System
from ..core.merging import distinct
from ..core.newton import ISOLATION, Control, Evaluation, Residual, Solutions, are_isolated, newton
from ..core.scales import Scales
from ..core.stability import Spectrum, Stability, growth_signs, stability_of
from ..core.thresholds import FINE, REACH, SAFETY
from ..core.totals import Totals, pull, totals_of
from .centres import is_centre
from .equilibrium_curves import equilibrium_curves

# More would be neither legible nor quick.
_MOST_LISTED = 400
_TOO_MANY = f"Only the {_MOST_LISTED} equilibria nearest the window's centre are listed."
_STILL_FINDING = "The search was still finding equilibria when it ended, so some may be missing."
_NOT_ISOLATED = (
    "Some equilibria are not isolated and form no curve in the slice. They are not shown."
)

# So many equilibria outside the window are kept, since their manifolds may come into it.
_MOST_OUTSIDE = 24
_STARTS_A_SIDE = 14
# The points at which rates are tested for a change of sign: in a plane, and on a line.
_NULLCLINE_GRID, _LINE_GRID = (160, 160), (1600, 2)
# With hidden variables, the search starts again from its own roots so often.
_FURTHER_SEARCHES = 5
# The rounding error of an eigenvalue, as a share of the largest.
_EIGENVALUE_ERROR = 100 * EPSILON
# A row of the Jacobian nearly vanishes if it is below this share of its rate's usual size.
_VANISHING_ROW = 1e-3


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """An isolated state at which all rates vanish.

    Attributes
    ----------
    state : ndarray, shape (n,)
    eigenvalues : ndarray of complex, shape (n,)
        Of the Jacobian, the greatest real part first.
    kind : {"stable", "unstable", "saddle", "neutral"}
        All directions shrink; some grow and none shrinks; or some grow and some shrink. If none
        grows, but an eigenvalue lies on the imaginary axis, linearising cannot tell: "neutral".
    """

    state: Floats
    eigenvalues: Spectrum
    kind: Stability
    is_centre: bool = field(default=False, repr=False)
    # Where totals are conserved, the level on which it is isolated, and of that kind.
    level: str = field(default="", repr=False)

    @property
    def name(self) -> str:
        """Such as "stable focus", "saddle" or "centre or weak focus"."""
        turns = bool(self.eigenvalues.imag.any())
        if self.is_centre:
            return "centre"
        if self.kind == "neutral":
            return "centre or weak focus" if turns else "degenerate point"
        if self.kind == "saddle":
            return "saddle"
        if not (self.eigenvalues.real.all() or self.level):
            return "unstable degenerate point"
        return f"{self.kind} {'focus' if turns else 'node'}"

    @property
    def label(self) -> str:
        return f"{self.name} at {coordinates(self.state)}" + (self.level and f", on {self.level}")


class FixedPoint(Equilibrium):
    """A map's fixed point. Its `eigenvalues` are the multipliers, the largest first."""

    @property
    def name(self) -> str:
        return f"{self.kind} fixed point"


class Equilibria(NamedTuple):
    """The isolated ones in and around the window, nearest its centre first, and curves of them.

    `notes` says what the search may have missed. It `has_continuum` if equilibria that are not
    isolated lie within reach of the window's trajectories.
    """

    points: list[Equilibrium]
    curves: list[Floats]
    notes: list[str]
    has_continuum: bool = False


def coordinates(state: Floats) -> str:
    return "(" + ", ".join(f"{x:.4g}" for x in state) + ")"


def rest_residual(system: System, t: float = 0.0) -> Residual:
    """The rates at the time `t`. For a map they are the move, of which whole turns are none."""
    turns = system.angles if system.is_discrete else np.full(len(system.variables), np.nan)

    def evaluate(states: Floats) -> Evaluation:
        rates = shortest(system.velocity(states, t), turns)
        noise = SAFETY * (rounding_errors(system, states, t) + EPSILON * np.nan_to_num(turns))
        return Evaluation(rates, system.jacobian(states, t), noise)

    return evaluate


def equilibria_of(scene: Scene) -> Equilibria:
    """Those of an autonomous flow. A forced one has none, and a map's are among its orbits."""
    if not scene.system.is_steady or scene.varied:
        return Equilibria([], [], [])
    return RESULTS.once(
        ("equilibria", scene.system, scene.slice, scene.window),
        lambda: _search(Scales(scene)),
        lambda result: 500 * len(result.points) + sum(curve.nbytes for curve in result.curves),
    )


def classified(system: System, state: Floats, error: Floats) -> Equilibrium:
    """The equilibrium at a root, whose components may be off by `error`."""
    shifts = SAFETY * error * np.concatenate([np.eye(len(state)), -np.eye(len(state))])
    jacobians = system.jacobian(np.array([state, *(state + shifts), state + error]))
    # On the edge of the domain, those from inside stand in.
    jacobians = jacobians[np.isfinite(jacobians).all(axis=(1, 2))]
    if not len(jacobians):
        return Equilibrium(state, np.full(len(state), np.nan, complex), "neutral")
    spectra = np.sort(np.linalg.eigvals(jacobians).astype(complex), axis=1)[:, ::-1]
    eigenvalues = spectra[0].copy()
    signs = growth_signs(spectra.real, _EIGENVALUE_ERROR * np.abs(eigenvalues).max())
    eigenvalues.real[signs == 0] = 0
    # Rounding splits a double real eigenvalue by the square root of its own size.
    splitting = SAFETY * EPSILON**0.5 * np.abs(eigenvalues)
    eigenvalues.imag[np.abs(spectra.imag).min(axis=0) <= splitting] = 0
    return Equilibrium(state, eigenvalues, stability_of(signs))


def snapped_to_zero(states: Floats, errors: Floats, sizes: Floats) -> Floats:
    """The states, with 0 for each component that may as well be 0."""
    return np.where(np.abs(states) <= np.minimum(SAFETY * errors, FINE * sizes), 0.0, states)


def first_starts(scales: Scales) -> Floats:
    """Starts for Newton's method: a grid, and scatter at many scales in and beyond the window."""
    n = len(scales.size)
    scatter = np.random.default_rng(0).normal(size=(8, 16, n)) * scales.size
    widths = np.array([0.7, 1.5, 3, 10, 30, 100, 1e3, 1e5])[:, None, None]
    starts = [np.zeros((1, n)), scales.samples, scales.grid(_STARTS_A_SIDE), _by_nullclines(scales)]
    starts += [*(scales.centre + scatter * widths), *(np.abs(scatter) / widths)]
    # Population models have boundary equilibria on the planes x_k = 0, where the domain may end.
    # The planes share their starts, so that many variables do not need many times as many.
    starts += [scales.samples[:: max(2, n // 2)] * (np.arange(n) != k) for k in range(n)]
    return np.concatenate(starts)


def _by_nullclines(scales: Scales) -> Floats:
    """The middles of the cells of a fine grid in which both axes' rates change their signs."""
    scene = scales.scene
    counts = _NULLCLINE_GRID if len(scales.columns) == 2 else _LINE_GRID
    states = scene.states(*np.meshgrid(*map(np.linspace, *np.transpose(scene.window), counts)))
    rates = scales.velocity(states)[..., scales.columns]
    corners = np.array([rates[1:, 1:], rates[1:, :-1], rates[:-1, 1:], rates[:-1, :-1]])
    meet = ((corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)).all(axis=-1)
    middles = (states[1:, 1:] + states[:-1, :-1])[meet] / 2
    return middles[:: 1 + len(middles) // (4 * _MOST_LISTED)]


def _search(scales: Scales) -> Equilibria:
    """Newton's method from `first_starts`, and then from among the roots until none is new."""
    residual, random = rest_residual(scales.system), np.random.default_rng(0)
    roots, continuum = _roots_from(scales, residual, first_starts(scales))
    shows_continuum = scales.shows(continuum).any()
    roots, notes = _merged(scales, roots), list[str]()
    # Without hidden variables, the nullclines have led to every root that can be seen.
    may_lack_roots = scales.is_hidden.any() and len(roots.points)
    for _ in range(_FURTHER_SEARCHES if may_lack_roots else 0):
        known = scales.shows(roots.points).sum()
        more, _ = _roots_from(scales, residual, _among(scales, roots.points, random))
        roots = _merged(scales, roots.joined(more))
        notes = [_STILL_FINDING] if scales.shows(roots.points).sum() > known else []
        if not notes:
            break
    if scales.shows(roots.points).sum() >= _MOST_LISTED:
        notes = [_TOO_MANY]
    states = snapped_to_zero(roots.points, roots.errors, scales.size)
    points = [classified(scales.system, *root) for root in zip(states, roots.errors, strict=True)]
    points = [_with_centre_told(scales, point) for point in points]
    curves = equilibrium_curves(scales, residual) if shows_continuum else []
    if shows_continuum and (totals := totals_of(scales)):
        points += _on_the_level(scales, totals)
        notes.append(
            f"A total is conserved. Equilibria are marked on {totals.in_words(scales.system)}."
        )
    elif shows_continuum and not curves:
        notes.append(_NOT_ISOLATED)
    return Equilibria(points, curves, notes, bool((scales.outside(continuum) < REACH).any()))


def _with_centre_told(scales: Scales, point: Equilibrium) -> Equilibrium:
    is_elliptic = not point.eigenvalues.real.any() and point.eigenvalues.imag.all()
    if not (is_elliptic and scales.outside(point.state) < 1):
        return point
    return replace(point, is_centre=is_centre(scales, point.state, point.eigenvalues))


def _on_the_level(scales: Scales, totals: Totals) -> list[Equilibrium]:
    """Each has the eigenvalue 0 once for each total, and its kind from the others."""
    pinned = Scales(scales.scene.replace(system=totals.pinned(scales)))
    roots = _merged(
        pinned, _roots_from(pinned, rest_residual(pinned.system), first_starts(pinned))[0]
    )
    points, level = [], totals.in_words(scales.system)
    for state, error in zip(
        snapped_to_zero(roots.points, roots.errors, pinned.size), roots.errors, strict=True
    ):
        rates = classified(pinned.system, state, error).eigenvalues
        own = np.delete(rates, np.argsort(np.abs(rates - pull(scales)))[: len(totals.levels)])
        eigenvalues = np.sort(np.r_[own, 0 * totals.levels])[::-1]
        points.append(Equilibrium(state, eigenvalues, stability_of(np.sign(own.real)), level=level))
    return points


def _among(scales: Scales, roots: Floats, random: np.random.Generator) -> Floats:
    """Starts that mix the known roots' coordinates, and scatter around those at their spread."""
    count, n = 2 * _MOST_LISTED, roots.shape[1]
    near = roots[: max(2, np.count_nonzero(scales.shows(roots)))]
    mixed = near[random.integers(len(near), size=(count, n)), np.arange(n)]
    # A hidden variable's size is a guess, so each start tries another.
    spread = np.ptp(near, axis=0) + scales.size * 10 ** random.normal(size=(count, 1)).clip(0)
    is_moved = random.random((count, n)) < 1 / n
    return mixed + is_moved * spread * random.normal(size=(count, n))


def _roots_from(scales: Scales, residual: Residual, starts: Floats) -> tuple[Solutions, Floats]:
    """The isolated roots that the starts lead to, and the states of the others."""
    roots = newton(residual, starts, Control(scales.size))
    roots = roots.only(roots.converged)
    roots = roots._replace(points=scales.wrapped(roots.points))
    # Only one root in each cell of a coarse grid is tested, and the others share its answer.
    cells = np.round((roots.points - scales.centre) / scales.size / ISOLATION)
    _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    tested = roots.only(first)
    control = Control(scales.size + np.abs(tested.points - scales.centre))
    rates = np.abs(np.nan_to_num(scales.velocity(scales.samples), posinf=0, neginf=0))
    least_rows = _VANISHING_ROW * np.median(rates, axis=0) if len(rates) else 0.0
    is_isolated = are_isolated(residual, tested, control, least_rows)[cell.ravel()]
    return roots.only(is_isolated), roots.points[~is_isolated]


def _merged(scales: Scales, roots: Solutions) -> Solutions:
    """The distinct roots: first those in the window, and each group nearest its centre first."""
    is_outside = ~scales.shows(roots.points)
    roots = roots.only(np.lexsort([scales.distance(roots.points, scales.centre), is_outside]))
    roots = roots.only(distinct(roots.points, roots.errors, _MOST_LISTED, scales.system.angles))
    return roots.only(np.cumsum(~scales.shows(roots.points)) <= _MOST_OUTSIDE)
