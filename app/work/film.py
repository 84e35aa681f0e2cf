"""Plays t0 through one period of the forcing."""

import time

from ldcore.dynamics.poincare import forcing_period

from ..state import State
from ..store import Store
from .fields import Fields, Report
from .follower import Follower

_FRAMES, _PAUSE, _PATIENCE = 48, 0.1, 5.0


class Film:
    def __init__(self, store: Store, fields: Fields) -> None:
        self._store, self._fields = store, fields
        self._follower = Follower(self._run, store.complain)

    def play(self, on: bool) -> None:
        self._fields.filming = on
        self._store.publish(playing=on)
        if on:
            self._follower.poke()

    def _run(self) -> None:
        start = self._store.latest
        t0, period = start.scene.t0, forcing_period(start.scene.system) or 0.0
        phases = [
            round((t0 + period * k / _FRAMES) % period, 6) for k in range(1, _FRAMES) if period
        ]
        try:
            for phase in [*phases, t0]:
                if not (self._fields.filming and self._show(start, phase)):
                    break
        finally:
            self.play(False)

    def _show(self, start: State, phase: float) -> bool:
        """Waits for the picture at `phase`. Another preset or other equations end the film."""

        def same(state: State) -> bool:
            return state.home == start.home

        self._store.publish(report=Report("Playing one period…"))
        self._store.edit(lambda state: state.changed("t0", repr(phase)) if same(state) else state)
        deadline = time.monotonic() + _PATIENCE
        time.sleep(_PAUSE)
        while time.monotonic() < deadline and self._store.connected and same(self._store.latest):
            if self._fields.frame and self._fields.frame.scene.t0 == phase:
                return True
            time.sleep(_PAUSE / 10)
        return False
