"""Call a leaf's methods in plain Python, on values of our choosing."""

import copy
import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sunwire.engine.fields import Array, Count, Floats, Param
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.model.code import Code, code_of
from sunwire.engine.part import Nonlinear, Part
from sunwire.engine.plan.layout import Instance
from sunwire.engine.ports import Gate, GateInput, GateOutput, Group


class Probe:
    """A private copy of one instance, which sees its fields as compiled code does."""

    def __init__(self, instance: Instance) -> None:
        self.instance, leaf = instance, instance.leaf
        self.fields: dict[str, Any] = {"ticked": instance.is_sampled, "woken": False, "element": instance.element}
        self.fields |= {"timer": math.nan, "request": 0}
        for name, value in leaf.bound.values.items():
            if value is None and isinstance(leaf.fields.get(name), Param | Count | Array):
                value = np.zeros(0) if isinstance(leaf.fields[name], Array) else math.nan
            self.fields[name] = np.float64(value) if isinstance(value, float) else value
        self._kind: type = type(leaf)
        self.leaf = copy.copy(leaf)
        self.leaf.binding = dataclasses.replace(leaf.bound, values=self.fields)
        self._gates = {name for name, port in leaf.fields.items() if isinstance(port, GateInput | GateOutput)}
        self._groups = {
            group: [name for name, port in leaf.fields.items() if getattr(port, "group", "") == group]
            for group in instance.named(Group)
        }
        self._ports = sum(isinstance(b.law, Nonlinear) for b in leaf.branches()) if isinstance(leaf, Part) else 0

    def code(self, method: str) -> Code | None:
        return code_of(self._kind, method)

    def call(self, method: str, values: Floats, results: Sequence[str]) -> Floats:
        """The fields called `results` after the method has run. They are NaN if its arithmetic fails."""
        self.load(values)
        before = {group: self.fields[group].copy() for group in self._groups}
        try:
            getattr(self.leaf, method)()
        except (ArithmeticError, IndexError, ValueError):
            return np.full(len(self.read(results)), math.nan)
        for group, names in self._groups.items():
            changes = zip(names, self.fields[group], before[group], strict=True)
            self.fields.update({name: new for name, new, old in changes if new != old})
        return self.read(results)

    def load(self, values: Floats) -> None:
        fields, shapes = self.fields, self.instance.shapes
        for name, slots in self.instance.slots.items():
            if name in self._gates:
                fields[name] = Gate(*values[slots])
            else:
                fields[name] = values[slots].reshape(shapes[name]) if shapes[name] else values[slots[0]]
        for group, names in self._groups.items():
            fields[group] = np.array([fields[name] for name in names], float)
        fields["t"] = values[TIME]
        if self._ports:
            fields["mismatch"] = np.zeros(self._ports)
            fields["by_voltage"], fields["by_current"] = np.zeros((2, self._ports, self._ports))

    def read(self, names: Sequence[str]) -> Floats:
        parts = (list(vars(self.fields[name]).values()) if name in self._gates else self.fields[name] for name in names)
        return np.concatenate([np.zeros(0), *map(np.ravel, parts)])
