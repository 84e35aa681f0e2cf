"""A scene as flat `key=value` text: what a link's query and the command line's --set hold."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError, quoted, refusal, unknown
from .gridded import VELOCITIES
from .notation.reader import in_own_notation, is_dialect, read_constant, read_equations
from .notation.tokens import canonical, statements
from .runtime.checks import one_of, positive
from .scene import LATER_FIELDS, Scene, formula_of
from .system import System, cleaned
from .systems import catalogue

PARAMETER, FIXED, SCENE, DATA, TABLE = "param.", "fixed.", "scene.", "data.", "table."
_LONGEST_NUMBER = 60
_NUMBERS = ("tau_f", "tau_b", "p", "t0", "tolerance", "max_steps")
# In the order in which they are applied, since each may reset those after it.
KEYS = (
    "equations", "section", "axes", "solve", "energy", "sign", "window", "resolution", *_NUMBERS,
    "escape_radius", "escape_box", "integrand", *LATER_FIELDS,
)  # fmt: skip


def read_number(name: str, text: str) -> float:
    """A number, or a short sum such as -2pi or 1/3."""
    with contextlib.suppress(ValueError):
        return float(text.replace("−", "-"))
    with contextlib.suppress(ValueError):
        if len(text) <= _LONGEST_NUMBER:
            return read_constant(text)
    hint = ". Write decimals with a point" if re.fullmatch(r"\s*-?\d+,\d+\s*", text) else ""
    raise refusal(name, f"must be a number, not {quoted(text)}{hint}.")


def read_time(scene: Scene, text: str) -> float:
    """A value of t0, which for velocity data may be a date."""
    if scene.date and re.match(r"\s*\d+([-/.])\d+\1\d+", text):
        return scene.system.read_time(text)
    return read_number("t0", text)


def read_positive(name: str, text: str) -> float:
    return positive(name, read_number(name, text))


def read_numbers(name: str, text: str) -> list[float]:
    """Reads numbers between commas, spaces or brackets. There may be sums, as in 0, sqrt(2)."""
    if not re.search(r"[/*^π√]|[a-df-z]{2}|[\d)] [-+] ", text):
        return [read_number(name, word) for word in re.findall(r"[^\s,;:\[\]()]+", text)]
    numbers = []
    for word in re.split(
        "[,;:]" if re.search("[,;:]", text) else r"\s+", re.sub(r"[\[\]]", "", text).strip()
    ):
        opened = word.count("(") - word.count(")")
        word = word.strip()
        numbers.append(read_number(name, word[opened:] if opened >= 0 else word[:opened]))
    return numbers


def read_pairs(name: str, text: str) -> tuple[tuple[float, float], ...]:
    numbers = read_numbers(name, text)
    if len(numbers) % 2:
        raise refusal(name, f"needs numbers in pairs, as in -1,1,0,2; got {quoted(text)}.")
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def write_value(value: object) -> str:
    """The shortest text that reads back as exactly this value."""
    if isinstance(value, tuple | list | np.ndarray):
        return ",".join(map(write_value, value))
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace("e+", "e")
    return "none" if value is None else str(value)


def changed(scene: Scene, key: str, text: str) -> Scene:
    """The scene with one setting changed."""
    word, plane = text.strip(), scene.slice
    absent = word.lower() in ("", "none")
    if (later := key.removeprefix(SCENE)) in LATER_FIELDS and key not in scene.system.parameters:
        value: Any = word
        if later != "method":
            value = None if absent else read_number(later, text)
        return replace(scene, **{later: value})
    if key == "t0":
        return scene.replace(t0=read_time(scene, text))
    if key in _NUMBERS:
        return scene.replace(**{key: read_number(key, text)})
    if key.startswith(FIXED):
        fixed = dict(plane.fixed) | {canonical(key.removeprefix(FIXED)): read_number(key, text)}
        return scene.replace(slice=replace(plane, fixed=fixed))
    match key:
        case "equations":
            return with_equations(scene, text)
        case "section":
            return scene.on_section(word)
        case "axes":
            axes: Any = tuple(canonical(name) for name in re.findall(r"[^\s,]+", text))
            solve = None if plane.solve in axes else plane.solve
            if plane.solve and not solve:
                momenta = (p for p in scene.system.solvable if p not in axes)
                solve = next(momenta, None)
            return scene.replace(slice=plane.with_axes(axes, solve))
        case "solve":
            return scene.replace(
                slice=plane.with_axes(plane.axes, None if absent else canonical(word))
            )
        case "energy" | "sign":
            if plane.solve is None:
                raise refusal(key, "needs an energy section. Set solve to a momentum too.")
            return scene.replace(slice=vars(plane) | {key: read_number(key, text)})
        case "window" | "escape_box":
            ranges = None if absent and key == "escape_box" else read_pairs(key, text)
            return scene.replace(**{key: ranges})
        case "resolution":
            counts = read_numbers(key, re.sub("[x×X]", ",", text))
            return scene.replace(resolution=counts[0] if len(counts) == 1 else counts)
        case "escape_radius":
            return scene.replace(escape_radius=None if absent else read_number(key, text))
        case "integrand":
            return scene.replace(integrand=word or "p-norm")
    name = canonical(key.removeprefix(PARAMETER))
    if key.startswith(PARAMETER):
        one_of("parameter", name, scene.system.parameters)
    elif name not in scene.system.parameters:
        fixed_keys = (FIXED + variable for variable, _ in plane.fixed)
        raise unknown("setting", key, [*KEYS, *scene.system.parameters, *fixed_keys])
    return scene.replace(parameters={name: read_number(name, text)})


def parsed_after(old: System, text: str, tables: Mapping[str, Any] | None = None) -> System:
    """The system of a text. A table that is not among `tables` keeps its values from `old`."""
    known = {(table.name, len(table.arguments)): table for table in old.tables}
    sources: dict[str, Any] = {}
    for table in read_equations(cleaned(text)).tables:
        source = (tables or {}).get(table.name, known.get((table.name, len(table.arguments))))
        sources |= {} if source is None else {table.name: source}
    return System.parse(text, **sources)


def with_equations(scene: Scene, text: str, tables: Mapping[str, Any] | None = None) -> Scene:
    """The scene with other equations and their parameters' values, keeping what else applies."""
    system, old = parsed_after(scene.system, text, tables), scene.system
    changes: dict[str, Any] = {}
    if (system.pairs, system.solvable) != (old.pairs, old.solvable):
        changes["slice"] = None
    try:
        formula_of(scene.integrand, system)
    except InputError:
        changes["integrand"] = "p-norm"
    changes |= {key: system.whole_time(getattr(scene, key)) for key in ("tau_f", "tau_b", "t0")}
    return scene.replace(system=system, **changes)


