"""Many candidate modules through their law at once."""

from collections.abc import Sequence

import numpy as np

from sunwire.blocks.pv.circuit import EquivalentCircuit, Number
from sunwire.blocks.pv.laws import Constants, circuit_at
from sunwire.blocks.pv.module import Module
from sunwire.engine.fields import Floats


class _Varying(np.ndarray):
    """A constant that differs between the modules. The laws ask whether such a term is there at all: it is."""

    def __bool__(self) -> bool:
        return True


def circuits(modules: Sequence[Module], irradiance: Floats, temperature: Floats) -> EquivalentCircuit:
    """For modules of one model and law. Each field broadcasts to a row for each condition and a column per module."""
    columns = zip(*(module.constants() for module in modules), strict=True)
    constants = Constants._make(c[0] if len(set(c)) == 1 else np.array(c).view(_Varying) for c in columns)
    spread = np.zeros(len(modules))
    circuit = circuit_at(constants, irradiance[:, None] + spread, temperature[:, None] + spread)
    return EquivalentCircuit._make(
        _plain(field) if np.shape(field) == np.shape(circuit.a) else field for field in circuit
    )


def _plain(field: Number) -> Floats:
    return field.view(np.ndarray)
