"""Puts a picture together from its images and overlays."""

from collections.abc import Hashable

from ..field import Field
from ..scene import Scene
from .colours import TITLES
from .images import image_of
from .model import Drawing
from .options import Look
from .overlay import Overlay, Pace, Subject
from .overlays import ABOVE, BELOW, OVERLAYS
from .panels import draw_beside

PACES: tuple[Pace, ...] = ("field", "tint", "scene", "rest")


def available(scene: Scene) -> set[str]:
    """The overlays that can show something for this scene."""
    return {name for name, overlay in OVERLAYS.items() if overlay.suits(scene)}


def draw(field: Field, look: Look) -> Drawing:
    """The whole picture of a field."""
    views = TITLES if look.view in ("all", "3d") else [] if look.view == "time" else [look.view]
    drawing = Drawing(field.scene, {view: image_of(field, view, look) for view in views})
    subject = Subject(field.scene, look, field, rested=(field.scene, look.points))
    for pace in PACES:
        drawing.add(draw_part(pace, subject))
    drawing.add(draw_beside(subject))
    drawing.images = {view: drawing.images[view] for view in views}
    return drawing


def draw_part(pace: Pace, subject: Subject) -> Drawing:
    """The overlays of one pace."""
    drawing = Drawing(subject.scene)
    for overlay in _wanted(pace, subject):
        overlay.draw(drawing, subject)
    return drawing


def inputs_of(pace: Pace, subject: Subject) -> Hashable:
    """All that `draw_part` depends on. It is None if there is nothing to draw."""
    return tuple((one.label, one.inputs(subject)) for one in _wanted(pace, subject)) or None


def _wanted(pace: Pace, subject: Subject) -> list[Overlay]:
    chosen = (OVERLAYS[name] for name in subject.look.overlays)
    return [
        overlay
        for overlay in (*BELOW, *chosen, *ABOVE)
        if overlay.pace == pace
        and overlay.suits(subject.scene)
        and overlay.inputs(subject) is not None
    ]
