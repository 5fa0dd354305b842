"""sunwire new"""

import argparse
import os
from pathlib import Path

from sunwire import gallery
from sunwire.commands import common
from sunwire.document.reader import parse, read_text
from sunwire.engine.errors import InputError, suggest
from sunwire.files import replacing
from sunwire.needs import files_needed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("example", nargs="?", metavar="EXAMPLE", help="the example to copy; leave it out to list them")
    add("name", nargs="?", type=Path, metavar="FILE", help="what to call the copy (default: EXAMPLE.yaml)")
    add("--out", type=Path, default=Path(), metavar="DIR", help="the folder to copy into")


def main(arguments: argparse.Namespace) -> int:
    examples = gallery.examples()
    if arguments.example is None:
        _list(examples)
        return common.OK
    if (source := examples.get(arguments.example.removesuffix(".yaml"))) is None:
        raise InputError(f"there is no gallery example '{arguments.example}'.{suggest(arguments.example, examples)}")
    target = arguments.out / (arguments.name or source.name)
    target = target / source.name if target.is_dir() else target.with_suffix(target.suffix or ".yaml")
    needed = [path for path in files_needed(source.name, source.parent) if path != source]
    copies = {target.parent / path.relative_to(source.parent): path for path in needed}
    # A part that an earlier example brought along can be shared.
    copies = {to: path for to, path in copies.items() if not (to.is_file() and to.read_bytes() == path.read_bytes())}
    copies[target] = source
    if taken := [f"'{to}' is already there, so nothing was copied." for to in copies if os.path.lexists(to)]:
        raise InputError(*taken, "Give another name, or another folder with --out.")
    for to, path in copies.items():
        with replacing(to) as draft:
            draft.write_bytes(path.read_bytes())
        print(f"Wrote {to}")
    print(f"Run it with: sunwire run {target}")
    return common.OK


def _list(examples: dict[str, Path]) -> None:
    documents = {name: parse(read_text(path), str(path), []) for name, path in examples.items()}
    rows = [(d.get("about", {}).get("group", ""), name, d.get("title", "")) for name, d in documents.items()]
    rows.sort(key=lambda row: (*gallery.GROUPS, row[0]).index(row[0]))
    common.print_table(("Group", "Example", "Title"), rows)
