"""A plugin for `panel serve`. It sends scripts compressed, and leads from the root to the page."""

import asyncio
import functools
import gzip
import mimetypes
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import panel
from bokeh.util.paths import static_path
from tornado.web import HTTPError, RequestHandler

# Their addresses hold their versions, so a browser may keep them.
_KEPT_SECONDS = 30 * 86_400
_COMPRESSOR = ThreadPoolExecutor(2)


class CompressedScript(RequestHandler):
    """Tornado's own setting would compress a script anew for each visitor, on the event loop."""

    def initialize(self, folder: Path) -> None:
        self._folder = folder

    async def get(self, name: str) -> None:
        if not (file := self._folder / name).is_file():
            raise HTTPError(404)
        self.set_header("Content-Type", mimetypes.guess_type(name)[0] or "text/javascript")
        self.set_header("Cache-Control", f"max-age={_KEPT_SECONDS}")
        self.set_header("Vary", "Accept-Encoding")
        if "gzip" not in self.request.headers.get("Accept-Encoding", ""):
            return self.write(await asyncio.to_thread(file.read_bytes))
        self.set_header("Content-Encoding", "gzip")
        # Shielded, since one visitor who leaves must not cancel what all wait for.
        return self.write(await asyncio.shield(asyncio.wrap_future(_compressed(file))))

    def compute_etag(self) -> None:
        return None


class ToThePage(RequestHandler):
    """Panel's own redirect loses the query."""

    def get(self) -> None:
        query = f"?{self.request.query}" if self.request.query else ""
        self.redirect(f"{self.request.path.rstrip('/')}/app{query}")


@functools.lru_cache(maxsize=32)
def _compressed(file: Path) -> Future[bytes]:
    return _COMPRESSOR.submit(lambda: gzip.compress(file.read_bytes(), 6))


# No part of a path may begin with a dot, so none leads out of its folder.
_SCRIPT = r"((?:\w[\w.@-]*/)*\w[\w.-]*\.min\.js)"
ROUTES = [
    ("/?", ToThePage, {}),
    (f"/static/js/{_SCRIPT}", CompressedScript, {"folder": static_path() / "js"}),
    (
        f"/static/extensions/panel/{_SCRIPT}",
        CompressedScript,
        {"folder": Path(panel.__file__).parent / "dist"},
    ),
]
