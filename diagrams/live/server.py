"""Serve the live view, to this machine only."""

import asyncio
import logging
import socket
from collections.abc import Callable
from pathlib import Path

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.routing import AnyMatches, HostMatches, Rule, RuleRouter
from tornado.web import Application as WebApplication
from tornado.web import ErrorHandler

from sunwire.engine.errors import InputError
from sunwire.live.view import View
from sunwire.running.plan import Options

LOOPBACK = "127.0.0.1"
_THIS_MACHINE = r"(127\.0\.0\.1|localhost|\[::1\])"


def serve(path: Path, options: Options, port: int, ready: Callable[[str], None]) -> None:
    """Until Ctrl-C. `ready` is told the address."""
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on port {port}: {getattr(error, 'strerror', error)}.") from None
    asyncio.run(_serve(path.absolute(), options, sockets, ready))


async def _serve(path: Path, options: Options, sockets: list[socket.socket], ready: Callable[[str], None]) -> None:
    port = sockets[0].getsockname()[1]
    page = Application(FunctionHandler(lambda document: View(document, path, options).open()))
    # A page from any other site is refused the connection that carries the controls and the results.
    application = BokehTornado({"/": page}, extra_websocket_origins=[f"{LOOPBACK}:{port}", f"localhost:{port}"])
    # A site whose name has been pointed at this machine (DNS rebinding) is its own origin, so the Host is checked too.
    # Any port will do, since a tunnel has its own.
    refusal = WebApplication(default_handler_class=ErrorHandler, default_handler_args={"status_code": 403})
    http = HTTPServer(RuleRouter([Rule(HostMatches(_THIS_MACHINE), application), Rule(AnyMatches(), refusal)]))
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    await asyncio.to_thread(ready, f"http://{LOOPBACK}:{port}/")
    await asyncio.Event().wait()
