"""A piece of circuit that is solved on its own: its branches, and the slots of its rows and columns."""

import dataclasses
import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sunwire.engine.fields import Floats
from sunwire.engine.kernel.circuit.solving import ABSENT, CURRENT, GUARD, RATE, VOLTAGE
from sunwire.engine.kernel.numbering import ONE
from sunwire.engine.part import Capacitive, Gated, Inductive, Knee, Law, Nonlinear, Rectifying
from sunwire.engine.plan.circuit.equations import Element, Netlist, TopologyEquations, circuit_of
from sunwire.engine.plan.circuit.reach import SWITCHED, Columns, reach_of
from sunwire.engine.plan.layout import Instance
from sunwire.engine.records import altered

_FEW_COLUMNS = 8  # every row of an island with no more is taken to reach them all
_MANY_COLUMNS = 16
_SMALL_ISLAND, _SHORT_ROW = 12, 6  # columns


@dataclass(frozen=True)
class Placed:
    """A branch in the diagram. Its numbers are slots, or `ABSENT`."""

    instance: Instance
    name: str
    law: Law
    nodes: dict[str, float]
    sign: float
    v: int
    i: int
    own: int = ABSENT  # its state, a nonlinear port's unknown, or the current that a knee watches
    rate: int = ABSENT
    source: int = ABSENT
    slope: int = ABSENT
    gate: int = ABSENT
    guard: int = ABSENT


