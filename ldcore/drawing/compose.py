"""Puts a picture together from its images and overlays."""

from collections.abc import Hashable

from ..errors import InputError
from ..field import Field
from ..scene import Scene
from .colours import TITLES
from .images import image_of
from .model import Drawing
from .options import ViewOptions
from .overlay import Overlay, Stage, Subject
from .overlays import ABOVE, BELOW, OVERLAYS
from .panels import draw_beside, replaced_views

STAGES: tuple[Stage, ...] = ("field", "tint", "scene", "at rest")


def available(scene: Scene) -> set[str]:
    """The overlays that can show something for this scene."""
    return {name for name, overlay in OVERLAYS.items() if overlay.suits(scene)}


def draw(field: Field, look: ViewOptions) -> Drawing:
    """The whole picture of a field."""
    if look.view == "bifurcations":
        raise InputError("The bifurcation diagram is a figure of its own. Use save.")
    views = {"all": list(TITLES), "time": []}.get(look.view, [look.view])
    drawing = Drawing(field.scene, {view: image_of(field, view, look) for view in views})
    rested = field.scene, look.points
    subject = Subject(field.scene, look, field, rested=rested, with_edges="edges" in views)
    for stage in STAGES:
        drawing.add(draw_part(stage, subject))
    drawing.add(draw_beside(subject))
    for overlay in (OVERLAYS[name] for name in look.overlays):
        if not overlay.suits(field.scene):
            needs = Overlay.needs if field.scene.is_line or field.scene.varied else overlay.needs
            drawing.key(f"“{overlay.label}” is not drawn, since it needs {needs}.")
    if (data := field.scene.system.data) and not data.problem:
        for notice in data.notices:
            drawing.key(notice)
    drawing.images = {view: drawing.images[view] for view in views}
    return drawing


def draw_part(stage: Stage, subject: Subject) -> Drawing:
    """The overlays of one stage."""
    drawing = Drawing(subject.scene, inputs=inputs_of(stage, subject))
    for overlay in _wanted(stage, subject):
        overlay.draw(drawing, subject)
    for view in replaced_views(subject.look):
        drawing.tints.pop(view, None)
        drawing.failures.pop(view, None)
    return drawing


def inputs_of(stage: Stage, subject: Subject) -> Hashable:
    """All that `draw_part` depends on. It is None if there is nothing to draw."""
    inputs = tuple((one.label, one.inputs(subject)) for one in _wanted(stage, subject))
    return (inputs, subject.look.beside) if inputs else None


def _wanted(stage: Stage, subject: Subject) -> list[Overlay]:
    chosen = (OVERLAYS[name] for name in subject.look.overlays)
    return [
        overlay
        for overlay in (*BELOW, *chosen, *ABOVE)
        if overlay.stage == stage
        and overlay.suits(subject.scene)
        and not (overlay.over and set(overlay.over) <= set(replaced_views(subject.look)))
        and overlay.inputs(subject) is not None
    ]
