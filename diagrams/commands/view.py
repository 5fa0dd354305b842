"""sunwire view"""

import argparse
import contextlib
import webbrowser
from typing import cast

from sunwire.commands import common
from sunwire.document.loading import find_diagram
from sunwire.running.plan import Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_diagram_options(parser)
    parser.add_argument("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def main(arguments: argparse.Namespace) -> int:
    path, options = find_diagram(arguments.file), cast(Options, common.diagram_options(arguments))

    from sunwire.live.server import serve

    def announce(address: str) -> None:
        print(f"{path.name} is live at {address}\nCtrl-C ends it.", flush=True)
        if not arguments.no_browser:
            webbrowser.open(address)

    with contextlib.suppress(KeyboardInterrupt):
        serve(path, options, arguments.port, announce)
    return common.OK
