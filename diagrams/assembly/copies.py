"""`count: N`: copies of one block, joined in series, in parallel or in a chain."""

import dataclasses
import itertools
import re
from collections.abc import Mapping
from typing import Any

from sunwire.assembly.joints import port_at
from sunwire.assembly.site import Nested
from sunwire.blocks import registry
from sunwire.document.scope import Scope, is_broken
from sunwire.document.tree import place, walk
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, ParameterError, Problem, suggest
from sunwire.engine.fields import Count, Data, Field, Setting
from sunwire.engine.model.binding import CONDITIONS, bind
from sunwire.engine.net import ELECTRICAL, SIGNAL, Net, Sight, Wire
from sunwire.engine.ports import Exposed, Input, Output, Pin, SignalPort, Terminal, unmet_need

MAX_COPIES = 1000
_OWN = ("count", "connect", "each", "outer", *CONDITIONS)
_INDEX = re.compile(r"\$\{?(?:index|count)\b|\A(?>.*?\$\().*?\b(?:index|count)\b", re.DOTALL)


def uses_index(value: Any) -> bool:
    return any(isinstance(item, str) and _INDEX.search(item) for item, _ in walk(value))


class Copies(Nested):
    """Has the ports of the block that it copies. The copies are called 0, 1, 2...

    Unless `connect` says otherwise, electrical ports are in parallel, an input goes to all, and an output is a vector.
    """

    count: Count = Count(at_most=MAX_COPIES, doc="How many")
    connect: Data = Data(default=None, doc="By port: series, parallel, split, or the next copy's port")
    each: Data = Data(default=None, doc="By parameter: a list with a value per copy, or arithmetic on `index`")
    outer: Data = Data(default=None, doc="The parameters of the diagram around it")

    @classmethod
    def of(cls, block: Block, parameters: Mapping[str, Any]) -> "Copies":
        given: dict[str, Any] = block.given | {"outer": parameters}
        copies = cls(**given)
        copies.origin, copies.template = block.origin, block  # type: ignore[attr-defined]
        return copies

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        problems: list[Problem] = []
        self._copies = {str(index): self._copy(index, problems) for index in range(self.count)}
        self.site.place_blocks(self._copies)
        first = (
            None if problems else bind(self._copies["0"], f"{self.bound.path}.0", self.bound.context, problems, True)
        )
        if first is None:
            raise InputError(*map(_as_is, problems))
        ports = {
            name: port_at(first, name, self.bound.context)
            for name, field in first.fields.items()
            if isinstance(field, SignalPort | Terminal | Exposed) and not getattr(field, "internal", False)
            if name not in _OWN and name not in (self.each or {}) and not unmet_need(field, first)
        }
        self._glue, self._wires = dict[str, Block](), list[Wire]()
        settings = {name: Data(default=None) for name, field in first.fields.items() if isinstance(field, Setting)}
        return {name: field for name, field in settings.items() if name not in _OWN} | self._join(ports)

    def expand(self, net: Net, fidelity: str) -> None:
        net.blocks |= self._copies | self._glue
        net.wires += self._wires
        net.sight = Sight.ALL

    def _copy(self, index: int, problems: list[Problem]) -> Block:
        template: Block = self.template  # type: ignore[attr-defined]
        parameters = dict(self.outer or {}) | {"index": index, "count": self.count}
        scope, own = Scope({}, problems, outer=parameters), {}
        for name, value in (self.each or {}).items():
            value = scope.resolve(value, place(self.each, name), f"'{name}'")
            listed = isinstance(value, list) or getattr(value, "ndim", 0) > 0
            if listed and not is_broken(value) and (f"each.{name}" in self.origin.keys or name not in self.origin.keys):
                if len(value) != self.count:
                    raise ParameterError("each", f"'{name}' has {len(value)} values for {self.count} copies.")
                value = value[index]
            own[name] = value
        shared = {key: value for key, value in self.given.items() if key not in _OWN}
        copy = template.having()
        copy.given = own | shared | ({"outer": parameters} if "outer" in template.given else {})
        nested = {key.removeprefix("each."): at for key, at in self.origin.keys.items() if key.startswith("each.")}
        copy.origin = dataclasses.replace(self.origin, keys={**self.origin.keys, **nested})
        return copy

    def _join(self, ports: dict[str, Field[Any, Any] | None]) -> dict[str, Field[Any, Any]]:
        ways, fields = self._ways(ports), dict[str, Field[Any, Any]]()
        for name, way in ways.items():
            port, first, last = ports[name], f"0.{name}", f"{self.count - 1}.{name}"
            if way == "series" and isinstance(port, Terminal) and len(port.pins) == 2:
                fields[name] = type(port)()
                self._link(ELECTRICAL, f"{name}.n", f"{name}.p")
                self._wires += [
                    Wire(ELECTRICAL, (f"{name}.p", f"{first}.p")),
                    Wire(ELECTRICAL, (f"{name}.n", f"{last}.n")),
                ]
            elif way == "split" and isinstance(port, Input):
                demux = self._add("Demux", f"split_{name}", outputs=self.count)
                self._wires += [Wire(SIGNAL, (f"{demux}.y{int(k) + 1}", f"{k}.{name}")) for k in self._copies]
                fields[name] = Exposed(f"{demux}.u")
            elif way in ports and way != name and (joint := _joint(port, ports[way])):
                self._link(joint, name, way)
                fields |= {name: Exposed(last), way: Exposed(f"0.{way}")}
            elif way != "parallel":
                raise ParameterError("connect", f"'{name}' cannot be joined by '{way}'.{_choices(name, ports)}")
        for name, port in ports.items():
            if name in fields:
                continue
            if isinstance(port, Output):
                mux = self._add("Mux", f"all_{name}", inputs=self.count)
                self._wires += [Wire(SIGNAL, (f"{k}.{name}", f"{mux}.u{int(k) + 1}")) for k in self._copies]
            inner = [f"{mux}.y"] if isinstance(port, Output) else [f"{k}.{name}" for k in self._copies]
            fields[name] = Exposed(*inner)
        for name in self.given.keys() & fields.keys():  # a constant on a port reaches the copies through that port
            for copy in self._copies.values():
                del copy.given[name]
        return fields

    def _ways(self, ports: dict[str, Field[Any, Any] | None]) -> dict[str, str]:
        if self.connect in (None, "parallel"):
            return {}
        if self.connect == "series":
            ways = {name: "series" for name, port in ports.items() if len(getattr(port, "pins", ())) == 2}
            ways |= {"n": "p"} if all(isinstance(ports.get(pin), Pin) for pin in "pn") else {}
            if not ways:
                raise ParameterError("connect", "there is no port with two pins to put in series.")
            return ways
        if not isinstance(self.connect, dict):
            raise ParameterError("connect", "needs series, parallel, or a way for each port, as in {dc: series}.")
        for name in self.connect:
            if name not in ports:
                raise ParameterError("connect", f"there is no port '{name}'.{suggest(name, ports)}")
        return {name: str(way) for name, way in self.connect.items() if ports[name] is not None}

    def _link(self, joint: str, source: str, target: str) -> None:
        self._wires += [Wire(joint, (f"{a}.{source}", f"{b}.{target}")) for a, b in itertools.pairwise(self._copies)]

    def _add(self, kind: str, name: str, **given: Any) -> str:
        self._glue[name] = registry.find(kind)(**given)  # type: ignore[misc]
        return name


def _as_is(problem: Problem) -> Problem:
    """Without the copy's name, since the engine puts this block's before it."""
    return dataclasses.replace(problem, message=re.sub(r"^block '[^']*'( \(\w+\))?: ", "", problem.message))


def _joint(source: object, target: object) -> str:
    if isinstance(source, Terminal) and isinstance(target, Terminal):
        return ELECTRICAL
    return SIGNAL if isinstance(source, Output) and isinstance(target, Input) else ""


def _choices(name: str, ports: dict[str, Field[Any, Any] | None]) -> str:
    port = ports[name]
    words = ["parallel", *["series"] * (len(getattr(port, "pins", ())) == 2), *["split"] * isinstance(port, Input)]
    return suggest("", [*words, *(other for other in ports if other != name and _joint(port, ports[other]))])
