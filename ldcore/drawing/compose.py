"""Puts a picture together from its images and overlays."""

from collections.abc import Hashable, Mapping
from typing import get_args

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

STAGES: tuple[Stage, ...] = get_args(Stage)


def available(scene: Scene) -> set[str]:
    """The overlays that can show something for this scene."""
    return {name for name, overlay in OVERLAYS.items() if overlay.suits(scene)}


def every_overlay() -> list[Overlay]:
    """From the bottom up."""
    return sorted((*BELOW, *OVERLAYS.values(), *ABOVE), key=lambda one: STAGES.index(one.stage))


def draw(field: Field, look: ViewOptions) -> Drawing:
    """The whole picture of a field."""
    if look.view == "bifurcations":
        raise InputError("The bifurcation diagram is a figure of its own. Use save.")
    views = {"all": list(TITLES), "time": []}.get(look.view, [look.view])
    rested = field.scene, look.points
    subject = Subject(field.scene, look, field, rested=rested, with_edges="edges" in views)
    wanted = [one for one in every_overlay() if inputs_of(one, subject) is not None]
    parts = {overlay: draw_overlay(overlay, subject) for overlay in wanted}
    drawing = combined(field.scene, parts, draw_beside(subject))
    for overlay in (OVERLAYS[name] for name in look.overlays):
        if not overlay.suits(field.scene):
            needs = Overlay.needs if field.scene.is_line or field.scene.varied else overlay.needs
            drawing.detail(f"“{overlay.label}” is not drawn, since it needs {needs}.")
    if (data := field.scene.system.data) and not data.problem:
        for notice in data.notices:
            drawing.key(notice)
    drawing.images = {v: drawing.images.get(v) or image_of(field, v, look) for v in views}
    return drawing


def combined(scene: Scene, parts: Mapping[Overlay, Drawing], beside: Drawing | None) -> Drawing:
    """The overlays' drawings, which come from the bottom up, and what stands beside them.

    The legend begins with what the user asked for: clicked points, and then the rest.
    """
    whole, besides = Drawing(scene), [beside] if beside else []
    for part in (*parts.values(), *besides):
        whole.add(part)
    clicked = [part for one, part in parts.items() if one in ABOVE]
    behind = [part for one, part in parts.items() if one.stage == "background"]
    chosen = [part for one, part in parts.items() if one not in (*ABOVE, *BELOW)]
    rest = [part for one, part in parts.items() if one in BELOW]
    in_order = [part for part in (*clicked, *besides, *chosen, *rest) if part not in behind]
    whole.legend = list(dict.fromkeys(key for part in (*in_order, *behind) for key in part.legend))
    return whole


def draw_overlay(overlay: Overlay, subject: Subject) -> Drawing:
    drawing = Drawing(subject.scene)
    overlay.draw(drawing, subject)
    for view in replaced_views(subject.look):
        drawing.clear_over(view)
    return drawing


def key_of(overlay: Overlay, subject: Subject) -> Hashable:
    """What the overlay's drawing is true of, however rough its field. None if it is not wanted."""
    look, replaced = subject.look, replaced_views(subject.look)
    is_asked_for = overlay in (*BELOW, *ABOVE, *(OVERLAYS[name] for name in look.overlays))
    is_covered = overlay.over and set(overlay.over) <= set(replaced)
    if not is_asked_for or is_covered or not overlay.suits(subject.scene):
        return None
    inputs = overlay.inputs(subject.at_rest)
    return None if inputs is None else (inputs, look.beside)


def inputs_of(overlay: Overlay, subject: Subject) -> Hashable:
    """All that `draw_overlay` depends on. It is None while there is nothing to draw."""
    if (key := key_of(overlay, subject)) is None or (inputs := overlay.inputs(subject)) is None:
        return None
    return key, inputs, subject.field if overlay.reads_the_field else None
