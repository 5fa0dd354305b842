"""Serve the editor to this machine only, and only to whoever knows its address."""

import asyncio
import contextlib
import logging
import re
import secrets
import socket
import sys
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path
from typing import Any

import msgspec
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, ErrorHandler, HTTPError, RequestHandler, StaticFileHandler

from sunwire.assembly.kinds import all_types
from sunwire.document.reader import MAX_BYTES
from sunwire.editing.definitions import Draft
from sunwire.editing.sources import GALLERY
from sunwire.editor import checking, edits, folder, forms, palette, runs, sheets, texts  # noqa: F401 - routes
from sunwire.editor.document import Stale, Workspace
from sunwire.editor.problems import marked
from sunwire.editor.routes import ROUTES, call
from sunwire.engine.access import confined_to
from sunwire.engine.errors import InputError, Problem, SunwireError, log
from sunwire.garbage import keep_pauses_short
from sunwire.report.plotting import bokeh_js

LOOPBACK = "127.0.0.1"
_THIS_MACHINE = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)  # a tunnel has its own port
_PACKAGE = Path(__file__).parents[1]
_ASSET = r"([\w/-]+(?:\.min)?\.(?:js|css|html|svg))"
# Seconds. An edit gives up Python's lock at each look at the disk, and a check or a run then keeps it for so long.
_SWITCH_INTERVAL = 1e-4
_ROUTES_OF_THE_VIEW = ("state", "poll", "knobs", "run", "stop", "show", "watch", "schematic")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
    "script-src 'self' blob: 'unsafe-eval'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


class _Guarded(RequestHandler):
    """Refuses another site's page, and a site whose name has been pointed at this machine (DNS rebinding)."""

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        headers, token = self.request.headers, self.request.path.split("/")[1]
        own = f"http://{headers.get('Host')}"
        if not _THIS_MACHINE.fullmatch(headers.get("Host", "")) or headers.get("Origin", own) != own:
            raise HTTPError(403)
        if not secrets.compare_digest(token.encode(), self.settings["token"].encode()):
            raise HTTPError(403)


class _Asset(_Guarded, StaticFileHandler):
    pass


class _Entrance(RequestHandler):
    """The live view, which changes no file, is open to all on this machine at an address that stays the same."""

    def get(self) -> None:
        if not _THIS_MACHINE.fullmatch(self.request.headers.get("Host", "")):
            raise HTTPError(403)
        self.redirect(f"/{self.settings['token']}/")


class _Api(_Guarded):
    async def post(self, name: str) -> None:
        if name not in ROUTES or (self.settings["workspace"].read_only and name not in _ROUTES_OF_THE_VIEW):
            raise HTTPError(404)
        try:
            request = msgspec.json.decode(self.request.body or b"{}", type=dict[str, Any])
        except (msgspec.DecodeError, UnicodeError):
            raise HTTPError(400) from None
        file = str(request.pop("file", None) or self.settings["first"])
        self.set_header("Content-Type", "application/json")
        self.write(await asyncio.to_thread(answer, self.settings["workspace"], file, name, request))


def answer(workspace: Workspace, file: str, name: str, request: dict[str, Any]) -> bytes:
    """The JSON with which a route answers or refuses."""
    document = None
    try:
        document = workspace.document(file)
        return msgspec.json.encode(call(name, document, request), enc_hook=_plain)
    except SunwireError as error:
        problems, stale = getattr(error, "problems", [Problem(str(error))]), isinstance(error, Stale)
    except Exception as error:
        log.exception("The editor could not answer '%s'.", name)
        problems, stale = [Problem(f"Unexpected {type(error).__name__}: {error}")], False
    marks = marked(problems, Draft(document.sources)) if document else []
    cause = "\n".join(problem.message for problem in marks or problems)
    return msgspec.json.encode({"refused": cause, "problems": marks, "stale": stale})


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def serve(workspace: Workspace, first: str, port: int, ready: Callable[[str], None]) -> None:
    """Until Ctrl-C. `first` names the diagram that the page opens with, and `ready` is told the address."""
    sockets = _listen(port)
    sys.setswitchinterval(_SWITCH_INTERVAL)

    async def for_ever() -> None:
        async with serving(workspace, first, sockets) as address:
            await asyncio.to_thread(ready, address)
            if not workspace.read_only:
                await asyncio.to_thread(all_types)  # with their libraries, which the palette is about to load
                keep_pauses_short()
            await asyncio.Event().wait()

    asyncio.run(for_ever())


@contextlib.asynccontextmanager
async def serving(workspace: Workspace, first: str, sockets: Sequence[socket.socket] = ()) -> AsyncIterator[str]:
    """Gives the address. Without `sockets`, it takes any port that is free."""
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    with contextlib.nullcontext() if workspace.read_only else confined_to(workspace.folder, GALLERY):
        workspace.document(first, from_page=False)
        token, sockets = "view" if workspace.read_only else secrets.token_urlsafe(18), sockets or _listen(0)
        http = HTTPServer(_application(workspace, first, token), max_body_size=4 * MAX_BYTES)
        http.add_sockets(sockets)
        try:
            yield f"http://{LOOPBACK}:{sockets[0].getsockname()[1]}/{token}/"
        finally:
            http.stop()


def _listen(port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, LOOPBACK)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on port {port}: {getattr(error, 'strerror', error)}.") from None


def _application(workspace: Workspace, first: str, token: str) -> Application:
    page = _PACKAGE / "editor" / "static"
    folders = {
        "static": page,
        "drawing": _PACKAGE / "drawing",
        "report": _PACKAGE / "report",
        "bokeh": bokeh_js().parent,
    }
    index = "view.html" if workspace.read_only else "index.html"
    handlers = [
        *[("/", _Entrance)] * workspace.read_only,
        (r"/[^/]+/()", _Asset, {"path": str(page), "default_filename": index}),
        (r"/[^/]+/api/(\w+)", _Api),
        *((rf"/[^/]+/{name}/{_ASSET}", _Asset, {"path": str(path)}) for name, path in folders.items()),
    ]
    refusal = {"default_handler_class": ErrorHandler, "default_handler_args": {"status_code": 403}}
    return Application(handlers, workspace=workspace, first=first, token=token, **refusal)
