"""From the `type:` of a block to its class, in the library or in a user's file."""

import contextlib
import hashlib
import importlib
import importlib.util
import inspect
import linecache
import sys
import threading
import traceback
from pathlib import Path
from types import ModuleType

from sunwire.assembly.site import Site
from sunwire.blocks import registry
from sunwire.engine.access import permitted, version_of
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, suggest
from sunwire.needs import files_needed

_PREFIX = "sunwire_user_"
_lock = threading.RLock()
_imported: dict[Path, object] = {}  # the modules beside users' files, each with its version


def look_up(name: str, site: Site, subsystem: type[Block]) -> type[Block]:
    if ":" in name:
        return _users_type(name, site)
    if kind := subsystem if name == "Subsystem" else registry.find(name):
        return kind
    raise InputError(f"there is no block type '{name}'.{suggest(name, [*registry.catalogue(), 'Subsystem'])}")


def _users_type(name: str, site: Site) -> type[Block]:
    source, _, member = name.rpartition(":")
    if not site.allow_code:
        raise InputError(f"'{name}' runs code. If you trust it, give --allow-code (in Python, allow_code=True).")
    path = permitted(site.folder / source)
    try:
        module = _load(path.resolve()) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(_explain(error, path, source)) from error
    kinds = {key: kind for key, kind in vars(module).items() if isinstance(kind, type) and issubclass(kind, Block)}
    if member not in kinds:
        own = [key for key, kind in kinds.items() if kind.__module__ == module.__name__]
        raise InputError(f"'{source}' has no block class '{member}'.{suggest(member, own)}")
    if not inspect.getfullargspec(kinds[member].__init__).varkw:
        raise InputError(f"'{member}' needs no '__init__'. Declare each Param and State, and set up in 'prepare'.")
    return kinds[member]


def _load(path: Path) -> ModuleType:
    """Once for each version of the file. It can import the modules that lie beside it."""
    code = path.read_bytes()
    name = f"{_PREFIX}{hashlib.sha256(bytes(path) + code).hexdigest()[:16]}"
    with _lock:
        _forget_changed_imports(path)
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = str(path)
            linecache.checkcache(str(path))
            sys.path.insert(0, str(path.parent))
            try:
                exec(compile(code, path, "exec"), vars(module))
            except BaseException:
                del sys.modules[name]
                raise
            finally:
                sys.path.remove(str(path.parent))
        return sys.modules[name]


def _forget_changed_imports(path: Path) -> None:
    """Python imports a module once, but an editor outlives many changes to it."""
    versions = {file: version_of(file) for file in files_needed(str(path), path.parent) if file != path}
    if changed := {file for file, version in versions.items() if _imported.get(file, version) != version}:
        for name, module in sys.modules.copy().items():
            file = getattr(module, "__dict__", {}).get("__file__")
            if name.startswith(_PREFIX) or (isinstance(file, str) and Path(file) in _imported):
                del sys.modules[name]
        for file in changed:
            with contextlib.suppress(OSError):  # bytecode misses a change within the same second
                Path(importlib.util.cache_from_source(file)).unlink()
        linecache.checkcache()
        _imported.clear()
    _imported.update(versions)


def _explain(error: BaseException, path: Path, source: str) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).name == path.name]
    if isinstance(error, OSError) and not frames:
        return f"cannot read '{path}': {error.strerror}."
    return (
        f"loading '{source}' failed{f' on line {frames[-1].lineno}' if frames else ''}: {type(error).__name__}: {error}"
    )
