"""A Python script that reproduces a view. Users' text appears in it only as string literals."""

from collections.abc import Mapping
from pathlib import Path

from ..scene import Scene, stated_fields


def python_script(scene: Scene, style: Mapping[str, object]) -> str:
    """`style` holds keywords for `Field.save`."""
    system = scene.system
    if system.name:
        source = [f"system = ldcore.System.named({system.name!r})"]
    elif data := system.data:
        choices = _keywords({"u": data.u, "v": data.v, "select": dict(data.select)})
        source = [f"system = ldcore.System.from_data({data.names(Path())!r}, {choices})"]
    else:
        lines = [f"    {line!r}" for line in system.text.splitlines(keepends=True)]
        if system.tables:
            lines[-1] += ","
            lines.append("    # Name the file of each table here.")
            lines.append(
                f"    **{ {table.name: f'{table.name}.csv' for table in system.tables}!r},"
            )
        source = ["system = ldcore.System.parse(", *lines, ")"]
    if system.parameters:
        source.append(f"system = system.replace(**{system.parameters!r})")
    values = {name: repr(x) for name, x in stated_fields(scene).items() if x is not None}
    values["slice"] = f"ldcore.Slice({_keywords(scene.slice.keywords())})"
    return "\n".join(
        [
            "import ldcore",
            "",
            *source,
            "scene = ldcore.Scene(",
            "    system,",
            *(f"    {name}={value}," for name, value in values.items()),
            ")",
            "field = ldcore.compute(scene)",
            f'field.save("view.png", {_keywords(style)})',
            "",
        ]
    )


def _keywords(values: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={value!r}" for key, value in values.items())
