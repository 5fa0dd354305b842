"""Compiled code on disk. Each entry is one file that is whole and checked, or else ignored."""

import contextlib
import functools
import hashlib
import os
import uuid
from pathlib import Path

import platformdirs

from sunwire.engine.errors import log

MOST_BYTES = 200 * 2**20  # beyond this, the entries that were used longest ago go, until a quarter is free
MOST_ENTRIES = 10_000  # likewise; most are small, and each must be looked at
_SUFFIX = ".code"
_DIGEST_SIZE = hashlib.sha256().digest_size
_PRUNE_AFTER = 2**20  # bytes that one process writes between two looks at the folder's size

_written_since_pruning = _PRUNE_AFTER


def cache_folder() -> Path:
    return Path(os.environ.get("SUNWIRE_CACHE") or platformdirs.user_cache_dir("sunwire"))


def read_entry(key: str) -> bytes | None:
    path = cache_folder() / f"{key}{_SUFFIX}"
    try:
        data = path.read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    digest, payload = data[:_DIGEST_SIZE], data[_DIGEST_SIZE:]
    return payload if digest == _digest(key, payload) else None


def write_entry(key: str, payload: bytes) -> None:
    global _written_since_pruning
    folder = cache_folder()
    draft = folder / f".{uuid.uuid4().hex}.part"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_digest(key, payload) + payload)
        draft.replace(folder / f"{key}{_SUFFIX}")
    except OSError as error:
        say_once(
            f"Cannot keep compiled code in '{folder}': {error.strerror}. "
            "Every run will compile, unless SUNWIRE_CACHE names another folder."
        )
        return
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    _written_since_pruning += len(payload)
    if _written_since_pruning >= _PRUNE_AFTER:
        _written_since_pruning = 0
        prune(folder)


def prune(folder: Path, most_bytes: int = MOST_BYTES) -> None:
    """Only entries are ever removed, since the folder may be one of the user's own."""
    entries = []
    for path in folder.glob(f"*{_SUFFIX}"):
        with contextlib.suppress(OSError):  # another process may be pruning too
            status = path.stat()
            entries.append((status.st_mtime, status.st_size, path))
    size, count = sum(size for _, size, _ in entries), len(entries)
    for _, freed, path in sorted(entries) if size > most_bytes or count > MOST_ENTRIES else ():
        if size > 0.75 * most_bytes or count > 0.75 * MOST_ENTRIES:
            size, count = size - freed, count - 1
            with contextlib.suppress(OSError):
                path.unlink()


@functools.cache
def say_once(notice: str) -> None:
    log.warning("%s", notice, extra={"about_compiling": True})


def say_compiling() -> None:
    say_once("Compiling on first use. Later runs start from the cache.")


def _digest(key: str, payload: bytes) -> bytes:
    """Covers the key, so that one entry cannot pass for another."""
    return hashlib.sha256(key.encode() + payload).digest()
