"""The bifurcation diagram, over a slice that has its parameter as an axis."""

from collections.abc import Hashable
from dataclasses import replace

from ...diagrams import diagram_of
from ...errors import InputError
from ..diagram import dots_line, draw_diagram
from ..model import Drawing
from ..overlay import Overlay, Subject


def _draw(drawing: Drawing, subject: Subject) -> None:
    scene, (parameter,) = subject.scene, subject.scene.varied
    place = scene.slice.axes.index(parameter)
    try:
        diagram = diagram_of(scene, parameter, scene.window[place])
    except InputError as error:
        return drawing.key(str(error))
    drawn, way = draw_diagram(diagram, scene.slice.axes[1 - place]), -1 if place else 1
    if len(drawn.dots):
        drawing.curves.append(replace(dots_line(drawn), points=drawn.dots[:, ::way]))
    drawing.lines += [replace(line, points=line.points[:, ::way]) for line in drawn.lines]
    drawing.markers += [m._replace(x=m.y, y=m.x) if place else m for m in drawn.markers]
    drawing.legend += drawn.legend


def _inputs(subject: Subject) -> Hashable:
    return subject.flow if subject.final else None


OVERLAY = Overlay(
    "Bifurcation diagram",
    _draw,
    lambda scene: len(scene.varied) == 1 and scene.system.has_portrait,
    _inputs,
    "at rest",
    over_parameters=True,
    doing="Following the branches…",
)
