"""Zeros of the rates, by Newton's method from many starts at once, in any units."""

from typing import NamedTuple

import numpy as np

from ..kernel.rounding import rounding_errors
from ..runtime.arrays import Floats, Mask
from ..system import System

# A root of multiplicity m is approached by a factor of 1 - 1/m a round.
_ROUNDS, _ROUNDS_TO_APPROACH = 120, 30
_SINGULAR = 1e-13


class Roots(NamedTuple):
    """States, and how far off each of their components may be."""

    states: Floats
    errors: Floats


def newton(
    system: System,
    starts: Floats,
    scale: Floats,
    t: float = 0.0,
    free: Mask | None = None,
    rounds: int = _ROUNDS,
) -> Roots:
    """The roots that are reached. `scale` holds typical sizes, for all starts or for each.

    Only the `free` variables move. Where roots are not isolated, a start goes to a near one.
    """
    states, scales = np.array(starts, float), np.broadcast_to(scale, starts.shape)
    found, steps = [(states[:0], states[:0])], np.zeros_like(states)
    with np.errstate(all="ignore"):
        for count in range(rounds):
            rates, jacobian = system.velocity(states, t), system.jacobian(states, t)
            sizes = scales + np.abs(states)
            inverse = _inverse(jacobian, sizes if free is None else sizes * free)
            proposed = _times(inverse, rates)
            noise = 8 * rounding_errors(system, states, t)
            is_noise = (np.abs(rates) <= noise).all(axis=1)
            # A short step alone is not enough: a singular matrix can hide a part of the rates.
            solved = np.abs(rates - _times(jacobian, proposed)) <= noise + 1e-3 * np.abs(rates)
            is_short = (np.abs(proposed) <= 1e-13 * scales).all(axis=1) & solved.all(axis=1)
            # Beside a pole the steps are short too, but they lead away from it.
            is_short &= (np.abs(proposed) <= np.abs(steps) + 1e-300).all(axis=1)
            settled = (is_noise | is_short) & np.isfinite(rates).all(axis=1)
            errors = _times(np.abs(inverse), noise + np.abs(rates))
            errors = np.fmin(errors, 1e-4 * sizes) + 1e-13 * sizes
            found.append((states[settled], errors[settled]))

            strides = np.abs(proposed / sizes).max(axis=1, keepdims=True)
            # A step that left the equations' domain is taken back by half.
            lost = ~np.isfinite(strides + rates.sum(axis=1, keepdims=True))
            steps = np.where(lost, -steps / 2, proposed / np.maximum(1, 2 * strides))
            states = states - steps
            steps = np.where(lost, -steps, steps)
            going = ~settled & steps.any(axis=1) & (np.abs(states) < 1e12 * scales).all(axis=1)
            if count >= _ROUNDS_TO_APPROACH:
                going &= (strides[:, 0] < 1e-2) | (lost[:, 0] & (count < 2 * _ROUNDS_TO_APPROACH))
            states, scales, steps = states[going], scales[going], steps[going]
            if not len(states):
                break
    return Roots(*map(np.concatenate, zip(*found, strict=True)))


def distinct(roots: Roots, most: int) -> Roots:
    """The first `most` that differ by more than their errors. What may as well be 0 is 0."""
    states, errors, kept = roots.states, roots.errors, [(roots.states[:0], roots.errors[:0])]
    while len(states) and len(kept) <= most:
        same = (np.abs(states - states[0]) <= 10 * (errors + errors[0])).all(axis=1)
        best = np.flatnonzero(same)[np.argmin((errors[same] / errors[0]).max(axis=1))]
        state = np.where(np.abs(states[best]) <= 10 * errors[best], 0.0, states[best])
        kept.append((state[None], errors[best][None]))
        states, errors = states[~same], errors[~same]
    return Roots(*map(np.concatenate, zip(*kept, strict=True)))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("kij,kj->ki", matrices, vectors)


def _inverse(jacobian: Floats, sizes: Floats) -> Floats:
    """The inverses, or pseudo-inverses, taken with rows and columns brought to like sizes."""
    scaled = jacobian * sizes[:, None, :]
    rows = np.abs(scaled).max(axis=2)
    rows[rows == 0] = 1
    scaled /= rows[:, :, None]
    inverse, finite = np.full(scaled.shape, np.nan), np.isfinite(scaled).all(axis=(1, 2))
    regular = finite & (np.abs(np.linalg.det(scaled)) > _SINGULAR)
    inverse[regular] = np.linalg.inv(scaled[regular])
    if (singular := finite & ~regular).any():
        inverse[singular] = np.linalg.pinv(scaled[singular], _SINGULAR)
    return sizes[:, :, None] * inverse / rows[:, None, :]
