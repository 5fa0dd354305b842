"""sunwire schema"""

import argparse
import json
from pathlib import Path

from sunwire.commands import common
from sunwire.files import write_text
from sunwire.schema import schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="write it here, in place of printing it")
    common.add_json_option(parser)


def main(arguments: argparse.Namespace) -> int:
    text = json.dumps(schema(), indent=1)
    if arguments.out:
        write_text(arguments.out, text + "\n")
    if arguments.json or not arguments.out:
        print(text)
    else:
        print(f"Wrote {arguments.out}. Start a diagram with:\n# yaml-language-server: $schema={arguments.out}")
    return common.OK
