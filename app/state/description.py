"""What the controls show of a state. Working it out can be slow, so the editing thread does it."""

from dataclasses import dataclass

from ldcore import advice, settings
from ldcore.drawing import OVERLAYS, VIEWS, available, has_space, panels
from ldcore.notation import mathml

from .diagrams import Request, requests
from .links import to_query
from .ranges import Row, main_rows
from .state import State

# The browser follows so many equilibria, any of which may become the nearest saddle.
_MOST_FOLLOWED = 12


@dataclass(frozen=True, eq=False)
class Description:
    """`views` and `overlays` map the names of those on offer to their labels.

    `diagrams` are those that its sliders can have. `formulas` are in LaTeX, and `equations` is
    the text for the editor.
    `edits` counts those that led to the state. `query` is its link, if the page has an address.
    """

    state: State
    rows: list[Row]
    views: dict[str, str]
    overlays: dict[str, str]
    diagrams: dict[str, Request]
    formulas: list[str]
    equations: str
    notices: tuple[str, ...]
    has_film: bool
    balance: dict[str, object] | None
    query: str
    edits: int


def balance_of(state: State) -> dict[str, object]:
    """What the browser needs to keep τ_b balanced: the equilibria, and any typed rates."""
    scene, look = state.scene, state.look
    equilibria = advice.equilibrium_states(state.home_view) if scene.system.has_rates else []
    return {
        "equilibria": [one.tolist() for one in equilibria[:_MOST_FOLLOWED]],
        "expansion": look.expansion,
        "contraction": look.contraction,
    }


def describe(state: State, edits: int = 0, with_link: bool = True) -> Description:
    scene, look, offered = state.scene, state.look, available(state.scene)
    has_view = {
        "3d": has_space(scene),
        "all": look.mode != "present" or state.lesson,
        "time": look.points,
        "bifurcations": (diagrams := requests(state)),
    }
    names = {view: panel.name for view, panel in panels(scene, look).items()}
    waiting = state.pending.keys if state.pending else {}
    # With FTLE both as the integrand and beside it, two views would have one name.
    names = names if len(set(names.values())) == len(names) else {}
    for line in (formulas := scene.system.typeset()):
        mathml(line)  # the page then finds it in the cache
    return Description(
        state=state,
        rows=main_rows(state),
        views={v: names.get(v, label) for v, label in VIEWS.items() if has_view.get(v, True)},
        overlays={name: overlay.label for name, overlay in OVERLAYS.items() if name in offered},
        diagrams=diagrams,
        formulas=formulas,
        equations=waiting.get("equations") or settings.present_equations(scene.system),
        notices=scene.system.notices,
        has_film=bool(advice.film_times(scene)),
        balance=balance_of(state) if look.balanced else None,
        query=to_query(state) if with_link else "",
        edits=edits,
    )
