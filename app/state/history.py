"""The states to which undo and redo lead."""

from collections import deque

from .state import State

_MOST = 200


class History:
    def __init__(self) -> None:
        self.past, self.future = deque[State](maxlen=_MOST), list[State]()
        self._gesture: object = None

    def note(self, old: State, new: State, gesture: object) -> None:
        """Changes that share a gesture, such as those of one drag, are one step."""
        if new != old:
            if gesture is None or gesture != self._gesture:
                self.past.append(old)
            self._gesture, self.future = gesture, []

    def undo(self, state: State) -> State:
        if not self.past:
            return state
        self._gesture = None
        self.future.append(state)
        return self.past.pop()

    def redo(self, state: State) -> State:
        if not self.future:
            return state
        self._gesture = None
        self.past.append(state)
        return self.future.pop()
