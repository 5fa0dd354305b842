"""A compiled block-diagram simulator for PV, converters, the grid and batteries."""

import importlib
from typing import TYPE_CHECKING

from sunwire.engine.errors import InputError, SimulationError, SunwireError
from sunwire.garbage import imported

if TYPE_CHECKING:
    from sunwire import blocks
    from sunwire.assembly.subsystem import Subsystem
    from sunwire.diagram import Diagram, load
    from sunwire.engine.analysis.operating_point import OperatingPoint
    from sunwire.linear import LinearModel
    from sunwire.result import Result
    from sunwire.running.run import Interrupted, Run
    from sunwire.studies.optimize import Optimum
    from sunwire.studies.table import Sweep

__all__ = [
    "Diagram", "InputError", "Interrupted", "LinearModel", "OperatingPoint", "Optimum", "Result", "Run",
    "SimulationError", "Subsystem", "SunwireError", "Sweep", "blocks", "load",
]  # fmt: skip

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Diagram": "diagram", "load": "diagram", "Result": "result", "Run": "running.run", "Interrupted": "running.run",
    "Subsystem": "assembly.subsystem", "Sweep": "studies.table", "Optimum": "studies.optimize", "LinearModel": "linear",
    "OperatingPoint": "engine.analysis.operating_point",
}  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "blocks":
            return importlib.import_module("sunwire.blocks")
        if name in _HOMES:
            return getattr(imported(f"sunwire.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'sunwire' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
