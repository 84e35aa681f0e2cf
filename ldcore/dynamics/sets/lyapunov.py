"""The Lyapunov orbit of each saddle×centre that lies below a section's energy.

Its family starts along the centre's eigenvector, and is continued in the energy.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import EPSILON, Floats
from ..arclength.cycle_family import CycleFamily
from ..arclength.family import ParameterInterval, Point, at_value
from ..arclength.stepping import BranchStepper
from ..core.newton import Evaluation, Solutions, newton
from ..core.orbit import Orbit, Orbits, floquet, real_if_possible
from ..core.scales import Scales
from ..core.shooting import CycleShooting
from ..core.stability import by_size
from ..core.thresholds import LINEAR_RANGE, SAFETY, SEGMENTS
from .equilibria import Equilibrium

# The trapezoidal rule converges geometrically on a periodic orbit, so these give the action.
_SAMPLES_OF_A_SEGMENT = 40
# The family starts at the first of these shares of the linear orbit's size that converges.
_FIRST_SHARES = (1 / 8, 1 / 64, 1 / 512)
# More would be neither legible nor quick.
_MOST_SADDLES = 8
# Two frequencies that differ by less than this share are in resonance.
_RESONANT = 0.01
_LOST = "The Lyapunov orbits of the {} could not be followed up to this energy."


@dataclass(frozen=True, eq=False)
class AtEnergy(CycleShooting):
    """One more equation holds H at the first node, and so picks one cycle from its family.

    There is then one equation more than there are unknowns, and Newton's steps are least squares.
    """

    energy: float = 0.0

    def __call__(self, unknowns: Floats) -> Evaluation:
        values, jacobians, noise = super().__call__(unknowns)
        firsts = self.nodes(unknowns)[:, 0]
        energies, slopes = self.flow_map.system.energy_and_gradient(firsts)
        row = np.pad(slopes, ((0, 0), (0, unknowns.shape[1] - slopes.shape[1])))
        rounding = SAFETY * EPSILON * (np.abs(energies) + np.abs(slopes * firsts).sum(axis=1))
        return Evaluation(
            np.column_stack([values, energies - self.energy]),
            np.concatenate([jacobians, row[:, None]], axis=1),
            np.column_stack([noise, rounding]),
        )


def lyapunov_orbits(scales: Scales, equilibria: Sequence[Equilibrium]) -> Orbits:
    """With two degrees of freedom. With more, a saddle has a whole sphere of bounded orbits."""
    energy, orbits, notes = float(scales.scene.slice.energy or 0), list[Orbit](), list[str]()
    for saddle in list(filter(_is_saddle_centre, equilibria))[:_MOST_SADDLES]:
        wider = scales.including(saddle.state[None])
        shooting = AtEnergy(wider.flow_map(), SEGMENTS, energy=energy)
        linear = np.sum(_linear_family(shooting, saddle), axis=0)
        if not np.isfinite(linear).all():
            continue  # the bottleneck is closed at this energy
        # The orbit may be far larger than the window.
        wider = wider.including(shooting.nodes(linear[None])[0])
        shooting = replace(shooting, flow_map=wider.flow_map())
        if orbit := _continued(wider, shooting, saddle):
            orbits.append(orbit)
        else:
            notes.append(_LOST.format(saddle.label))
    return Orbits(orbits, notes)


def orbits_around(
    interval: ParameterInterval, centre: Equilibrium, energy: float
) -> Iterator[Point]:
    """The cycles at that energy which grow from a centre's normal modes.

    Where two frequencies are equal, mixtures of the two modes are tried too, since the nonlinear
    terms then choose which of them last.
    """
    shooting = AtEnergy(interval.flow_map, SEGMENTS, energy=energy)
    rates, vectors = np.linalg.eig(interval.system.jacobian(centre.state))
    frequencies, modes = rates.imag[rates.imag > 0], list(vectors.T[rates.imag > 0])
    trials = list(zip(frequencies, modes, strict=True))
    if len(modes) == 2 and np.isclose(frequencies[0], frequencies[1], rtol=_RESONANT):
        one, other = (
            mode * np.exp(-1j * np.angle(mode[np.abs(mode[:2]).argmax()])) for mode in modes
        )
        mixtures = [*np.tan(np.pi * np.array([1, 2, 4, 5]) / 6), 1, -1, 1j, -1j]
        trials += [(frequencies[0], one + weight * other) for weight in mixtures]
    for frequency, mode in trials:
        linear = np.sum(_linear_family(shooting, centre, frequency, mode), axis=0)
        if np.isfinite(linear).all() and (
            point := at_value(CycleFamily(interval), np.r_[linear, 0, energy])
        ):
            yield point


def _is_saddle_centre(point: Equilibrium) -> bool:
    return len(point.state) == 4 and np.count_nonzero(point.eigenvalues.imag) == 2


def _continued(scales: Scales, shooting: AtEnergy, saddle: Equilibrium) -> Orbit | None:
    """Follows the family from a small orbit to the section's energy, and refines it there."""
    (birth,), _ = scales.system.energy_and_gradient(saddle.state[None])
    low, high = sorted([birth, shooting.energy])
    interval = ParameterInterval(scales, None, low, high)
    family, (at_rest, change) = CycleFamily(interval), _linear_family(shooting, saddle)
    for share in _FIRST_SHARES:
        energy = birth + share**2 * (shooting.energy - birth)
        if start := at_value(family, np.r_[at_rest + share * change, 0, energy]):
            break
    else:
        return None
    stepper = BranchStepper(start if shooting.energy > birth else start.reversed())
    while interval.low < stepper.point.value < interval.high:
        if stepper.is_exhausted or not stepper.advance():
            return None
    if stepper.point.value != shooting.energy:
        return None  # the family has turned back
    assert isinstance(stepper.point.family, CycleFamily)
    nodes, durations = stepper.point.family.parts(stepper.point.unknowns)
    shooting, guess = replace(shooting, segments=len(nodes)), np.r_[nodes.ravel(), durations][None]
    root = newton(shooting, guess, shooting.control(guess))
    return orbit_at_energy(shooting, root, "Lyapunov orbit") if root.converged[0] else None


