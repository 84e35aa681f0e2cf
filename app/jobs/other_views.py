"""The jobs of the views that take the place of the four: time series, 3D, and the diagram."""

from collections.abc import Hashable
from dataclasses import replace

from ldcore import InputError, advice, drawing

from ..model.snapshot import Snapshot
from ..state.diagrams import diagram_key, requests, shown_diagram, shown_request
from ..state.state import State
from .extra import Extra, diagram_plot, series_plots, space_figure
from .fields import Fields
from .job import Job
from .marks import SliderMarks
from .pictures import palette

# Plotly's colour scale takes every so many colours of the palette.
_PALETTE_STRIDE = 15


class SeriesJob(Job):
    def key(self, snapshot: Snapshot) -> Hashable:
        look, frame = snapshot.state.look, snapshot.frame
        return (frame.scene, look.points) if frame and look.view == "time" else None

    def value(self, snapshot: Snapshot) -> Extra:
        scene, look = snapshot.subject.scene, snapshot.state.look
        return Extra(series_plots(scene, drawing.time_series(scene, look)))

    def doing(self, snapshot: Snapshot) -> str:
        return "Following the trajectories…"


class SpaceJob(Job):
    def __init__(self, fields: Fields) -> None:
        self._fields = fields

    def key(self, snapshot: Snapshot) -> Hashable:
        look, frame = snapshot.state.look, snapshot.frame
        if frame and look.view == "3d" and drawing.has_space(frame.scene):
            return frame.scene, look.points, look.between, look.colours
        return None

    def draft(self, snapshot: Snapshot) -> Extra:
        return self._drawn(snapshot, with_manifolds=False)

    def value(self, snapshot: Snapshot) -> Extra:
        return self._drawn(snapshot, with_manifolds=True)

    def doing(self, snapshot: Snapshot) -> str:
        return "Finding the manifolds…"

    def _drawn(self, snapshot: Snapshot, with_manifolds: bool) -> Extra:
        subject = replace(snapshot.subject, compute=self._fields.other_field)
        space = drawing.draw_space(subject, with_manifolds)
        colours = palette(subject.look.colours)[::_PALETTE_STRIDE]
        return Extra(space_figure(space, colours), space.legend)


class DiagramJob(Job):
    """Its result stays in the store while another view is shown, and comes back with its zoom."""

    def __init__(self, marks: SliderMarks) -> None:
        self._marks = marks

    def key(self, snapshot: Snapshot) -> Hashable:
        if not snapshot.frame or snapshot.state.look.view != "bifurcations":
            return None
        return diagram_key(snapshot.state)

    def draft(self, snapshot: Snapshot) -> Extra | None:
        system, (request, _) = snapshot.state.scene.system, shown_request(snapshot.state)
        has_equilibria = system.is_steady and request.name in system.parameters
        is_quicker = has_equilibria and not snapshot.state.look.against
        return self._drawn(snapshot.state, with_orbits=False) if is_quicker else None

    def value(self, snapshot: Snapshot) -> Extra:
        return self._drawn(snapshot.state, with_orbits=True)

    def doing(self, snapshot: Snapshot) -> str:
        return f"Following the {'curves' if snapshot.state.look.against else 'branches'}…"

    def _drawn(self, state: State, with_orbits: bool) -> Extra:
        try:
            diagram = shown_diagram(state, with_orbits)
            picture = drawing.draw_either(diagram, state.look.variable, with_orbits)
        except InputError as error:
            return Extra(str(error))
        if with_orbits and isinstance(diagram, advice.Diagram):
            self._marks.take(requests(state)[diagram.parameter], diagram)
        plot = diagram_plot(picture, "" if with_orbits else "Finding the orbits…")
        return Extra(plot, picture.legend)
