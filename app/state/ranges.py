"""Which sliders a state has, and their ranges."""

import functools
import math
from typing import NamedTuple

from ldcore import Scene, advice, settings
from ldcore.notation import canonical, symbol

from .limits import limits
from .links import shown_slide
from .state import State
from .wording import label_of

_LEAST_TAU = 30


class Row(NamedTuple):
    key: str
    label: str
    low: float
    high: float
    step: float
    value: float
    # What the box shows, if it is not the number.
    shown: str = ""


def row(state: State, key: str, label: str, low: float, high: float) -> Row:
    """The range stretches to hold a value that was typed outside it."""
    value = float(str(state.texts[key]))
    low, high = min(low, value), max(high, value)
    step = float(f"1e{math.floor(math.log10(max(high / 2 - low / 2, 1e-300) / 25))}")
    return Row(key, label, low, high, step, value)


def parameter_rows(state: State) -> list[Row]:
    """Those of the system's parameters, and of a section's energy."""
    system = state.scene.system
    rows = [
        row(state, settings.PARAMETER + p.name, symbol(p.name), p.low, p.high)
        for p in system.sliders
    ]
    if state.scene.slice.energy is not None:
        energy, label = (
            state.home.slice.energy or 1 / 3,
            f"{symbol(system.equations.energy_name)}_0",
        )
        rows.append(row(state, "energy", label, *sorted((0, float(f"{3 * energy:.2g}")))))
    return rows


def main_rows(state: State) -> list[Row]:
    scene, home, system = state.scene, state.home, state.scene.system
    sliders = [
        one
        for one in parameter_rows(state)
        if one.key.removeprefix(settings.PARAMETER) not in scene.varied
    ]
    rows = [one for one in sliders if one.key != "energy"]
    usual = max(home.tau_f, home.tau_b)
    longest = max(_LEAST_TAU, 2 * usual) if system.name or not usual else float(f"{3 * usual:.3g}")
    if system.data:
        longest = min(
            float(f"{4 * usual:.2g}") or _LEAST_TAU, system.data.extent.duration or math.inf
        )
    longest = min(longest, limits().longest_tau(scene))
    keys = ["tau_f"] if system.irreversible else ["tau_f", "tau_b"]
    times = [row(state, key, label_of(key), 0, longest) for key in keys]
    rows += [one._replace(step=max(1, one.step)) for one in times] if system.is_discrete else times
    if scene.integrand == "p-norm":
        rows.append(row(state, "p", "power p" if "p" in system.parameters else "p", 0.05, 1))
    if system.data and not system.autonomous:
        low, high, step = advice.starting_times(scene)
        low, high = min(low, scene.t0), max(high, scene.t0)
        label, date = "Date" if scene.date else "t_0", scene.date.replace("T", " ")
        rows.append(Row("t0", label, low, high, step, scene.t0, date))
    elif not system.autonomous:
        start = row(state, "t0", "t_0", 0, round(system.period or 20, 6))
        rows.append(start._replace(step=1) if system.is_discrete else start)
    rows += [one for one in sliders if one.key == "energy"]
    widths = zip(home.slice.axes, home.window, strict=True)
    reach = (
        max((high - low for axis, (low, high) in widths if axis not in home.varied), default=4) / 2
    )
    for name, _ in scene.slice.fixed:
        centre = dict(home.slice.fixed).get(name, 0.0)
        ends = (float(f"{centre + side * reach:.2g}") for side in (-1, 1))
        rows.append(row(state, settings.FIXED + name, symbol(name), *_allowed(home, name, *ends)))
    return rows


@functools.lru_cache(maxsize=256)
def _allowed(home: Scene, name: str, low: float, high: float) -> tuple[float, float]:
    if name not in dict(home.slice.fixed):
        return low, high
    allowed = advice.allowed_range(home, name, low, high)
    if allowed == (low, high):
        return allowed
    # Rounded inward, so that the slider's steps are round numbers.
    step = 10 ** math.floor(math.log10((allowed[1] - allowed[0]) / 10))
    return math.ceil(allowed[0] / step) * step, math.floor(allowed[1] / step) * step


def shown_rows(state: State, rows: list[Row]) -> list[Row]:
    """On a slide, only those that matter. While data waits, none."""
    if state.pending:
        return []
    chosen = slide.sliders if (slide := shown_slide(state)) else None
    return [row for row in rows if chosen is None or is_among(row, chosen, rows)]


def short_key(row: Row, rows: list[Row]) -> str:
    """As in a link: a parameter's bare name, unless a setting has that."""
    name = row.key.removeprefix(settings.PARAMETER)
    return row.key if any(other.key == name for other in rows) else name


def is_among(row: Row, keys: tuple[str, ...], rows: list[Row]) -> bool:
    return not {row.key, short_key(row, rows)}.isdisjoint([*keys, *map(canonical, keys)])
