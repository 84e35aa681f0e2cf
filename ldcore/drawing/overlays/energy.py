"""What an energy section adds: its forbidden region, that region's edge, and the potential."""

import numpy as np

from ...dynamics.core.contours import energy_boundary, potential_contours
from ...scene import Scene
from ...status import Status, cause_of
from ..colours import MAGENTA, MASK, masked
from ..model import Drawing, Tint
from ..overlay import Overlay, Subject

_FAILURES = {
    Status.DIVERGED: "#f3ddb0",
    Status.OUT_OF_STEPS: "#d9c7ea",
    Status.OUT_OF_DOMAIN: "#c4e3d4",
    Status.UNDEFINED: "#c9d8f2",
    Status.INACCURATE: "#f2c4c4",
}


def _is_section(scene: Scene) -> bool:
    return scene.slice.energy is not None


def _name_forbidden(drawing: Drawing, subject: Subject) -> None:
    drawing.key("Forbidden", MASK, "area")


def _tint_failures(drawing: Drawing, subject: Subject) -> None:
    """Grey is for forbidden points, so each other reason for having no value gets a colour."""
    field, places = subject.field, np.zeros(max(Status) + 1, np.uint8)
    places[list(_FAILURES)] = 1 + np.arange(len(_FAILURES))
    forward, backward = places[field.forward_status], places[field.backward_status]
    either = np.where(forward, forward, backward)
    shades = {"forward": forward, "backward": backward, "total": either}
    shades["edges"] = np.where(masked(field), either, 0)
    palette = ("#00000000", *_FAILURES.values())
    for view, own in shades.items():
        if own.any():
            drawing.failures[view] = Tint(own, field.x, field.y, palette)
    for status, colour in _FAILURES.items():
        if (forward == places[status]).any() or (backward == places[status]).any():
            drawing.key(f"No value: {cause_of(status)}", colour, "area")


def _draw_boundary(drawing: Drawing, subject: Subject) -> None:
    drawing.line(energy_boundary(subject.scene), MAGENTA, "Energy boundary", 2)


def _draw_potential(drawing: Drawing, subject: Subject) -> None:
    drawing.line(potential_contours(subject.scene), "#777777", "Potential", 1)


FORBIDDEN = Overlay(
    "Forbidden region", _name_forbidden, _is_section, over_parameters=True, is_quick=True
)
FAILURES = Overlay(
    "Points without a value",
    _tint_failures,
    _is_section,
    lambda subject: subject.scene if subject.final else None,
    "tint",
)
BOUNDARY = Overlay("Energy boundary", _draw_boundary, _is_section, needs="an energy section")
POTENTIAL = Overlay("Potential contours", _draw_potential, _is_section, needs="an energy section")
