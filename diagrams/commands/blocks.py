"""sunwire blocks"""

import argparse
import dataclasses

from sunwire.assembly.kinds import all_types, find_type
from sunwire.assembly.site import Site
from sunwire.commands import common
from sunwire.reference import PARAMETER_COLUMNS, PORT_COLUMNS, describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("type", nargs="?", metavar="TYPE", help="the type to describe")
    parser.add_argument("--allow-code", action="store_true", help="let TYPE be your own, as in mine.py:Tracker")
    common.add_json_option(parser)


def main(arguments: argparse.Namespace) -> int:
    if arguments.type:
        entry = describe(find_type(arguments.type, Site(allow_code=arguments.allow_code)))
        if arguments.json:
            common.print_json(dataclasses.asdict(entry))
            return common.OK
        print(f"{arguments.type}: {entry.doc}")
        common.print_table(PARAMETER_COLUMNS, entry.parameter_rows(), " ")
        common.print_table(PORT_COLUMNS, entry.port_rows(), " ")
        return common.OK
    entries = {name: describe(kind) for name, kind in all_types().items()}
    if arguments.json:
        common.print_json({name: dataclasses.asdict(entry) for name, entry in entries.items()})
    else:
        rows = sorted((entry.group, name, entry.summary) for name, entry in entries.items())
        common.print_table(("Group", "Type", "What it is"), rows)
    return common.OK
