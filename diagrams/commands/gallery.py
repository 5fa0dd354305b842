"""`sunwire gallery`: run the examples and build their site."""

import argparse
import sys
from pathlib import Path

from sunwire.commands.common import CHECK_FAILED, FAILED, OK, output_folder
from sunwire.engine.errors import InputError, suggest
from sunwire.gallery import examples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="EXAMPLE", help="only these examples, or diagram files of your own")
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to build it (default: sunwire-out/gallery)")
    parser.add_argument("--jobs", type=int, metavar="N", help="how many examples run at once (default: one per core)")
    parser.add_argument("--allow-code", action="store_true", help="let your own diagrams load Python or C blocks")
    parser.set_defaults(json=False)


def main(arguments: argparse.Namespace) -> int:
    from sunwire.gallery.index import Card
    from sunwire.gallery.site import build

    def tell(card: Card) -> None:
        if card.failure:
            print(f"FAILED  {card.name}: {card.failure}", file=sys.stderr, flush=True)
        else:
            print(f"ok      {card.name} ({card.seconds:.1f} s)", flush=True)

    if arguments.jobs is not None and arguments.jobs < 1:
        raise InputError("--jobs must be at least 1.")
    folder = output_folder(arguments, "gallery")
    assert folder is not None
    cards = build(folder, _chosen(arguments.names), arguments.jobs, tell, arguments.allow_code)
    passed = sum(not card.failure for card in cards)
    print(f"{passed} of {len(cards)} examples passed. Open {folder.resolve() / 'index.html'}")
    return OK if passed == len(cards) else CHECK_FAILED if all(card.has_page for card in cards) else FAILED


def _chosen(names: list[str]) -> dict[str, Path]:
    known = examples()
    chosen: dict[str, Path] = {}
    for name in names:
        path = Path(name) if Path(name).is_file() else known.get(name)
        if path is None:
            raise InputError(f"there is no example or file '{name}'.{suggest(name, known)}")
        if chosen.setdefault(path.stem, path) != path:
            raise InputError(f"'{path}' and '{chosen[path.stem]}' have one name, and would share a page.")
    return chosen or known