class Island:
    def __init__(self, branches: Sequence[Placed]) -> None:
        self.branches, self._identity = branches, object()
        self.ports, self.gates, self.diodes = (self._having(kind) for kind in (Nonlinear, Gated, Rectifying))
        self.storing, self._has_knees = self._having(Capacitive, Inductive), bool(self._having(Knee))
        self.states = [branches[k].own for k in self.storing]
        self.unknowns = [branches[k].own for k in self.ports]
        self.sources = list(dict.fromkeys(branch.source for branch in branches if branch.source != ABSENT))
        self.slopes = list(dict.fromkeys(branch.slope for branch in branches if branch.slope != ABSENT))
        self.columns = list(dict.fromkeys([ONE, *self.states, *self.unknowns, *self.sources, *self.slopes]))
        rows = [(VOLTAGE, k, branches[k].v) for k in self.ports] + [(CURRENT, k, branches[k].i) for k in self.ports]
        rows += [(RATE, k, branches[k].rate) for k in self.storing]
        rows += [(GUARD, k, branches[k].guard) for k in self.diodes]
        for k, branch in enumerate(branches):
            reported = ((VOLTAGE, k, branch.v), (CURRENT, k, branch.i))
            rows += [row for row in reported if row[2] not in (ABSENT, branch.own) and k not in self.ports]
        self.targets = [slot for _, _, slot in rows]
        self.rows = [(quantity, k, branches[k].sign if quantity == CURRENT else 1.0) for quantity, k, _ in rows]
        self.circuit = self._circuit()
        self._reach = self._reach_of_rows()
        self.dense = self._dense_places()

        # A row is taken to read all that it can reach, except what could close a loop or is costly to find.
        self.optional: set[int] = set(self.slopes).difference(self.sources)
        self._found: list[set[int]] = [set() for _ in rows]

    def __eq__(self, other: object) -> bool:
        """The copy of a run has its own islands, which the tasks that it shares with the original must still find."""
        return self is other or (isinstance(other, Island) and self._identity is other._identity)

    def __hash__(self) -> int:
        return id(self._identity)

    def take_laws(self, laws: Mapping[str, Law]) -> bool:
        """Other sizes for some branches, by name. Returns whether any of them is here."""
        own = {k: laws[branch.name] for k, branch in enumerate(self.branches) if branch.name in laws}
        if own:
            self.branches, self.circuit = list(self.branches), self.circuit.with_laws(own)
            for k, law in own.items():
                self.branches[k] = altered(self.branches[k], law=law)
        return bool(own)

    def reads(self, row: int) -> list[int]:
        reach = self._reach[row]
        if self.optional.isdisjoint(reach):
            return reach
        return [slot for slot in reach if slot not in self.optional or slot in self._found[row]]

    def is_switched(self, row: int) -> bool:
        """Whether its weights can differ between topologies. A knee acts on whatever its inductor does."""
        if not (self.gates or self.diodes):
            return False
        return self._has_knees or SWITCHED in self._columns_of_rows[row]

    @property
    def is_small(self) -> bool:
        return len(self.columns) <= _SMALL_ISLAND

    def wide_rows(self) -> list[int]:
        """The targets of those that reach many columns."""
        return [slot for slot, reach in zip(self.targets, self._reach, strict=True) if len(reach) > _MANY_COLUMNS]

    def note_feedback(self, fed_back: set[int]) -> None:
        """These slots would lie on loops if each row read all that it can reach. The other rows may do so."""
        own = fed_back.intersection([*self.sources, *self.unknowns])
        self.optional |= own
        solved = 0 if own.isdisjoint(self.unknowns) else 2 * len(self.ports)  # rows that the ports' solver reads
        for row, target in enumerate(self.targets if own else ()):
            if target not in fed_back:
                harmless = own.intersection(self.unknowns) if row < solved else own
                self._found[row] |= harmless.intersection(self._reach[row])

    def found(self) -> Iterator[tuple[int, int]]:
        """Rows, with the slots of the optional columns that they are known to read."""
        return ((row, slot) for row, slots in enumerate(self._found) for slot in slots)

    def learn(self, read: Iterable[tuple[int, int]]) -> bool:
        """Note rows with the slots of optional columns that they read in some topology, and say if any is new."""
        new = [(row, slot) for row, slot in read if slot not in self._found[row]]
        for row, slot in new:
            self._found[row].add(slot)
        return bool(new)

    def slopes_in_use(self) -> set[int]:
        return set().union(*self._found).intersection(self.slopes)

    def weights(self, equations: TopologyEquations) -> Floats:
        quantities, elements, signs = (np.array([row[part] for row in self.rows], int) for part in range(3))
        return equations.quantities[quantities, elements] * signs[:, None]

    def names(self, members: Collection[int]) -> list[str]:
        return sorted({self.branches[k].instance.path for k in members})

    def _reach_of_rows(self) -> list[list[int]]:
        """As slots."""
        if len(self.columns) <= _FEW_COLUMNS:
            return [self.columns] * len(self.rows)
        picked = self._columns_of_rows
        slots = {columns: [self.columns[column] for column in sorted(columns - {SWITCHED})] for columns in set(picked)}
        return [slots[columns] for columns in picked]

    def _dense_places(self) -> dict[int, dict[int, int]]:
        """For each row that is written out in full, where a topology's `dense` has the weight of each slot."""
        longest = _SMALL_ISLAND if self.is_small else _SHORT_ROW
        places = itertools.count()
        short = (row for row, reach in enumerate(self._reach) if len(reach) <= longest)
        return {row: dict(zip(self._reach[row], places, strict=False)) for row in short}

    @functools.cached_property
    def _columns_of_rows(self) -> list[Columns]:
        reaches = reach_of(self.circuit.elements)
        return [reaches[k][quantity] for quantity, k, _ in self.rows]

    def _having(self, *kinds: type) -> list[int]:
        return [k for k, branch in enumerate(self.branches) if isinstance(branch.law, kinds)]

    def _circuit(self) -> Netlist:
        column = {slot: k for k, slot in enumerate(self.columns)} | {ABSENT: ABSENT}
        number: dict[str, int] = {}
        elements = []
        for branch in self.branches:
            pins = tuple((number.setdefault(node, len(number)), weight) for node, weight in branch.nodes.items())
            law = branch.law
            if isinstance(law, Capacitive | Inductive):
                law = dataclasses.replace(law, initial=0.0)  # it has no part in the equations
            columns = column[branch.own], column[branch.source], column[branch.slope]
            elements.append(Element(law, pins, *columns, sign=branch.sign))
        return circuit_of(tuple(elements), len(self.columns))
