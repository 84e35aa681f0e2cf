"""Writes a view or a lesson as one HTML file that needs no server. See `app/standalone/`."""

import base64
import hashlib
import html
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import ldcore
from ldcore import Field, InputError, Scene
from ldcore.drawing import options_from
from ldcore.errors import quoted
from ldcore.files import html_file
from ldcore.files.lessons import Lesson, Slide
from ldcore.systems import catalogue

from ..state.links import on_slide
from ..state.ranges import is_among, main_rows, short_key, shown_rows
from ..state.state import State, preset_state
from ..state.wording import PRIMER, subscripts
from ..widgets.sources import APP, source
from .saved_slides import saved_slide

Compute = Callable[[Scene], Field]
_STYLES = {
    "page": "page.css",
    "text": "widgets/text.css",
    "slider": "widgets/slider.css",
    "frames": "views/frames.css",
    "footer": "views/footer.css",
    "own": "standalone/own.css",
}
_IMPORT = re.compile(r'^import (\{.*\}) from "ldcore/(\w+)"$', re.M)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:function|const|class) (\w+))", re.M)
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
{stamps}
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; \
script-src 'sha256-{digest}' 'wasm-unsafe-eval'; worker-src blob:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
</head>
<body>
<h1>{title}</h1>
<p>This page draws itself with a script, which is blocked here or needs a newer browser.
Download the file, and open it from your disk.</p>
<script type="application/json" id="saved">{content}</script>
<script>{script}</script>
<!-- The font of the equations is a subset of STIX Two Math.
{licence}
-->
</body>
</html>
"""
_INDEX = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>Lessons on phase space</title>
<body style="font: 1.15rem/1.5 system-ui, sans-serif; max-width: 40em; margin: auto; padding: 1em">
<main>
<h1>Lessons on phase space</h1>
<p>Each lesson is one file, and computes on your own device.</p>
<ul>
{items}
</ul>
</main>
</body>
</html>
"""


class Document(NamedTuple):
    """The file's text, and what whoever saves it should know."""

    text: str
    remarks: list[str]


def field_document(field: Field, folder: Path, options: Mapping[str, Any]) -> Document:
    """`options` are the keywords of `Field.save`."""
    style = dict(options)
    title, note, keys = (style.pop(key, None) for key in ("title", "note", "sliders"))
    keys = keys.replace(",", " ").split() if isinstance(keys, str) else keys
    slide = Slide("", title or "", note or "", None if keys is None else tuple(map(str, keys)))
    state = preset_state(catalogue.OPENING_PRESET).with_file(field.scene)
    state = replace(state, look=options_from(style, field.scene))
    if state.look.balanced:
        state = state.settled()

    def compute(scene: Scene) -> Field:
        return field if scene == field.scene else ldcore.compute(scene)

    return view_document(state, slide, folder, compute)


def view_document(state: State, slide: Slide, folder: Path, compute: Compute) -> Document:
    """`slide` gives the title, the note and the sliders. Data is referred to from `folder`."""
    rows = main_rows(state)
    for key in slide.sliders or ():
        if not any(is_among(row, (key,), rows) for row in rows):
            names = ", ".join(short_key(row, rows) for row in rows)
            raise InputError(f"There is no slider {quoted(key)}. Choose among {names}.")
    chosen = [row for row in rows if slide.sliders is None or is_among(row, slide.sliders, rows)]
    content, remarks = saved_slide(state, chosen, slide.title, slide.note, compute)
    stamps = html_file.stamps(state.scene, folder)
    return Document(_page(slide.title or state.title, [content], stamps), remarks)


def lesson_document(
    lesson: Lesson, start: State | None = None, compute: Compute = ldcore.compute
) -> Document:
    """`start` holds the visitor's uploads, if the slides need any."""
    start = replace(start or preset_state(catalogue.OPENING_PRESET), lesson=lesson)
    contents, remarks = [], list[str]()
    for number, slide in enumerate(lesson.slides):
        state = on_slide(start, number)
        try:
            if state.pending:
                raise InputError("Its data is not here, or waits for a choice.")
            rows = shown_rows(state, main_rows(state))
            content, own = saved_slide(state, rows, slide.title, slide.note, compute)
        except InputError as error:
            raise InputError(f"Slide {number + 1}: {error}") from None
        contents.append(content)
        remarks += filter(None, [state.slide_problem])
        remarks += [f"Slide {number + 1}: {remark}" for remark in own]
    stamps = html_file.stamps(on_slide(start, 0).scene, Path(), lesson)
    return Document(_page(lesson.title or "A lesson", contents, stamps), remarks)


def index_document(lessons: Mapping[str, Lesson]) -> str:
    """A page that links to lessons, by their files' names."""
    items = (
        f'<li><a href="{html.escape(quote(name))}">{_text(lesson.title or name)}</a>, '
        f"in {len(lesson.slides)} slides</li>"
        for name, lesson in lessons.items()
    )
    return _INDEX.format(items="\n".join(items))


def _text(words: str) -> str:
    """The file is ASCII, so that no server's idea of its encoding can spoil it."""
    return html.escape(words).encode("ascii", "xmlcharrefreplace").decode()


def _page(title: str, slides: Sequence[object], stamps: str) -> str:
    content = {
        "title": title,
        "slides": slides,
        "styles": {name: source(path) for name, path in _STYLES.items()},
        "font": base64.b64encode((APP / "widgets/math.woff2").read_bytes()).decode(),
        "primer": subscripts(PRIMER),
    }
    script = _script()
    return _PAGE.format(
        stamps=stamps,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=_text(title),
        # Without a "<", no user's text can end the element.
        content=json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
        script=script,
        licence=_text(re.sub("-{2,}", "", source("widgets/math-licence.txt"))),
    )


def _script() -> str:
    """The page's modules as one script, since a file on a disk can import none."""
    paths = {path.stem: path.relative_to(APP).as_posix() for path in APP.glob("*/*.js")}
    # Bokeh takes this one as the body of a function.
    ticks = f"export function tickText(tick, ticks, unit) {{\n{source(paths['ticks'])}}}"
    joined: dict[str, str] = {}

    def add(name: str) -> None:
        text = ticks if name == "ticks" else source(paths[name])
        for _, other in _IMPORT.findall(text):
            if other not in joined:
                add(other)
        body = _IMPORT.sub(lambda m: f"const {m[1].replace(' as ', ': ')} = modules.{m[2]};", text)
        exports = ", ".join(_EXPORT.findall(body))
        body = _EXPORT.sub("", body)
        joined[name] = f"modules.{name} = (() => {{\n{body}\nreturn {{{exports}}}\n}})();"

    add("main")
    script = "\n".join(['"use strict";\nconst modules = {};', *joined.values()])
    return re.sub(r"[^\0-\x7f]", lambda letter: json.dumps(letter[0])[1:-1], script)
