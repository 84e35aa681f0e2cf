"""Keeps the page's controls following the snapshot, and does what they ask for."""

import json
from collections.abc import Callable
from typing import Any

from ldcore.runtime.budget import URGENT

from .. import ranges
from ..jobs.engine import Engine
from ..jobs.transfers import Transfers
from ..jobs.worker import Worker
from ..links import arguments_of, to_query
from ..snapshot import Snapshot
from ..state import State
from ..store import OPENING, Store
from . import lessons, sidebar, toolbar
from .items import Action, Edit, Items, setting


class Board:
    def __init__(self, store: Store, engine: Engine, send: Callable[..., object]) -> None:
        self._store, self._engine = store, engine
        self._transfers = Transfers(store, engine.fields, send)
        self._followed: object = None
        # An action stays known after its control has gone, since a message may be on its way.
        self._actions: dict[str, Action] = {
            "drawer": lambda title: store.update(drawer=str(title)),
            "screen": lambda size: store.update(screen=(int(size[0]), int(size[1]))),
            "hovering": lambda is_over: store.publish(hovering=bool(is_over)),
            "dismiss": lambda _: store.publish(notice=""),
            "link": lambda query: store.open_link(arguments_of(str(query))),
            "phone": lambda _: store.edit(State.on_a_phone, gesture=OPENING),
            "point": Edit(
                lambda state, point: state.with_point((float(point[0]), float(point[1])))
            ),
        }
        self._worker = Worker(self._follow, store, priority=URGENT)
        store.after_update.append(self._wake)

    def heard(self, message: list[Any]) -> None:
        """A key that no control has is taken as a link's."""
        key, value, gesture = message
        action = self._actions.get(key) or setting(key)
        if isinstance(action, Edit):
            change = action.change
            self._store.edit(lambda state: change(state, value), key, gesture)
        else:
            action(value)

    def controls(self, snapshot: Snapshot) -> dict[str, Any]:
        state = snapshot.state
        parts = {
            "header": toolbar.header(state, self._store, self._transfers),
            "about": sidebar.about(state),
            "sliders": ranges.sliders(state),
            "drawers": sidebar.all_drawers(snapshot, self._transfers),
            "toolbar": toolbar.toolbar(snapshot, self._engine),
            "slide": lessons.slide(state),
        }
        # Slides are no places to go back to, or Back could never leave a lesson.
        place = "lesson" if state.lesson else f"{state.preset} {hash(state.scene.system.text)}"
        found = {name: json.dumps(self._without_actions(part)) for name, part in parts.items()}
        return found | {"address": [to_query(state), place], "answered": list(snapshot.answered)}

    def _wake(self) -> None:
        self._worker.wake(unless=lambda: _inputs(self._store.snapshot) == self._followed)

    def _follow(self) -> None:
        now = self._store.snapshot
        if (inputs := _inputs(now)) != self._followed:
            self._followed = inputs
            self._store.publish(controls=self.controls(now))

    def _without_actions(self, items: Items) -> Items:
        plain = []
        for item in map(dict, items):
            if action := item.pop("action", None):
                self._actions[item["key"]] = action
            if item.get("items"):
                item["items"] = self._without_actions(item["items"])
            plain.append(item)
        return plain


def _inputs(now: Snapshot) -> object:
    """All that the controls depend on."""
    return (
        now.state,
        now.playing,
        now.checked,
        now.summary.runaways,
        now.drawer,
        now.download,
        now.answered,
    )
