"""A linear system whose variables either flow or are held between samples."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx
import numpy as np

from sunwire.engine.analysis.pade import pade_delay
from sunwire.engine.analysis.state_space import PADE_ORDER
from sunwire.engine.fields import Floats


@dataclass(frozen=True)
class Timing:
    """When a held variable is set. A modulator's acts in one burst, `lag` seconds later, where its edge moves."""

    period: Fraction
    offset: Fraction = Fraction(0)
    lag: float | None = None


@dataclass(frozen=True)
class Hybrid:
    """`matrix` has a row for each variable and then the output, and a column for each and then the input.

    The row of a variable with no timing is its rate, and that of a held one is its new value. `fresh` is the part of
    the matrix that sees the new values of the same instant; the rest sees the old ones.
    """

    matrix: Floats
    fresh: Floats
    timings: tuple[Timing | None, ...]
    names: tuple[str, ...]

    @property
    def flowing(self) -> list[int]:
        return [k for k, timing in enumerate(self.timings) if timing is None]

    @property
    def held(self) -> dict[int, Timing]:
        return {k: timing for k, timing in enumerate(self.timings) if timing}

    @property
    def clocks(self) -> set[Fraction]:
        """The periods of the sampled blocks, without the modulators."""
        return {timing.period for timing in self.held.values() if timing.lag is None}

    def graph(self) -> nx.DiGraph:
        """What acts on what, with the nodes "input" and "output"."""
        count, graph = len(self.names), nx.DiGraph()
        graph.add_nodes_from([*range(count), "input", "output"])
        for row, column in np.argwhere(self.matrix).tolist():
            graph.add_edge("input" if column == count else column, "output" if row == count else row)
        return graph

    def keeping(self, variables: Sequence[int]) -> "Hybrid":
        places = np.ix_([*variables, -1], [*variables, -1])
        timings, names = tuple(self.timings[k] for k in variables), tuple(self.names[k] for k in variables)
        return Hybrid(self.matrix[places], self.fresh[places], timings, names)

    def between_ports(self) -> "Hybrid":
        """Without the variables that the input cannot reach, or that cannot reach the output."""
        graph = self.graph()
        return self.keeping(sorted(nx.descendants(graph, "input") & nx.ancestors(graph, "output")))

    def loops(self) -> Iterator["Hybrid"]:
        """Each set of variables that all act on each other. Their poles are those of the whole, but for meters."""
        graph = self.graph()
        for loop in nx.strongly_connected_components(graph):
            if loop.isdisjoint(("input", "output")) and (len(loop) > 1 or self._has_pole(*loop)):
                yield self.keeping(sorted(loop))

    def _has_pole(self, k: int) -> bool:
        """Of a variable that is in no loop with others."""
        return bool(self.matrix[k, k] if self.timings[k] else self.matrix[:, k].any())

    def with_held_input(self, period: Fraction) -> "Hybrid":
        matrix, fresh = (_widened(each, 1) for each in (self.matrix, self.fresh))
        for each in (matrix, fresh):
            each[:, -2], each[:, -1], each[-2, -1] = each[:, -1], 0.0, 1.0
        return Hybrid(matrix, fresh, (*self.timings, Timing(period)), (*self.names, "input"))

    def with_delays(self, modulators: Sequence[int]) -> "Hybrid":
        """Padé approximants of their lags in place of some modulators."""
        system = self
        for k in modulators:
            pade = pade_delay(max(self.held[k].lag or 0.0, 1e-3 * self.held[k].period), PADE_ORDER)
            matrix, added = _widened(system.matrix, PADE_ORDER), slice(len(system.names), -1)
            matrix[added] = np.asarray(pade.B) * matrix[k]
            matrix[added, added] += np.asarray(pade.A)
            matrix[:, added] += np.outer(matrix[:, k], np.asarray(pade.C))
            names = (*system.names, *(f"{self.names[k]}.delay[{j}]" for j in range(PADE_ORDER)))
            system = Hybrid(matrix, _widened(system.fresh, PADE_ORDER), system.timings + (None,) * PADE_ORDER, names)
        return system.keeping([k for k in range(len(system.names)) if k not in modulators])

    def common_lag(self) -> float | None:
        """The lag of the modulators, if every path passes just one and all are alike: it is then a pure delay."""
        graph, held = self.graph(), self.held
        lags = [timing.lag or 0.0 for timing in held.values()]
        in_series = any(held.keys() & nx.descendants(graph, after) or after in held for k in held for after in graph[k])
        graph.remove_nodes_from(held)
        if not lags or in_series or nx.has_path(graph, "input", "output") or not math.isclose(min(lags), max(lags)):
            return None
        return lags[0]

    def without_lags(self) -> "Hybrid":
        """For modulators that are not in series."""
        held = list(self.held)
        return dataclasses.replace(self, matrix=self.matrix + self.matrix[:, held] @ self.matrix[held]).keeping(
            self.flowing
        )

    def dc_gain(self) -> float:
        """Infinite if the output integrates the input."""
        is_held = np.array([timing is not None for timing in self.timings], bool)
        scales = np.array([1 / float(timing.period) if timing else 1.0 for timing in self.timings])[:, None]
        A, B = scales * (self.matrix[:-1, :-1] - np.diag(is_held)), scales * self.matrix[:-1, -1:]

        def gain(s: float) -> float:
            return (self.matrix[-1, :-1] @ np.linalg.solve(s * np.eye(len(A)) - A, B)).item() + self.matrix[-1, -1]

        if np.abs(np.linalg.eigvals(A)).min(initial=1.0) > 1e-7:
            with contextlib.suppress(np.linalg.LinAlgError):  # rounding moves a double pole off zero
                return float(gain(0.0))
        near, nearer = gain(1e-4), gain(1e-5)  # a pole at zero may be one that the ports do not see
        return math.copysign(math.inf, nearer) if abs(nearer) > 3 * abs(near) else float(nearer - (near - nearer) / 9)


def _widened(matrix: Floats, count: int) -> Floats:
    """With rows and columns of zeros for further variables."""
    places = [len(matrix) - 1] * count
    return np.insert(np.insert(matrix, places, 0.0, axis=0), places, 0.0, axis=1)
