"""Keep Python's garbage collector from searching, again and again, among objects that are all there to stay."""

import contextlib
import gc
import importlib
import sys
from collections.abc import Iterator
from types import ModuleType


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def keep_pauses_short() -> None:
    """For a process that answers a user. All that is there now is taken to stay, and what is new is searched often."""
    gc.freeze()
    gc.set_threshold(3000, 3, 200)  # a few milliseconds each, but for a full search, which is rare


def imported(name: str) -> ModuleType:
    """For a module that brings many others with it. Searching as they load would add a sixth to the time."""
    if name in sys.modules:
        return importlib.import_module(name)
    with collector_paused():
        module = importlib.import_module(name)
        if not gc.get_freeze_count():  # the two calls move all objects to the oldest generation, with no search
            gc.freeze()
            gc.unfreeze()
    return module
