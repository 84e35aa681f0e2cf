"""What a saved file holds of one view: its exact picture, its sliders, and the player's plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ldcore import Field, InputError, Scene, drawing
from ldcore.drawing import VIEWS, colours
from ldcore.schedule import browser

from ..state.description import balance_of
from ..state.diagrams import diagram_rows, requests, shown_diagram
from ..state.limits import limits
from ..state.ranges import Row, main_rows, short_key
from ..state.state import State, preset_state
from ..state.wording import formulas_markup, subscripts
from .captions import captions, legend_entry
from .marks import Marks, sought_marks
from .plans import plan_of
from .saved_views import SavedViews

# A file is searched once and for many readers, so its marks get this many times a page's time.
_MORE_MARK_TIME = 3


class SavedSlide(NamedTuple):
    """`remarks` tell whoever saves it what it lacks."""

    content: dict[str, Any]
    remarks: list[str]


def saved_slide(
    state: State, rows: list[Row], title: str, note: str, compute: Callable[[Scene], Field]
) -> SavedSlide:
    """`rows` are the sliders that it is to have."""
    scene, look, remarks = state.scene, state.look, list[str]()
    if look.view not in ("all", "bifurcations", *colours.TITLES):
        name = VIEWS.get(look.view, look.view)
        remarks.append(f"A saved file has no {name} view, so it shows the four views.")
        look = replace(look, view="all")
    plan, obstacle = _plan_or_obstacle(state)
    if obstacle:
        remarks.append(f"The picture is fixed and has no sliders, because {obstacle}.")
    drawn = drawing.draw(compute(scene), replace(look, view="all"))
    axes = [row._asdict() for row in diagram_rows(state)]
    diagram = drawing.draw_either(shown_diagram(state), look.variable) if axes else None
    saved = SavedViews(drawn, diagram)
    if diagram:
        saved.views["diagram"]["rows"] = axes
    words = captions(scene, look)
    names = {slot: one["name"] for slot, one in words["titles"].items()}
    is_preset = state.entry and scene == preset_state(state.preset).scene
    content = {
        "title": subscripts(title),
        "note": subscripts(note),
        "about": subscripts(state.entry.about if state.entry and is_preset and not note else ""),
        "formulas": formulas_markup(scene.system.typeset()),
        "plan": plan,
        "obstacle": obstacle,
        "values": browser.slider_values(scene),
        "rows": _sliders(state, rows) if plan else [],
        "window": scene.window,
        "points": look.points,
        "view": look.view,
        "view_names": {
            "all": "All",
            **names,
            **({"bifurcations": "Bifurcations"} if diagram else {}),
        },
        "look": {"scale": look.scale, "edges": look.edges, "thresholds": look.thresholds},
        "balance": balance_of(state) if plan and state.balance() else None,
        "is_balanced": bool(plan and look.balanced and state.balance()),
        "period": scene.system.period,
        "captions": words,
        "live_captions": captions(scene, replace(look, edges="curves")),
        "legend": [legend_entry(key) | {"view": key.view} for key in drawn.legend],
        "diagram_legend": [legend_entry(key) for key in diagram.legend] if diagram else [],
        "mask": colours.MASK,
        "views": saved.views,
        "lines": saved.lines,
    }
    return SavedSlide(content, remarks)


def _plan_or_obstacle(state: State) -> tuple[dict[str, Any] | None, str]:
    if state.look.beside != "none":
        return None, "a browser computes only the descriptor, and not what stands beside it"
    try:
        plan = plan_of(state)
    except InputError as error:
        return None, str(error)
    if not browser.can_follow(state.scene):
        return None, "equal steps in single precision cannot follow its trajectories"
    return plan, ""


def _sliders(state: State, rows: list[Row]) -> list[dict[str, Any]]:
    every, keys = main_rows(state), [row.key for row in rows]
    wanted = [one for one in requests(state).values() if one.row.key in keys]
    found = dict(sought_marks(state, wanted, _MORE_MARK_TIME * limits().mark_seconds))
    marks = {request.row.key: one for request, one in found.items()}
    return [
        {"name": short_key(row, every), **row._asdict(), **marks.get(row.key, Marks()).shown()}
        for row in rows
    ]
