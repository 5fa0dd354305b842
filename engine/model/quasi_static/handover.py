"""Carry a saved state between quasi_static and the other fidelities, whose fast states it does not keep as such."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats
from sunwire.engine.model import Handover, Model, States, join
from sunwire.engine.model.quasi_static.forms import Settled
from sunwire.engine.model.quasi_static.system import BALANCE, Equation


@dataclass(frozen=True)
class Wave:
    """A state that alternates: its phasors are `gain` times those of some signals, end to end."""

    key: str
    sources: Sequence[str]
    gain: NDArray[Any]


@dataclass(frozen=True)
class SolverHandover(Handover):
    model: Model
    equations: Sequence[Equation]
    waves: Sequence[Wave]
    omega: float

    def given(self, snapshot: States, read: Callable[[str], Floats], time: float) -> dict[str, NDArray[Any]]:
        names = "_anchors", "_levels", "_solved_at", "_stride"
        anchors, levels, solved_at, stride = (snapshot[f"{BALANCE}.{name}"] for name in names)
        share, states = min((time - solved_at[0]) / stride[0], 1.0), defaultdict(list)
        for row, anchor, level in zip(self.equations, anchors, levels, strict=True):
            if row.key and row.level:
                states[row.key].append((anchor + share * (level - anchor) if row.is_slow else level) / row.scale)
        found: dict[str, Any] = dict(states)
        for wave in self.waves:
            phasors = wave.gain @ np.concatenate([read(source) for source in wave.sources]).view(complex)
            found[wave.key] = math.sqrt(2) * (phasors * cmath.exp(1j * self.omega * time)).imag
        for path, leaf in self.model.leaves.items():
            if isinstance(leaf, Settled):
                sources = self.model.sources
                found |= leaf.handed_on(lambda name: read(sources.get(port := join(path, name), port)), time)  # noqa: B023
        return {key: np.array(value, float, ndmin=1) for key, value in found.items()}

    def taken(self, snapshot: States) -> dict[str, NDArray[Any]]:
        levels = np.array([row.first_level for row in self.equations], float)
        for k, row in enumerate(self.equations):
            if row.level and row.element < np.size(known := snapshot.get(row.key, ())):
                levels[k] = row.scale * np.ravel(known)[row.element]
        return {f"{BALANCE}._anchors": levels, f"{BALANCE}._levels": levels}
