"""The leaves that run formulas, and how a composite wires them in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sunwire.blocks.signals.common import numbered, numbered_inputs
from sunwire.blocks.signals.formulas.interpreter import note_sides, run, set_margins
from sunwire.blocks.signals.formulas.meaning import assemble, common_unit, unit_of
from sunwire.blocks.signals.formulas.syntax import Formula
from sunwire.engine.block import Continuous, Event, Leaf
from sunwire.engine.fields import Crossing, Data, Derived, Field, State
from sunwire.engine.net import Net
from sunwire.engine.ports import Group, Input, Output
from sunwire.engine.units import Unit


def names_in(formulas: Iterable[Formula]) -> list[str]:
    return sorted({name for formula in formulas for name in formula.names})


class Interpreting(Leaf):
    """A leaf with a routine for each of its formulas, and an input u1, u2... for each name in them."""

    formulas: Data = Data()
    u = Group()
    program = Derived()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return numbered_inputs(len(names_in(self.formulas)), group="u")

    def prepare(self) -> None:
        self.program = assemble(self.formulas, names_in(self.formulas))

    def formula_units(self, units: Mapping[str, Unit | None]) -> list[Unit | None]:
        names = names_in(self.formulas)
        by_name = {name: units.get(port) for name, port in zip(names, numbered("u", len(names)), strict=True)}
        return [unit_of(formula, by_name) for formula in self.formulas]

    def result_port(self) -> Output:
        return Output(lambda units: common_unit(self.formula_units(units), "this output"))


def add_wired(net: Net, name: str, leaf: Interpreting, sources: Mapping[str, str]) -> None:
    """Add a leaf, and feed each name in its formulas from the port that `sources` gives, or else from its namesake."""
    net.add(**{name: leaf})
    for number, signal in enumerate(names_in(leaf.formulas), 1):
        net.wire(f"{sources.get(signal, signal)} -> {name}.u{number}")


class Value(Interpreting, Continuous):
    """The formula that `case` picks."""

    case: Input = Input(default=0)
    y = Output()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return {**super().extra_fields(), "y": self.result_port()}

    def output(self) -> None:
        self.y = run(self.program, int(self.case), self.u)


class Condition(Value, Event):
    """The same, held, and due whenever a comparison in it comes out differently.

    Beside a `Value`, it makes a step end at each jump of that value.
    """

    _sides = State(doc="The sign of the difference in each comparison")
    margins = Crossing()

    def holds_outputs(self) -> bool:
        return True

    def prepare(self) -> None:
        super().prepare()
        self._sides, self.margins = np.zeros((2, len(self.program.comparisons)))

    def crossings(self) -> None:
        for k in range(len(self.margins)):
            self.margins[k] = 1.0
        run(self.program, int(self.case), self.u)
        set_margins(self.program, int(self.case), self._sides, self.margins)

    def update(self) -> None:
        run(self.program, int(self.case), self.u)
        note_sides(self.program, self._sides)


def add_formulas(net: Net, name: str, formulas: Sequence[Formula], sources: Mapping[str, str], case: str = "") -> None:
    """Add what computes `name.y`, with its jumps at their exact times."""
    leaves = {name: Value(formulas=formulas)}
    if any(formula.compares for formula in formulas):
        only_jumps = all(formula.root.is_logical or not formula.names for formula in formulas)
        leaves[name if only_jumps else f"{name}_jumps"] = Condition(formulas=formulas)
    for key, leaf in leaves.items():
        add_wired(net, key, leaf, sources)
        if case:
            net.wire(f"{case} -> {key}.case")
