"""sunwire check"""

import argparse
from typing import Any

from sunwire.commands import common
from sunwire.diagram import load
from sunwire.engine.plan.schedule import describe
from sunwire.engine.units import format_quantity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_diagram_options(parser)
    common.add_json_option(parser)
    parser.add_argument("--code", action="store_true", help="print the generated program in place of the schedule")


def main(arguments: argparse.Namespace) -> int:
    options = common.diagram_options(arguments)
    diagram = load(arguments.file, allow_code=arguments.allow_code)
    model = diagram.check(**options)
    code = {"code": diagram.start(**options).code()} if arguments.code else {}
    schedule: list[dict[str, Any]] = [
        {"block": entry.path, "type": type(model.blocks[entry.path]).__name__, "timing": entry.timing}
        | {"period": entry.period and float(entry.period)}
        for entry in describe(model)
        if not entry.path.startswith("_")
    ]
    if arguments.json:
        common.print_json({"schedule": schedule, "notices": model.notices} | code)
        return common.OK
    if code:
        print(code["code"], end="")
        return common.OK
    print(f"{arguments.file}: no mistakes found. At each instant, the blocks that are due run in this order:")
    rows = [
        (s["block"], s["type"], s["timing"], format_quantity(s["period"], "s") if s["period"] else "") for s in schedule
    ]
    common.print_table(("Block", "Type", "Timing", "Period"), rows)
    return common.OK
