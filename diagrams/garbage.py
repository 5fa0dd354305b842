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
