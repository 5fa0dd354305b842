"""A diagram into which any tracker and any light can be put."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sunwire.assembly.kinds import find_type
from sunwire.assembly.site import Site
from sunwire.blocks.pv.array import PVArray
from sunwire.comparison.scenarios import Scenario
from sunwire.diagram import Diagram, load
from sunwire.document.paths import rebased
from sunwire.document.tree import table_of
from sunwire.engine.block import Block, Context
from sunwire.engine.errors import InputError, Problem, suggest
from sunwire.engine.fields import REQUIRED
from sunwire.engine.model.binding import bind
from sunwire.engine.net import ELECTRICAL, Wire
from sunwire.engine.ports import Exposed, Input

RIGS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.yaml"))}
LIGHT, WARMTH, PILOT = "scenario_light", "scenario_warmth", "scenario_pilot"
SENSORS = ("v", "i", "irradiance", "temperature", "v_pilot")

# What the rig's own tracker hands on to the one that takes its place, and what the array tells one that has a model.
_OF_THE_RIG = ("period", "offset", "initial", "low", "high", "converter", "v_out", "duty_low", "duty_high")
_OF_THE_ARRAY = ("series", "parallel", "bypass_drop", "blocking_diodes", "blocking_drop")
_WEATHER = ("irradiance", "temperature")
_NOT_KEPT = ("measure", "record", "plots", "events", "stop_when")


@dataclass(frozen=True)
class Entrant:
    """A tracker: its block as the user gave it, and its fields."""

    name: str
    block: Block
    fields: Mapping[str, Any]

    @classmethod
    def of(cls, tracker: str | Mapping[str, Any] | Block, allow_code: bool) -> "Entrant":
        site = Site(Path.cwd(), allow_code, ())
        if isinstance(tracker, Block):
            block, name = tracker.having(), None
        else:
            given = {"type": tracker} if isinstance(tracker, str) else tracker
            if not isinstance(given, Mapping) or not isinstance(given.get("type"), str):
                raise InputError(f"a tracker is a block type, or a mapping with a 'type', not {tracker!r:.60}.")
            values = {key: value for key, value in given.items() if key not in ("type", "name")}
            block, name = find_type(given["type"], site)(**rebased(values, Path(), None)), given.get("name")
        # Some blocks know their ports only once they are complete, and the period may be left to the rig.
        probe = block.having(period=1) if "period" in block.declared else block.having()
        site.place_blocks({"mppt": probe})
        problems: list[Problem] = []
        if (bound := bind(probe, "mppt", Context(allow_code=allow_code), problems)) is None:
            raise InputError(*problems)
        return cls(str(name or _describe(block)), block, bound.fields)

    @property
    def sensors(self) -> list[str]:
        """The measurements that it cannot do without."""
        optional = [name for name in ("v", "i") if getattr(self.fields.get(name), "default", REQUIRED) is not REQUIRED]
        return [name for name in SENSORS if self.takes(name) and name not in optional]

    def takes(self, port: str) -> bool:
        return isinstance(self.fields.get(port), Input | Exposed) and port not in self.block.given


class Rig:
    """Any diagram with an array called `pv` and a tracker called `mppt`."""

    def __init__(self, source: str | os.PathLike[str] | Diagram, values: Mapping[str, Any], allow_code: bool) -> None:
        self.diagram = source.copy() if isinstance(source, Diagram) else _load(os.fspath(source), allow_code)
        self.diagram.allow_code |= allow_code
        self.for_trackers = {path[5:]: value for path, value in values.items() if path.startswith("mppt.")}
        self.diagram.set({path: value for path, value in values.items() if not path.startswith("mppt.")})
        model = self.diagram.check()
        if not isinstance(array := model.blocks.get("pv"), PVArray) or "mppt" not in model.blocks:
            raise InputError(f"the rig '{self.diagram.name}' needs a PVArray called 'pv' and a tracker called 'mppt'.")
        self.array, self.wires = array, model.nets[""].wires
        self.handed_on = {key: value for key, value in model.blocks["mppt"].given.items() if key in _OF_THE_RIG}

    def holding(self, entrant: Entrant, scenario: Scenario) -> Diagram:
        diagram = self.diagram.copy()
        document, (blocks, wires) = diagram.document, self._additions(entrant, scenario)
        blocks |= {"mppt": self._tracker(entrant), "pv": _unlit(document["blocks"]["pv"])}
        values = document.get("set", {})
        replaced = tuple(path for path in values if path.startswith(("mppt.", "pv.irradiance", "pv.temperature")))
        changes = {"blocks": table_of(document["blocks"], blocks), "set": table_of(values, without=replaced)}
        diagram.document = table_of(document, changes, {"wires": wires}, without=_NOT_KEPT)
        diagram.simulate(stop=scenario.stop, **({"start": scenario.start} if scenario.file else {}))
        return diagram

    def _additions(self, entrant: Entrant, scenario: Scenario) -> tuple[dict[str, Any], list[str]]:
        """The scenario's blocks, and all the wires. A sensor that the rig leaves unwired reads the true value."""
        blocks = {LIGHT: scenario.light(self.array.series, self.array.parallel)}
        true = {"v": "pv.v", "i": "pv.i", "irradiance": f"{LIGHT}.irradiance", "temperature": f"{LIGHT}.temperature"}
        if warmth := scenario.warmth():
            blocks[WARMTH], true["temperature"] = warmth, f"{WARMTH}.y"
        kept = list(self._wires_for(entrant))
        wires = [*map(str, kept), *(f"{true[name]} -> pv.{name}" for name in _WEATHER)]
        driven = {end for wire in kept for end in wire.ends[1:]}
        wanted = [name for name in SENSORS if entrant.takes(name) and f"mppt.{name}" not in driven]
        if "v_pilot" in wanted:
            blocks, true["v_pilot"] = blocks | self._pilot(scenario), f"{PILOT}.v"
            wires += [f"{PILOT}.dc -- {PILOT}_meter", f"ground -- {PILOT}.dc.n"]
            wires += [f"{PILOT}_light.irradiance -> {PILOT}.irradiance"]
            wires += [f"{true['temperature']} -> {PILOT}.temperature"]
        return blocks, wires + [f"{true[name]} -> mppt.{name}" for name in wanted]

    def _tracker(self, entrant: Entrant) -> Block:
        array, fields, own = self.array, entrant.fields, entrant.block.given
        offered = dict(self.handed_on)
        if "module" in fields and "table" not in own:
            offered["module"] = array.module.to_mapping()
        if "module" in fields:
            offered |= {name: getattr(array, name) for name in _OF_THE_ARRAY}
            offered["bypass_diodes"] = array.bypass_diodes
        if "v_pilot" in fields:
            offered["scale"] = array.series
        offered |= self.for_trackers
        return entrant.block.having(**{key: value for key, value in offered.items() if key in fields} | own)

    def _pilot(self, scenario: Scenario) -> dict[str, Any]:
        """An open module beside the first of the array."""
        rows = [(row[0], row[1], row[1], row[1], row[4]) for row in scenario.rows]
        return {
            PILOT: {"type": "PVArray", "module": self.array.module.to_mapping()},
            f"{PILOT}_meter": {"type": "Resistor", "R": 1e6},
            f"{PILOT}_light": replace(scenario, rows=rows).light(1, 1),
        }

    def _wires_for(self, entrant: Entrant) -> Iterator[Wire]:
        """The rig's wires, less those that the scenario replaces and those to ports that this tracker lacks."""

        def stays(end: str) -> bool:
            block, _, port = end.partition(".")
            if block in ("pv", "mppt") and port in _WEATHER:
                return False
            return block != "mppt" or entrant.takes(port)

        for wire in self.wires:
            if wire.kind == ELECTRICAL:
                yield wire
            elif ends := tuple(filter(stays, wire.ends[1:])):
                yield Wire(wire.kind, (wire.ends[0], *ends))


def _load(source: str, allow_code: bool) -> Diagram:
    try:
        return load(RIGS.get(source, source), allow_code=allow_code)
    except InputError:
        if "mean" in (hint := suggest(source, RIGS)) and not os.path.exists(source):  # noqa: PTH110 - never raises
            raise InputError(f"there is no rig '{source}'.{hint}") from None
        raise


def _unlit(array: Any) -> Any:
    return array.having(**dict.fromkeys(_WEATHER)) if isinstance(array, Block) else table_of(array, without=_WEATHER)


def _describe(block: Block) -> str:
    shown = {key: Path(value).name if key == "file" else value for key, value in block.given.items()}
    values = ", ".join(f"{key}: {value}" for key, value in shown.items() if not isinstance(value, dict | list))
    return f"{type(block).__name__} ({values})" if values else type(block).__name__
