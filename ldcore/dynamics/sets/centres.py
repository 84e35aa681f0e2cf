"""Tells a centre from a weak focus, which the eigenvalues cannot."""

import numpy as np

from ...runtime.arrays import Floats
from ..core.crossings import crossings
from ..core.scales import Scales
from ..core.thresholds import TOLERANCE

# An orbit is tested where the rates differ from their linear part by these shares. There a weak
# focus gains far more in one turn than the integrator's error.
_NONLINEAR = (0.003, 0.03)
# A closed orbit comes back to within this share of its radius.
_CLOSED = 1e-7
# In window widths, the radii among which those are sought.
_RADII = np.geomspace(1e-9, 1e9, 73)
_TURNS, _STEPS_OF_A_TURN = 1.4, 400


@np.errstate(all="ignore")
def is_centre(scales: Scales, state: Floats, eigenvalues: np.ndarray) -> bool:
    """For an equilibrium whose eigenvalues are all imaginary.

    A conserved energy makes it a centre. In the plane, so do orbits around it that close.
    """
    system = scales.system
    if system.conserves_energy or not scales.is_planar:
        return system.conserves_energy
    heading = np.array([0.8, 0.6])
    offsets = _RADII[:, None] * heading * scales.size
    linear = offsets @ system.jacobian(state).T / scales.size
    others = scales.velocity(state + offsets) / scales.size - linear
    shares = np.linalg.norm(others, axis=1) / np.linalg.norm(linear, axis=1)
    # Rounding spoils the smallest radii, so the search starts where the flow is most nearly linear.
    shares[: np.nanargmin(shares)] = 0
    if not (shares > _NONLINEAR[0]).any():
        return True
    radii = _RADII[[(shares > share).argmax() or -1 for share in _NONLINEAR]]
    starts = state + radii[:, None] * heading * scales.size
    span = _TURNS * 2 * np.pi / np.abs(eigenvalues.imag).max()
    paths = scales.including(starts).flow_map(TOLERANCE).paths(starts, 0, span, _STEPS_OF_A_TURN)
    later = [path._replace(t=path.t[2:], states=path.states[2:]) for path in paths]
    met = crossings(scales, later, lambda x: (x - state) / scales.size @ (-heading[1], heading[0]))
    landed = (met.states - state) / scales.size @ heading
    gains = np.abs(landed / radii[met.owners] - 1)[landed > 0]
    return len(gains) == len(radii) and bool((gains < _CLOSED).all())
