"""A periodic orbit, and how a root of the shooting equations becomes one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.flow_map import Linearisation, generic_rotation
from ...runtime.arrays import Floats
from .merging import distinct
from .newton import Solutions, are_isolated, weakest_directions
from .scales import Scales
from .shooting import CycleShooting, Shooting
from .stability import Spectrum, Stability, growth_signs, product_eigenvalues, stability_of
from .thresholds import SAFETY

# A multiplier this near to 1 may be that of a family of orbits.
_NEUTRAL = 1e-3
# A doubtful root is looked at from no further off than this share of the unknowns' sizes.
_FURTHEST_LOOK = 1e-3
# A multiplier is resolved only if it is this many times the error of the derivatives.
_RESOLVED = 100


@dataclass(frozen=True, eq=False)
class Orbit:
    """A periodic orbit that is isolated, at least among those of its energy.

    Attributes
    ----------
    state : ndarray, shape (n,)
        A point of it. For a forced system, the state at t0.
    period : float
    multipliers : ndarray, shape (n,)
        Floquet's, the smallest in size first. Those of an autonomous system include the 1 that
        belongs to the direction of the flow. One that is too small to resolve is 0.
    kind : {"stable", "unstable", "saddle", "neutral"}
    label : str
    states : ndarray, shape (k, n)
        The whole of a cycle, in the order of the flow. For a forced system, the state at t0 and
        after each further period of the forcing.
    action : float or None
        For an orbit of a Hamiltonian at a section's energy, ∮ Σ p dq. It is the flux through it.
    """

    state: Floats
    period: float
    multipliers: NDArray[np.inexact]
    kind: Stability
    label: str
    states: Floats = field(repr=False)
    # The label without the place, which other orbits may share.
    name: str = field(default="", repr=False)
    # About how far off the states may be, as a share of the extent that was searched.
    error: float = field(default=0.0, repr=False)
    action: float | None = field(default=None, repr=False)
    # For a Hamiltonian's orbit, the energy that picks it from its family.
    energy: float | None = field(default=None, repr=False)


class Orbits(NamedTuple):
    """The orbits that a search found, and `notes` on what it may have missed."""

    orbits: list[Orbit]
    notes: list[str]


class Floquet(NamedTuple):
    """An orbit's multipliers, without a cycle's trivial one, and what they say of it.

    It is `half_stable` if a multiplier passes through 1 there, as where two orbits merge.
    """

    multipliers: Spectrum
    kind: Stability
    half_stable: bool


def isolated_roots(shooting: Shooting, roots: Solutions) -> Solutions:
    """Those that converged and belong to no family, such as the closed orbits around a centre."""
    roots = roots.only(roots.converged)
    is_isolated = are_isolated(shooting, roots, shooting.control(roots.points), default=False)
    # Stiffness too makes the matrix nearly singular, but only a family has a multiplier of 1.
    for k in np.flatnonzero(~is_isolated).tolist():
        multipliers = floquet(shooting, roots.only([k])).multipliers
        is_isolated[k] = (np.abs(multipliers - 1) > _NEUTRAL).all()
    return roots.only(is_isolated)


def floquet(shooting: Shooting, root: Solutions) -> Floquet:
    """The stability of a single root. A nearly singular one is looked at from both sides too."""
    unknowns, sizes = root.points, shooting.control(root.points).sizes
    is_doubtful, direction = weakest_directions(root.jacobians, sizes)
    if is_doubtful[0]:
        reach = SAFETY * np.linalg.norm(root.errors / sizes)
        unknowns = unknowns + min(reach, _FURTHEST_LOOK) * np.outer([0, 1, -1], direction)
    spectra = multipliers_of(shooting, shooting.linearised(unknowns))
    accuracy = shooting.flow_map.derivative_accuracy
    with np.errstate(all="ignore"):
        if shooting.durations(root.points)[0, 0] < 0:
            spectra = np.where(spectra == 0, np.inf, 1 / spectra)[:, ::-1]
        growths = np.log(np.abs(spectra))
    # An error splits a double multiplier, such as a Hamiltonian's -1, by its square root.
    signs = growth_signs(growths, accuracy**0.5)
    crosses = (growths.min(axis=0) < -(accuracy**0.5)) & (growths.max(axis=0) > accuracy**0.5)
    return Floquet(spectra[0], stability_of(signs), bool((crosses & (signs == 0)).any()))


def multipliers_of(shooting: Shooting, segments: Linearisation) -> Spectrum:
    """Those of each orbit whose segments (k, m, ...) all last, without a cycle's trivial one."""
    units = shooting.flow_map.sizes
    factors, rates = segments.by_state * units / units[:, None], segments.by_duration / units
    usable = np.isfinite(factors).all(axis=(1, 2, 3))
    factors, rates = factors[usable], rates[usable]
    floors = _RESOLVED * shooting.flow_map.derivative_accuracy * np.abs(factors).max(axis=(2, 3))
    if isinstance(shooting, CycleShooting):
        factors = _across_the_flow(factors, rates)
    return np.array(list(map(product_eigenvalues, factors, floors)))


def _across_the_flow(factors: Floats, rates: Floats) -> Floats:
    """The derivatives (k, m, n - 1, n - 1) of the maps from each node's section to the next.

    `factors` (k, m, n, n) are those of the segments, and `rates` (k, m, n) the flow at their ends.
    """
    arriving = np.roll(rates, 1, axis=1)
    sections = np.linalg.svd(arriving[..., None, :])[2][..., 1:, :]
    # The flow's own image is taken out, and not the rate at the end, which stiffness makes noisy.
    images = factors @ arriving[..., None]
    images /= np.linalg.norm(images, axis=-2, keepdims=True)
    across = factors - images @ (images.swapaxes(-1, -2) @ factors)
    return np.roll(sections, -1, axis=1) @ across @ sections.swapaxes(-1, -2)


def real_if_possible(multipliers: Spectrum) -> NDArray[np.inexact]:
    return multipliers if multipliers.imag.any() else multipliers.real


def signature(scales: Scales, states: Floats) -> Floats:
    """Numbers that tell one orbit from another, wherever on it its states (k, n) begin.

    They are its bounds along generic axes, in units of the extent.
    """
    places = scales.embedded(states, scales.extent)
    turned = places @ generic_rotation(places.shape[1])
    return np.r_[turned.min(axis=0), turned.max(axis=0)]


def distinct_orbits(scales: Scales, orbits: Sequence[Orbit]) -> list[Orbit]:
    if not orbits:
        return []
    signatures = np.array([signature(scales, orbit.states) for orbit in orbits])
    errors = np.array([[orbit.error] for orbit in orbits])
    return [orbits[k] for k in distinct(signatures, errors)]
