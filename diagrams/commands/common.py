"""What commands share: exit statuses, options and ways to print."""

import argparse
import contextlib
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunwire.engine.errors import InputError

if TYPE_CHECKING:
    from sunwire.report.figure import FigureFile
    from sunwire.report.page import Page

OK, CHECK_FAILED, BAD_INPUT, FAILED, INTERRUPTED = 0, 1, 2, 3, 130


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """Without this, argparse takes -5degC or -10,25 for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add_json_option(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write files (default: sunwire-out/NAME; none with --json)"
    )


def add_figure_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a figure for print").add_argument
    add("--figure", type=Path, metavar="FILE", help="draw the plots as .pdf, .svg or .png")
    add("--figure-width", metavar="W", help="column (88 mm, the default), page (180 mm), or a length such as 3.5in")
    add("--figure-plots", metavar="N,...", help="which plots, by number from 1 or by title; or all")


def figure_file(arguments: argparse.Namespace) -> "FigureFile | None":
    """What `--figure` asks for, if anything. Call it before the work, too."""
    if arguments.figure is None:
        if arguments.figure_width or arguments.figure_plots:
            raise InputError("--figure-width and --figure-plots need --figure.")
        return None
    from sunwire.report.figure import FigureFile

    plots = arguments.figure_plots.split(",") if arguments.figure_plots else None
    return FigureFile.read(arguments.figure, arguments.figure_width or "column", plots)


def write_plots(figure: "FigureFile | None", page: Callable[[], "Page"]) -> list[Path]:
    """The figure of a study's page, if one is asked for. The study's results matter more than its absence."""
    if figure and (plots := page().plots()):
        return [figure.write(plots)]
    if figure:
        print(f"No run gave a value to plot, so '{figure.path}' was not written.", file=sys.stderr)
    return []


def output_folder(arguments: argparse.Namespace, name: str) -> Path | None:
    """Where files go, if anywhere. Call it before the work, so that a folder which cannot be used costs no run."""
    folder = arguments.out or (None if arguments.json else Path("sunwire-out", name))
    if folder is not None:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"cannot write to '{folder}': '{nearest}' is not a folder.")
    return folder


def state_file(arguments: argparse.Namespace) -> Path | None:
    """Where `--save-state` writes, if anywhere. It never takes the place of a diagram."""
    if (path := arguments.save_state) and path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"--save-state would write over '{path}'. Give a name such as start.npz.")
    return path


def add_diagram_options(parser: argparse.ArgumentParser) -> None:
    """The diagram, and the changes to it that `diagram_options` reads back."""
    add = parser.add_argument
    add("file", metavar="FILE", help="a diagram, or the name of a gallery example")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter, block.parameter or input")
    add("--start", metavar="T", help="the date or time of day at which the run starts")
    add("--stop", metavar="T", help="when the run ends, such as 2s, 10min or 17:30")
    add("--fidelity", metavar="F", help="switched, averaged or quasi_static")
    add("--tolerance", metavar="X", help="the solver's relative error per step")
    add("--allow-code", action="store_true", help="let the diagram load Python or C blocks")


def diagram_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `Diagram.run`, `start` and `check`."""
    options = {name: getattr(arguments, name) for name in ("start", "stop", "fidelity", "tolerance", "allow_code")}
    return options | {"set": dict(map(assignment, arguments.set))}


def assignment(text: str) -> tuple[str, Any]:
    """Read `NAME=VALUE`. The value is spelt as in a diagram."""
    from sunwire.document.reader import read_value

    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise InputError(f"'{text}' is not of the form NAME=VALUE, such as boost.L=1mH.")
    return name, read_value(value, name)


def named_values(option: str, texts: Sequence[str]) -> dict[str, str]:
    """Read an option that may be repeated, each time as `NAME=VALUE,NAME=VALUE`. The values stay text."""
    pairs = [item.partition("=") for text in texts for item in text.split(",")]
    for name, equals, value in pairs:
        if not (name and value):
            raise InputError(f"{option}: '{name}{equals}{value}' is not of the form NAME=VALUE.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def stdout_kept_for_json(arguments: argparse.Namespace) -> contextlib.AbstractContextManager[object]:
    """With `--json`, what blocks print goes to standard error."""
    return contextlib.redirect_stdout(sys.stderr) if arguments.json else contextlib.nullcontext()


def print_written(paths: Iterable[Path]) -> None:
    print("\n".join(f"Wrote {path}" for path in paths))


def print_json(data: Mapping[str, Any]) -> None:
    """NumPy values become plain ones. JSON has no NaN or infinity, so those become null."""
    print(json.dumps(_plain(data), indent=2))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Cells are plain text, never markup. Empty columns are left out, and only a terminal wraps lines."""
    cells = [[str(cell) for cell in row] for row in rows]
    used = [k for k in range(len(header)) if any(row[k] for row in cells)]
    if not used:
        return
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False, header_style="bold")
    for k in used:
        table.add_column(header[k], overflow="fold")
    for row in cells:
        table.add_row(*(row[k] for k in used))
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 1000
    with console.capture() as captured:
        console.print(*([title] if title else []), table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))
