"""Make an inline subsystem of some blocks, with a port for each wire that crosses its edge."""

import zlib
from collections.abc import Sequence
from typing import Any

from sunwire.document.layout import Position, read_layout
from sunwire.editing import patches
from sunwire.editing.definitions import Definition, Layer
from sunwire.editing.facing import facing_its_wires
from sunwire.editing.joints import Joint, joints, path_of, rewire, wires
from sunwire.editing.names import check_name, free_name, port_name
from sunwire.editing.references import Reference, Role, references, steps
from sunwire.editing.renaming import respell
from sunwire.editing.spans import value_at
from sunwire.editing.trial import sketch_of
from sunwire.engine.errors import InputError
from sunwire.engine.net import CALIBRATION, GROUND, SIGNAL
from sunwire.engine.ports import Input, SinglePhasePort
from sunwire.engine.seeded import Seeded

_GRID = 10


def group(definition: Definition, names: Sequence[str], name: str) -> None:
    if not names:
        raise InputError("select the blocks that are to go into the subsystem.")
    if name:
        check_name(definition, "blocks", name)
    _Grouping(definition, names, name or free_name(definition, "blocks", "subsystem")).carry_out()


class _Grouping:
    def __init__(self, definition: Definition, names: Sequence[str], name: str) -> None:
        for member in names:
            definition.spec(member)
        self.definition, self.name = definition, name
        self.members = [member for member in definition.section("blocks") if member in names]
        self.ports: dict[str, list[str]] = {}
        self.given: dict[str, str] = {}  # what the subsystem's ports are joined to by name
        self.wires: list[Joint] = []

    def carry_out(self) -> None:
        definition, draft = self.definition, self.definition.draft
        self.check_members()
        self.keep_seeds()
        self.lead_in_references()
        self.split_wires()
        self.lead_out_references()
        values = self.values_to_move()
        layout = definition.layout_of(self.members)
        definition.erase(("set",), values)
        definition.erase(("layout",), layout)
        respell(definition, "blocks", {name: f"{self.name}.{name}" for name in self.members}, self.stays_as_it_is)

        text, keys = draft.text(definition.file), (*definition.layer.keys, "blocks")
        sections = {
            **self.given,
            "ports": {port: ends if ends[1:] else ends[0] for port, ends in self.ports.items()},
            "blocks": patches.movable(text, keys, self.members),
            "wires": [str(wire) for wire in self.wires],
            "set": values,
            "layout": layout,
        }
        if len(self.members) == len(definition.written_in(definition.layer)["blocks"]):
            definition.put(("blocks",), {self.name: {}})  # or the section would go, with its comment
        definition.erase(("blocks",), self.members, with_comments=True)
        definition.put(("blocks",), {self.name: {"type": "Subsystem"} | {k: v for k, v in sections.items() if v}})
        if positions := read_layout({"layout": layout}, []).values():
            centre = [sum(getattr(position, axis) for position in positions) / len(positions) for axis in "xy"]
            x, y = (round(value / _GRID) * _GRID for value in centre)
            definition.put(("layout",), {self.name: facing_its_wires(definition, self.name, Position(x, y)).to_data()})
        draft.created.append(self.name)

    def is_member(self, path: str) -> bool:
        return path.partition(".")[0] in self.members

    def is_in_member(self, reference: Reference) -> bool:
        return reference.keys[0] == "blocks" and reference.keys[1] in self.members

    def stays_as_it_is(self, layer: Layer, reference: Reference) -> bool:
        if layer == self.definition.layer:
            return self.is_in_member(reference)
        if reference.keys[0] == "unwire" or (reference.role is Role.DEFINITION and reference.keys[0] == "blocks"):
            file = self.definition.draft.sources.name_of(layer.file)
            raise InputError(f"'{file}' changes '{reference.text}', and could not do so within a subsystem.")
        return reference.role is Role.DEFINITION

    def check_members(self) -> None:
        definition = self.definition
        for name in self.members:
            if name in definition.inherited.get("blocks", {}):
                raise InputError(f"'{name}' is written in the base, which this file cannot regroup. Open the base.")
            if any(f"{name}.{key}" in definition.section("set") for key in ("type", "disabled", "count")):
                raise InputError(f"'set' changes what '{name}' is, and could not do so within a subsystem.")
        switched = {name for name in self.members if definition.spec(name).get("disabled") not in (None, False)}
        mentions = [
            reference.text
            for reference in (references(definition) if switched else ())
            if reference.role not in (Role.DEFINITION, Role.WIRE, Role.PARAMETER) and not self.is_in_member(reference)
        ]
        crossing = [joint.ends for joint in joints(definition) if not self.lies_inside(joint)] if switched else []
        for path in (*mentions, *(path_of(definition, end) for ends in crossing for end in ends)):
            if (name := path.partition(".")[0]) in switched:
                raise InputError(f"'{name}' can be disabled, so all that refers to it would have to go along with it.")

    def keep_seeds(self) -> None:
        """By default random numbers follow a block's path, which is about to change."""
        definition = self.definition
        model = sketch_of(definition, self.members, [])[0]
        blocks = model.blocks if model else {}
        for path, block in blocks.items():
            if not isinstance(block, Seeded) or block.given.get("seed") is not None:
                continue
            seed, (name, _, rest) = zlib.crc32(path.encode()), path.partition(".")
            if definition.outer:
                definition.draft.note(f"'{path}' will draw other random numbers, since they follow its path.")
                continue
            if not rest or ("." not in rest and "seed" in blocks[name].declared):
                definition.put(("blocks", name), {"seed": seed})
            else:
                definition.put(("set",), {f"{path}.seed": seed})
            definition.draft.note(f"'{path}' was given the seed that it had from its name.")

    def port_for(self, ends: list[str]) -> str:
        known = [port for port, inner in self.ports.items() if inner == ends]
        port = known[0] if known else port_name(ends[0], {*self.ports, *self.members})
        self.ports[port] = ends
        return port

    def lead_in_references(self) -> None:
        """A subsystem sees the names around it but not the blocks, so those reach its members through ports."""
        definition = self.definition
        while reference := next(filter(self.reaches_out, references(definition)), None):
            keys, member = reference.keys, str(reference.keys[1])
            kind, written = definition.kind(member), value_at(definition.data, keys)
            holds = getattr(kind.declared.get(str(keys[2])), "holds", "") if kind else ""
            if "$" in reference.text or not (holds == "formulas" or (reference.role is Role.JOINT and len(keys) == 3)):
                raise InputError(f"'{member}' refers to '{reference.text}', which would have to go along with it.")
            if reference.role is Role.JOINT:
                port = str(keys[2])
                definition.erase(keys[:2], [port])
            else:
                port = reference.text.replace(".", "_")
                while [f"{member}.{port}"] not in self.ports.values() and self.has_port(member, port):
                    port += "_"
                text = written[: reference.start] + port + written[reference.start + len(reference.text) :]
                definition.put(keys[:-1], {keys[-1]: text})
            self.given[self.port_for([f"{member}.{port}"])] = reference.text

    def has_port(self, member: str, port: str) -> bool:
        return port in self.definition.level.entry(member).ports

    def reaches_out(self, reference: Reference) -> bool:
        if not self.is_in_member(reference) or reference.within or reference.role is Role.DEFINITION:
            return False
        step = next(steps(self.definition, reference), None)
        return bool(step and step.section == "blocks" and step.name not in self.members)

    def lies_inside(self, joint: Joint) -> bool:
        paths = [path_of(self.definition, end) for end in joint.ends]
        return all(self.is_member(path) for path in paths if path != GROUND) and paths != [GROUND] * len(paths)

    def split_into_pins(self) -> None:
        """A port that stands for a part with two pins is a DC port, which a single-phase port cannot meet."""
        definition, changes, added = self.definition, dict[Joint, list[str]](), list[Joint]()
        for wire in wires(definition):
            paths = [path_of(definition, end) for end in wire.ends]
            is_alternating = any(isinstance(definition.level.port(path), SinglePhasePort) for path in paths)
            if is_alternating and not self.lies_inside(wire) and any(path in self.members for path in paths):
                changes[wire] = [f"{end}.p" for end in wire.ends]
                added.append(Joint(wire.kind, tuple(f"{end}.n" for end in wire.ends)))
        rewire(definition, changes, added)

    def split_wires(self) -> None:
        definition, changes = self.definition, dict[Joint, list[str]]()
        self.split_into_pins()
        for wire in wires(definition):
            paths = [path_of(definition, end) for end in wire.ends]
            inner = [path for path in paths if self.is_member(path)]
            outer = [end for end, path in zip(wire.ends, paths, strict=True) if not self.is_member(path)]
            if not inner or (wire.kind == CALIBRATION and not self.is_member(paths[0])):
                continue
            if wire.kind == CALIBRATION and outer:
                raise InputError(f"'{paths[0]}' sets '{outer[0]}', which would have to go along with it.")
            if "$" in str(wire):
                raise InputError(f"a parameter decides where the wire '{wire}' leads, so it cannot be given a port.")
            if self.lies_inside(wire):
                changes[wire], inner = [], paths
            elif wire.kind == SIGNAL and not self.is_member(paths[0]):
                changes[wire], inner = [*outer, f"{self.name}.{self.port_for(inner)}"], []
            else:
                port, position = f"{self.name}.{self.port_for(inner[:1])}", paths.index(inner[0])
                changes[wire] = [*outer[:position], port, *outer[position:]]
            self.wires += [Joint(wire.kind, tuple(inner))] * (len(inner) > 1)
        rewire(definition, changes)

    def lead_out_references(self) -> None:
        """What is joined by name gets a port too. What only reads a signal reaches inside by its path."""
        definition = self.definition
        for reference in references(definition):
            is_joined = reference.role is Role.JOINT or (reference.role is Role.ALIAS and reference.keys[0] == "ports")
            if not is_joined or self.is_in_member(reference) or not self.is_member(reference.text):
                continue
            port = definition.level.port(reference.text) if "." in reference.text else None
            if port and not isinstance(port, Input) and value_at(definition.data, reference.keys) == reference.text:
                end = f"{self.name}.{self.port_for([reference.text])}"
                definition.put(reference.keys[:-1], {reference.keys[-1]: end})

    def values_to_move(self) -> dict[str, Any]:
        """Only the `set` of the top level reaches into a subsystem."""
        values = self.definition.section("set") if self.definition.outer else {}
        return {path: value for path, value in values.items() if "." in path and self.is_member(path)}
