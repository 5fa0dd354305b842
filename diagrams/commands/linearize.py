"""sunwire linearize"""

import argparse
from pathlib import Path

from sunwire.commands import common
from sunwire.diagram import load
from sunwire.engine.errors import InputError
from sunwire.export import write_csv
from sunwire.report.linear import headline, page_of, tables
from sunwire.running.state import SavedState


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_diagram_options(parser)
    add = parser.add_argument
    add("--input", required=True, metavar="PORT", help="the port to excite; a wire into it is cut")
    add("--output", required=True, metavar="PORT", help="the signal to watch")
    add("--closed", action="store_true", help="add to the wire into the input, in place of cutting it")
    add("--loop", metavar="PORT", help="give the margins of the loop through this port")
    add(
        "--periodic",
        action="store_true",
        help="about the periodic solution of the switched diagram, with all of it live",
    )
    add("--frequencies", metavar="F,F...", help="of the Bode plot (default: enough to show every corner)")
    add("--at", metavar="T", help="run to this time first, and take sources, modes and trackers as they then are")
    add("--hold", action="append", default=[], metavar="PATH", help="a block or state that keeps its value")
    add(
        "--inject", nargs="?", const="", metavar="F,F...", help="measure the switched diagram too, at these frequencies"
    )
    add(
        "--amplitude",
        metavar="X",
        help="of the injected sine (default: a swing of 0.5%%, or less where that is not small)",
    )
    add("--from-state", type=Path, metavar="FILE", help="like --at, from a saved state")
    add("--save-state", type=Path, metavar="FILE", help="keep the operating point, for run --from-state")
    common.add_output_options(parser)
    common.add_figure_options(parser)


def main(arguments: argparse.Namespace) -> int:
    options = common.diagram_options(arguments)
    options |= {name: getattr(arguments, name) for name in ("closed", "loop", "at", "hold", "from_state", "periodic")}
    options["frequencies"] = arguments.frequencies.split(",") if arguments.frequencies else None
    diagram = load(arguments.file, allow_code=arguments.allow_code)
    folder = common.output_folder(arguments, f"{diagram.name}-linear")
    state, figure = common.state_file(arguments), common.figure_file(arguments)
    if arguments.amplitude and arguments.inject is None:
        raise InputError("--amplitude needs --inject.")

    with common.stdout_kept_for_json(arguments):
        linear = diagram.linearize(arguments.input, arguments.output, **options)
        if arguments.inject is not None:
            linear.inject(arguments.inject.split(",") if arguments.inject else None, arguments.amplitude)
    if not arguments.json:
        print(f"{linear.title}. {headline(linear)}")
        for title, header, rows in tables(linear):
            common.print_table(header, rows, f"\n{title}")
    written = [SavedState.of(linear.point).save(state)] if state else []
    if folder:
        points = zip(*(column.tolist() for column in linear.bode()), strict=True)
        written.append(write_csv(folder / "bode.csv", ["frequency [Hz]", "gain [dB]", "phase [deg]"], points))
        written.append(linear.report(folder / "report.html"))
    if figure:
        written.append(figure.write(page_of(linear).plots()))
    if arguments.json:
        common.print_json(linear.summary())
    else:
        print()
        common.print_written(written)
    return common.OK