@np.errstate(all="ignore")
def _linear_family(
    shooting: AtEnergy, saddle: Equilibrium, frequency: float = 0, mode: np.ndarray | None = None
) -> tuple[Floats, Floats]:
    """The unknowns at the equilibrium, and their change up to the energy if all were linear.

    By default it is the family of the fastest mode. The change is NaN if the family lies on the
    other side of the equilibrium's energy.
    """
    system = shooting.flow_map.system
    if mode is None:
        rates, modes = np.linalg.eig(system.jacobian(saddle.state))
        frequency, mode = rates.imag.max(), modes[:, rates.imag.argmax()]
    offsets = np.outer(np.exp(2j * np.pi * np.arange(SEGMENTS) / SEGMENTS), mode).real
    offsets *= LINEAR_RANGE / np.abs(offsets / shooting.flow_map.sizes).max()
    # H is quadratic in so small an offset, so its rise follows from its slope there.
    (lowest, _), (_, slope) = system.energy_and_gradient(saddle.state + offsets[:1] * [[0], [1]])
    rise, height = shooting.energy - lowest or np.nan, slope @ offsets[0] / 2
    durations = np.full(SEGMENTS, 2 * np.pi / frequency / SEGMENTS)
    at_rest = np.r_[np.tile(saddle.state, SEGMENTS), durations]
    return at_rest, np.r_[np.sqrt(rise / height) * offsets.ravel(), 0 * durations]


def orbit_at_energy(shooting: AtEnergy, root: Solutions, name: str = "") -> Orbit:
    """The orbit of a single root. Without a `name`, it is called after its stability."""
    system, (nodes,) = shooting.flow_map.system, shooting.nodes(root.points)
    (durations,) = shooting.durations(root.points)
    ends, period = np.r_[0, np.cumsum(durations)], float(durations.sum())
    times = np.linspace(0, period, SEGMENTS * _SAMPLES_OF_A_SEGMENT, endpoint=False)
    segments = np.searchsorted(ends, times, "right") - 1
    states = shooting.flow_map.images(nodes[segments], 0, times - ends[segments])
    speeds, index = system.velocity(states), system.variables.index
    action = period * sum(
        (states[:, index(p)] * speeds[:, index(q)]).mean() for q, p in system.pairs
    )
    multipliers, kind, _ = floquet(shooting, root)
    # Without coordinates and momenta there is no action.
    flux = float(action) if system.pairs else None
    label = f"{name or f'{kind} orbit'}, period {period:.4g}"
    label += f", flux {flux:.4g}" if flux and (name or kind == "saddle") else ""
    listed = real_if_possible(by_size(np.r_[multipliers, 1]))
    closed = np.r_[states, states[:1]]
    return Orbit(
        nodes[0], period, listed, kind, label, closed, label, action=flux, energy=shooting.energy
    )
