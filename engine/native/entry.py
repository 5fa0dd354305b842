"""One compiled function on disk: a single file that is whole and checked, or else ignored.

numba's own store does not suit us. It runs damaged machine code without a check, cannot read a folder that it may not
write to, raises when the disk is full, and lets two machines that share a folder claim the same file name.
"""

import contextlib
import functools
import hashlib
import pickle
import uuid
from pathlib import Path
from typing import Any

from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from sunwire.engine.errors import log

_DIGEST_SIZE = hashlib.sha256().digest_size


class Entry:
    """Takes the place of a numba function's cache."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.cache_path = str(path.parent)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if payload := self._read():
            try:
                return CompileResult._rebuild(context, *pickle.loads(payload))
            except Exception as error:  # it may name a module that is not there this time
                log.debug("the cache entry %s is unusable: %r", self.path, error)
        _say_once("Compiling on first use. Later runs start from the cache.")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        payload = dumps(result._reduce())
        draft = self.path.with_name(f".{uuid.uuid4().hex}.part")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(self._digest(payload) + payload)
            draft.replace(self.path)
        except OSError as error:
            _say_once(
                f"Cannot keep compiled code in '{self.path.parent}': {error.strerror}. "
                "Every run will compile, unless SUNWIRE_CACHE names another folder."
            )
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()

    def _read(self) -> bytes | None:
        try:
            data = self.path.read_bytes()
        except OSError:
            return None
        digest, payload = data[:_DIGEST_SIZE], data[_DIGEST_SIZE:]
        return payload if digest == self._digest(payload) else None

    def _digest(self, payload: bytes) -> bytes:
        """Covers the name, so that one entry cannot pass for another."""
        return hashlib.sha256(self.path.name.encode() + payload).digest()


@functools.cache
def _say_once(notice: str) -> None:
    log.warning("%s", notice, extra={"about_compiling": True})
