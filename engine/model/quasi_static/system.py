"""The unknowns and equations of a quasi-static model, gathered one by one and then installed as three leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction

import numpy as np

from sunwire.engine.fields import Floats
from sunwire.engine.model.quasi_static.balance import Balance
from sunwire.engine.model.quasi_static.forms import Pace, Settled
from sunwire.engine.model.quasi_static.helpers import LinearMap
from sunwire.engine.model.rewiring import Rewiring

BALANCE, VALUES, EQUATIONS = "_balance", "_values", "_equations"

Sum = Mapping[int, float]  # weights, by the number of the unknown


@dataclass(frozen=True)
class Equation:
    """The time derivative of `level` is `own` plus `weight` times an element of the signal `source`."""

    owner: str  # the block to name if it cannot be solved
    own: Sum = field(default_factory=dict)
    _: KW_ONLY
    source: str = ""
    element: int = 0
    weight: float = 1.0
    level: Sum = field(default_factory=dict)
    first_level: float = 0.0
    is_slow: bool = False
    sets_stride: bool = True  # whether the solver takes shorter steps while this level, if it is slow, moves quickly
    can_stiffen: bool = False  # its slope can be far steeper for a while, as during a reset or at a limit
    least_reach: float = 0.0  # a slow level's moves are judged against its greatest size so far, or this
    key: str = ""  # the path of the state that the level stands for, in a saved state
    scale: float = 1.0  # the level for one unit of that state


class SteadySystem:
    def __init__(self, rewiring: Rewiring) -> None:
        self.rewiring = rewiring
        self.first_guess: list[float] = []
        self.equations: list[Equation] = []
        self.exposed: dict[str, Sequence[Sum]] = {}

    def unknown(self, first_guess: float = 0.0) -> int:
        self.first_guess.append(first_guess)
        return len(self.first_guess) - 1

    def expose(self, elements: Sequence[Sum]) -> str:
        """The path of a new signal."""
        path = f"{VALUES}.y{len(self.exposed)}"
        self.exposed[path], self.rewiring.promised[path] = elements, len(elements)
        return path

    def require_zero(self, source: str, owner: str) -> None:
        self.equations += [Equation(owner, source=source, element=k) for k in range(self.rewiring.width(source))]

    def state(self, initial: Floats) -> str:
        """A signal of new unknowns."""
        return self.expose([{self.unknown(value): 1.0} for value in initial])

    def require_rate(self, state: str, rate: str, pace: Pace, key: str) -> None:
        owner, slow = key.rpartition(".")[0], pace is Pace.SLOW
        _, resets = self.rewiring.conditions(owner)
        is_form = isinstance(self.rewiring.model.blocks[owner], Settled)  # its rate only says which way it rests
        for element, unknown in enumerate(self.exposed[state]):
            level = {} if pace is Pace.AT_ONCE else unknown
            first = sum(self.first_guess[number] for number in level)
            row = Equation(owner, source=rate, element=element, level=level, first_level=first, is_slow=slow, key=key)
            self.equations.append(replace(row, sets_stride=not is_form, can_stiffen=slow or bool(resets)))

    def redirect(self, moves: Mapping[str, str]) -> None:
        self.rewiring.redirect(moves)
        self.equations = [replace(row, source=moves.get(row.source, row.source)) for row in self.equations]

    @property
    def required(self) -> list[str]:
        return list(dict.fromkeys(equation.source for equation in self.equations if equation.source))

    def install_values(self) -> None:
        """Once all the unknowns are known."""
        if self.exposed:
            values = self._matrix([row for rows in self.exposed.values() for row in rows])
            widths = [len(rows) for rows in self.exposed.values()]
            self.rewiring.add(LinearMap(matrix=values, widths=widths), VALUES, u0=f"{BALANCE}.x")

    def install_equations(self) -> None:
        rewiring, equations = self.rewiring, self.equations
        if not equations:  # a circuit with no source, or none at all
            equations.append(Equation("", {self.unknown(): 1.0}))
        rewiring.promised[f"{BALANCE}.x"] = count = len(equations)
        sources = [f"{BALANCE}.x", *self.required]
        starts = np.cumsum([0, *map(rewiring.width, sources)])
        matrix = np.zeros((2 * count, starts[-1]))
        matrix[:, :count] = self._matrix([row.own for row in equations] + [row.level for row in equations])
        for row, equation in enumerate(equations):
            if equation.source:
                matrix[row, starts[sources.index(equation.source)] + equation.element] = equation.weight
        inputs = {f"u{k}": source for k, source in enumerate(sources)}
        rewiring.add(LinearMap(matrix=matrix, inputs=len(sources), widths=[count, count]), EQUATIONS, **inputs)

    def install_solver(self, step: Fraction, causes: Sequence[str], rings: bool) -> None:
        balance = Balance(
            step=step, first_guess=self.first_guess, equations=self.equations, causes=len(causes), rings=rings
        )
        inputs = {f"cause{k}": source for k, source in enumerate(causes)}
        self.rewiring.add(balance, BALANCE, rate=f"{EQUATIONS}.y0", level=f"{EQUATIONS}.y1", **inputs)

    def _matrix(self, rows: Sequence[Sum]) -> Floats:
        matrix = np.zeros((len(rows), len(self.first_guess)))
        for row, weights in zip(matrix, rows, strict=True):
            row[list(weights)] = list(weights.values())
        return matrix
