"""Keep the notices of a run for its result, as well as logging them."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

from sunwire.engine.errors import log

_kept: ContextVar[list[str] | None] = ContextVar("notices", default=None)
_muted = ContextVar("muted", default=False)


@contextlib.contextmanager
def kept_in(notices: list[str]) -> Iterator[None]:
    """Within this, a notice that is already in the list is not logged again. Other threads are not affected."""
    token = _kept.set(notices)
    try:
        yield
    finally:
        _kept.reset(token)


@contextlib.contextmanager
def muted() -> Iterator[None]:
    """Within this, notices are kept and not logged, for a caller that sums up those of many runs."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def _keep(record: logging.LogRecord) -> bool:
    notices = _kept.get()
    if notices is None or record.levelno < logging.WARNING or hasattr(record, "about_compiling"):
        return True
    is_new = record.getMessage() not in notices
    notices += [record.getMessage()] * is_new
    return is_new and not _muted.get()


log.addFilter(_keep)
