"""Joint signals: those that are made from the signals of several partitions."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from sunwire.engine.fields import Floats, State
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.model import Model, Signal, join
from sunwire.engine.model.code import method_of
from sunwire.engine.model.elements import Element, Elements, WeightedSum, owner_of
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.part import Part
from sunwire.engine.plan.partitions import Partitioning, part_of, sources_read
from sunwire.engine.ports import Output
from sunwire.engine.runtime.rig import Rig


def introduce(model: Model, elements: Sequence[Element]) -> list[str]:
    """Names by which the model then knows these numbers, also those that users cannot read."""
    names = [f"{element.source}@{element.place}" for element in elements]
    model.signals |= {name: Signal(each.source, first=each.place) for name, each in zip(names, elements, strict=True)}
    return names


class Collector:
    """The blocks behind some joint signals, as a machine that takes no steps of its own.

    Its states are *imports*, each a weighted sum of signals of the partitions. Linear blocks are folded into those
    sums, so a total over any number of converters is one import.
    """

    def __init__(self, partitioning: Partitioning, wanted: Sequence[Element], rig_for: Callable[[Model], Rig]) -> None:
        self._partitioning, self._elements = partitioning, Elements(partitioning.model)
        self._imports: dict[str, list[WeightedSum]] = {}
        self._leaves: set[str] = set()
        self._trace([element.source for element in wanted])
        model = part_of(partitioning.model, self._leaves)
        outside = (path for path in self._imports if owner_of(path) not in self._leaves or path in model.constants)
        model.constants |= {path: np.zeros(len(self._imports[path])) for path in outside}
        model = dataclasses.replace(model, imported=list(self._imports), signals={})
        self.names = introduce(model, wanted)
        self.rig = rig_for(model)
        self.slots = [slot for path in self._imports for slot in self.rig.schedule.layout.slots[path]]
        sums = [each for own in self._imports.values() for each in own]
        self.bias = np.array([each.bias for each in sums])
        self.feeds = self._by_partition(sums)

    def values(self, read: Callable[[int, Sequence[Element], Fraction], Floats], time: Fraction) -> Floats:
        """`read` gives the present values of signals of one partition."""
        shares = (read(number, elements, time) @ weights for number, (elements, weights) in self.feeds.items())
        values, layout = self.rig.machine.values, self.rig.schedule.layout
        values[self.slots], values[TIME] = sum(shares, self.bias), float(time)
        return self.rig.read([layout.signal(name)[0] for name in self.names], time)

    def _trace(self, sources: list[str]) -> None:
        """Go upstream through the joint blocks that are not linear."""
        model, seen = self._partitioning.model, set()
        while sources:
            if (source := sources.pop()) in seen:
                continue
            seen.add(source)
            sums = [self._as_sum(Element(source, place)) for place in range(self._elements.width(source))]
            if all(sums):
                self._imports[source] = list(filter(None, sums))
                continue
            path, _, name = source.rpartition(".")
            self._leaves.add(path)
            sources += [read for read in sources_read(model, path) if read not in model.constants]
            if source in self._partitioning.loaded and (code := method_of(model.blocks[path], f"output_{name}")):
                own = {**ports_of(model.blocks[path], Output), **ports_of(model.blocks[path], State)}
                sources += [join(path, field) for field in own if code.mentions(field)]

    def _as_sum(self, element: Element) -> WeightedSum | None:
        """Of signals that partitions hold, and of the currents of shared sources."""
        waiting, terms, bias = {element: 1.0}, defaultdict[Element, float](float), 0.0
        while waiting:
            weight = waiting.pop(element := next(iter(waiting)))
            if not self._partitioning.is_joint(element.source) or self._is_current(element.source):
                terms[element] += weight
            elif behind := self._elements.sum_behind(element):
                bias += weight * behind.bias
                for upstream, factor in behind.terms:
                    waiting[upstream] = waiting.get(upstream, 0.0) + weight * factor
            else:
                return None
        return WeightedSum(list(terms.items()), bias)

    def _is_current(self, source: str) -> bool:
        path, _, name = source.rpartition(".")
        part = self._partitioning.model.blocks[path]
        return isinstance(part, Part) and any(branch.i == name for branch in part.branches())

    def _by_partition(self, sums: Sequence[WeightedSum]) -> dict[int, tuple[list[Element], Floats]]:
        """The signals that each partition gives, and their weights in each import."""
        weights: defaultdict[int, dict[Element, Floats]] = defaultdict(dict)
        for column, each in enumerate(sums):
            for element, weight in each.terms:
                holders = self._partitioning.holding(element.source)
                for number in holders if element.source in self._partitioning.loaded else holders[:1]:
                    weights[number].setdefault(element, np.zeros(len(sums)))[column] = weight
        return {number: (list(own), np.array(list(own.values()))) for number, own in sorted(weights.items())}