def present_equations(system: System) -> str:
    """The system's text, with each parameter written at its present value.

    Another tool's text stays as it was pasted, since only its translation could be rewritten.
    """
    values = system.parameters
    moved = {p.name: p for p in system.sliders if p.value != values[p.name]}
    if not moved or is_dialect(system.text):
        return system.text
    text = in_own_notation(system.text)
    lines = text.splitlines()
    # From the end, so that the columns still to be used stay right.
    for head, equals, first, *_, end in (
        line for line in reversed(list(statements(text))) if len(line) > 3
    ):
        if head.text in moved and equals.text == "=":
            slider, value, line = moved[head.text], values[head.text], lines[head.line - 1]
            low, high = map(write_value, (min(slider.low, value), max(slider.high, value)))
            written = f"{write_value(value)} in [{low}, {high}]"
            lines[head.line - 1] = line[: first.column - 1] + written + line[end.column - 1 :]
    return "\n".join(lines)


def applied(scene: Scene, settings: Mapping[str, str]) -> Scene:
    """The scene with several settings changed, whatever their order."""
    for key in sorted(settings, key=rank):
        try:
            scene = changed(scene, key, settings[key])
        except InputError as error:
            raise InputError(blamed(key, error)) from None
    return scene


def rank(key: str) -> int:
    return KEYS.index(key) if key in KEYS else len(KEYS)


def blamed(key: str, error: InputError) -> str:
    """The error's message, made to name the key."""
    return str(error) if error.subject == key else f"{key[:40]}: {error}"


def differences(scene: Scene, base: Scene, reserved: Iterable[str] = ()) -> dict[str, str]:
    """The fewest settings that turn `base` into `scene`. A `reserved` name is never a bare key."""
    changes, taken, present = {}, {*KEYS, *reserved}, written(base)
    own = scene.system.parameters
    for key, value in written(scene).items():
        if value is not None and value != present[key]:
            key = SCENE + key if key in LATER_FIELDS and key in own else key
            if key == "equations":
                base = with_equations(base, value, {x.name: x for x in scene.system.tables})
            else:
                base = changed(base, key, value)
            present = written(base)
            name = key.removeprefix(PARAMETER)
            changes[key if name in taken else name] = value
    return changes | {TABLE + table.name: table.digest for table in scene.system.tables}


def of_data(scene: Scene, folder: Path) -> dict[str, str]:
    """The keys of a link to a scene of velocity data in a server's folder."""
    data, texts = scene.system.data, written(scene)
    assert data is not None
    choices = {VELOCITIES: f"{data.u},{data.v}", **dict(data.select)}
    query = {"data": "|".join(data.names(folder))} | {DATA + k: x for k, x in choices.items()}
    # These would be suggested, and a growing archive would change them.
    stated = "window", "resolution", "tau_f", "tau_b", "t0", "tolerance", "integrand"
    return query | {k: str(texts[k]) for k in stated} | differences(scene, Scene(scene.system))


def written(scene: Scene) -> dict[str, str | None]:
    """Every setting in order, as text, or None if it does not apply."""
    plane, section = scene.slice, scene.section
    values: dict[str, Any] = {
        "equations": scene.system.text,
        "section": None,
        **vars(plane),
        **vars(scene),
    }
    texts: dict[str, str | None] = {key: write_value(values[key]) for key in KEYS}
    texts["section"] = section and section.replace("Σ", "sigma")
    texts["t0"] = scene.system.date(scene.t0, exact=True) or texts["t0"]
    if plane.solve is None:
        texts["energy"] = texts["sign"] = None
    if scene.resolution[0] == scene.resolution[1]:
        texts["resolution"] = str(scene.resolution[0])
    texts |= {FIXED + name: write_value(value) for name, value in plane.fixed}
    return texts | {PARAMETER + k: write_value(v) for k, v in scene.system.parameters.items()}


def nearest_preset(scene: Scene) -> str | None:
    """The preset of the scene's system that differs least. One on the same axes comes first."""

    def distance(name: str) -> tuple[bool, int]:
        preset = Scene.preset(name)
        return preset.slice.axes != scene.slice.axes, len(differences(scene, preset))

    names = [
        entry.name for entry in catalogue.presets().values() if entry.system == scene.system.name
    ]
    return min(names, key=distance, default=None)
