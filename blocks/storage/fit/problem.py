"""The Tremblay model against measured discharges, as errors to make small."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sunwire.blocks.estimation.optimisers import Outcome
from sunwire.blocks.estimation.solve import Problem, Strategy
from sunwire.blocks.estimation.space import LOG, Limits, Space, Unknown
from sunwire.blocks.storage.fit.discharge import Discharge
from sunwire.blocks.storage.tremblay import EXPONENTIAL_ZONE, LEAST_CHARGE, UNITS, Constants, polarisation, rest_voltage
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats

WEIGHTS = ("working_range", "even")
LINEAR_CONSTANTS = ("E0", "K", "A", "R")
LEAST_DECAY = 1.01 * EXPONENTIAL_ZONE  # of B Q
_SEARCH_POINTS = 300  # a global search needs only the shape of the curves


class Samples(NamedTuple):
    """The rows in which a battery is under load."""

    removed: Floats
    i: Floats
    filtered: Floats
    v: Floats
    weights: Floats

    @classmethod
    def of(cls, discharges: Sequence[Discharge], tau: float, weighted: bool = False) -> "Samples":
        parts = []
        for d in discharges:
            weights = working_range(d.removed / d.removed[-1]) if weighted else np.ones(len(d.t))
            parts.append(np.array([d.removed, d.i, d.filtered(tau), d.v, weights])[:, d.loaded])
        return cls(*np.hstack(parts))

    def thinned(self, most: int) -> "Samples":
        rows = np.linspace(0, len(self.v) - 1, min(most, len(self.v))).round().astype(int)
        return Samples(*(column[rows] for column in self))

    def voltages(self, c: Constants) -> Floats:
        """Constants that are columns give a row of voltages each. Unlike the block, it lets the source go negative."""
        soc = np.clip(1 - self.removed / c.Q, LEAST_CHARGE, 1.0)
        return rest_voltage(c, soc) - polarisation(c, soc, self.filtered) * self.filtered - c.R * self.i

    def errors(self, c: Constants) -> Floats:
        return np.sqrt(self.weights) * (self.voltages(c) - self.v)


def working_range(depth: Floats) -> Floats:
    """Weights of 1 from 15% to 80% of a discharge, which taper towards 0.1 outside."""
    outside = np.maximum(np.maximum(depth - 0.8, 0.15 - depth), 0.0)
    return 1 - 0.9 * np.minimum(outside / 0.2, 1.0) ** 1.3


class TremblayProblem(Problem):
    """The bounds are the ordering constraints: within them, V_full > V_exp > V_nom and 0 < Q_exp < Q_nom < Q.

    For that, the product B Q is searched in place of B, unless B is fixed or bounded or `ordered` is false.
    """

    def __init__(self, samples: Samples, fixed: Mapping[str, float], bounds: Limits, ordered: bool = True) -> None:
        self.samples, self.fixed = samples, dict(fixed)
        volts, deepest, amperes = float(samples.v.max()), float(samples.removed.max()), float(samples.i.max())
        least_Q = deepest / (1 - LEAST_CHARGE)
        if (most_Q := fixed.get("Q", bounds.get("Q", (None, None))[1] or math.inf)) <= least_Q:
            raise InputError(f"'Q' must exceed the {deepest:.4g} Ah that were discharged, and {most_Q:g} Ah does not.")
        decay = Unknown("B", 0.1 / deepest, 1e4 / deepest, scale=LOG)
        if ordered and "B" not in {*fixed, *bounds}:
            decay = Unknown("BQ", LEAST_DECAY, 3000.0, scale=LOG)
        unknowns = [
            Unknown("E0", 0.0, 2 * volts),
            Unknown("K", 1e-9 * volts / deepest, volts / deepest),
            Unknown("A", 1e-6 * volts, volts),
            decay,
            Unknown("Q", least_Q, 5 * deepest, scale=LOG, likely=(least_Q, 1.5 * deepest)),
            Unknown("R", 0.0, volts / amperes),
        ]
        named = [dataclasses.replace(u, unit=UNITS.get(u.name, "")) for u in unknowns if u.name not in fixed]
        self.space = Space(u.within(*bounds[u.name]) if u.name in bounds else u for u in named)

    def constants(self, points: Floats) -> Constants:
        """Each one a column, with a row for each point."""
        free = {u.name: u.scale.value(z[:, None]) for u, z in zip(self.space.unknowns, points.T, strict=True)}
        values = free | self.fixed
        if "BQ" in values:
            values["B"] = values.pop("BQ") / values["Q"]
        return Constants(**values)

    def errors(self, points: Floats) -> Floats:
        return self.samples.errors(self.constants(points))

    def starts(self) -> Iterable[Floats]:
        shape = _Shape(self)
        grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 16) ** 2] * len(shape.space)), -1).reshape(-1, len(shape.space))
        return shape.completed(shape.space.from_box(grid[np.argsort(shape.scores(grid))[:3]]))

    def explore(self, strategy: Strategy) -> tuple[Outcome, str]:
        shape = _Shape(self)
        outcome, device = shape.explore(strategy)
        point = shape.completed(shape.space.from_box(outcome.point[None]))[0]
        return dataclasses.replace(outcome, point=self.space.to_box(point)), device


class _Shape(Problem):
    """The same problem in B and Q alone. The model is linear in the other constants, so each trial solves for them."""

    def __init__(self, whole: TremblayProblem) -> None:
        self.whole, self.samples = whole, whole.samples.thinned(_SEARCH_POINTS)
        self.solved = np.isin(whole.space.names, LINEAR_CONSTANTS)
        if self.solved.all():
            self.solved[0] = False  # a search needs a dimension
        self.space = Space(u for u, solved in zip(whole.space.unknowns, self.solved, strict=True) if not solved)

    def errors(self, points: Floats) -> Floats:
        return self._errors(self.completed(points))

    def completed(self, points: Floats) -> Floats:
        whole = np.zeros((len(points), len(self.solved)))
        whole[:, ~self.solved] = points
        if self.solved.any():
            base = self._errors(whole)
            effects = np.stack([self._errors(whole + unit) - base for unit in np.eye(len(self.solved))[self.solved]], 1)
            low, high = self.whole.space.low[self.solved], self.whole.space.high[self.solved]
            whole[:, self.solved] = _bounded_least_squares(effects, -base, low, high)
        return whole

    def _errors(self, points: Floats) -> Floats:
        return self.samples.errors(self.whole.constants(points))


def _bounded_least_squares(effects: Floats, wanted: Floats, low: Floats, high: Floats) -> Floats:
    """For each row, x with x @ effects near `wanted`. What passes a bound stays there, and the rest is solved again."""
    normal, right = effects @ effects.transpose(0, 2, 1), (effects @ wanted[..., None])[..., 0]
    identity = np.eye(len(low))
    normal = normal * (1 + 1e-12 * identity) + 1e-300 * identity
    x, pinned = np.zeros_like(right), np.zeros(right.shape, bool)
    for _ in low:
        free = np.linalg.solve(np.where(pinned[..., None], identity, normal), np.where(pinned, x, right)[..., None])
        x = np.clip(free[..., 0], low, high)
        if not (beyond := (x != free[..., 0]) & ~pinned).any():
            break
        pinned |= beyond
    return x
