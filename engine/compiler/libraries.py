"""Compile entry points together, once: a library that is in memory or in the cache is never translated again."""

import functools
import hashlib
import json
import sys
import threading
from collections import ChainMap, OrderedDict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import llvmlite

from sunwire.engine.compiler import machine_code
from sunwire.engine.compiler.cache import read_entry, write_entry
from sunwire.engine.compiler.fingerprint import fingerprint
from sunwire.engine.compiler.ir import WORKSPACE
from sunwire.engine.compiler.layouts import RecordLayout
from sunwire.engine.compiler.primitives import call
from sunwire.engine.compiler.structs import Struct
from sunwire.engine.compiler.values import Pointer, Record

Entries = Mapping[str, tuple[Callable[[Any], int], Record]]  # by name, a function and its argument

_MOST_IN_MEMORY = 1024
_lock = threading.RLock()
_loaded: "OrderedDict[str, Library]" = OrderedDict()


class Library:
    """Keep it for as long as its addresses are in use. `faults` says what each status of a failed check means."""

    def __init__(self, entry: bytes, linked: Sequence["Library"]) -> None:
        header, _, code = entry.partition(b"\n")
        exports, imports, faults = json.loads(header)
        self._linked = linked
        self._code = machine_code.link(code, exports, {name: _offered(linked)[name] for name in imports})
        self.addresses: dict[str, int] = {name: self._code[name] for name in exports}
        self.faults = {int(status): message for status, message in faults.items()}


def any_record(layout: RecordLayout) -> Record:
    """The argument of general code: whichever record of this layout the entry point is given."""
    return Record(layout, Pointer(WORKSPACE))


def library(
    key: str,
    entries: Callable[[], Entries],
    optimised: bool = True,
    linked: Sequence[Library] = (),
    shares: bool = False,
) -> Library:
    """`key` must change with all that the code depends on, but for the compiler, the kernel and the processor.

    A library that `shares` offers its shared functions to those that are `linked` to it. Raises `Unsupported`.
    """
    key = hashlib.sha256(f"{toolchain()} {optimised} {shares} {key}".encode()).hexdigest()[:32]
    with _lock:
        if key not in _loaded:
            if not (entry := read_entry(key)):
                entry = _compile(entries(), optimised, linked, shares)
                write_entry(key, entry)
            _loaded[key] = Library(entry, linked)
            if len(_loaded) > _MOST_IN_MEMORY:
                _loaded.popitem(last=False)
        _loaded.move_to_end(key)
        return _loaded[key]


def run_compiled(function: Callable[[Any], int], struct: Struct) -> int:
    """Call a function of one struct from Python."""
    return call(_library_of(function, struct.layout).addresses["function"], struct.address)


@functools.cache
def _library_of(function: Callable[[Any], int], layout: RecordLayout) -> Library:
    return library(fingerprint(function, repr(layout)), lambda: {"function": (function, any_record(layout))})


def _offered(libraries: Sequence[Library]) -> Mapping[str, int]:
    return ChainMap(*(each.addresses for each in libraries))


def _compile(entries: Entries, optimised: bool, linked: Sequence[Library], shares: bool) -> bytes:
    from sunwire.engine.compiler.llvm import render  # a warm start needs neither
    from sunwire.engine.compiler.translator import Translator

    translator = Translator(_offered(linked), shares)
    for name, (function, argument) in entries.items():
        translator.add_entry(name, function, argument)
    unit = translator.unit
    exports = [function.name for function in unit.functions if function.exported]
    imports = [function.name for function in unit.functions if function.body is None]
    code = machine_code.object_code(render(unit, machine_code.has_fma()), optimised)
    return json.dumps([exports, imports, unit.faults]).encode() + b"\n" + code


@functools.cache
def toolchain() -> str:
    engine = Path(__file__).parent.parent
    sources = sorted([*engine.glob("compiler/*.py"), *engine.glob("kernel/**/*.py")])
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return repr((digest, sys.version, llvmlite.__version__, machine_code.processor()))
