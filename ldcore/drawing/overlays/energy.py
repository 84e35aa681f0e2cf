"""What an energy section adds: its forbidden region, that region's edge, and the potential."""

from ...dynamics.contours import energy_boundary, potential_contours
from ...scene import Scene
from ..colours import MAGENTA, MASK
from ..model import Drawing
from ..overlay import Overlay, Subject


def _is_section(scene: Scene) -> bool:
    return scene.slice.energy is not None


def _name_forbidden(drawing: Drawing, subject: Subject) -> None:
    drawing.key("Forbidden", MASK, "area")


def _draw_boundary(drawing: Drawing, subject: Subject) -> None:
    drawing.line(energy_boundary(subject.scene), MAGENTA, "Energy boundary", 2)


def _draw_potential(drawing: Drawing, subject: Subject) -> None:
    drawing.line(potential_contours(subject.scene), "#777777", "Potential", 1)


FORBIDDEN = Overlay("Forbidden region", _name_forbidden, _is_section)
BOUNDARY = Overlay("Energy boundary", _draw_boundary, _is_section, needs="an energy section")
POTENTIAL = Overlay("Potential contours", _draw_potential, _is_section, needs="an energy section")
