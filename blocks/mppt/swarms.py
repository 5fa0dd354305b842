"""Trackers that search with a population: any of the library's optimisers, and a swarm without chance."""

import functools
from typing import Any, ClassVar

import numpy as np

from sunwire.blocks.estimation.optimisers import compiled as search
from sunwire.blocks.estimation.optimisers.methods import OPTIMISERS, batch_size, optimiser
from sunwire.blocks.estimation.optimisers.state import allocate
from sunwire.blocks.mppt.searching import DONE, Searching
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.fields import Choice, Count, Data, Derived, Param, State

__all__ = [
    "AnnealingTracker",
    "CuckooTracker",
    "DeterministicSwarmTracker",
    "GeneticTracker",
    "OptimiserTracker",
    "ParticleSwarmTracker",
]

# The optimisers' own defaults are for fitting, where a trial costs nanoseconds and not a sample.
_FOR_TRACKING: dict[str, dict[str, float]] = {
    "pso": {"inertia_first": 0.5, "inertia_last": 0.5},
    "ga": {"mutation": 0.6},
    "cuckoo": {"flight": 0.8},
    "annealing": {"cooling": 0.8, "levels": 30},
    "pattern": {"step_last": 0.005},
}


def _population(default: int) -> Count:
    return Count(at_least=2, at_most=1000, default=default, doc="Candidates in a generation")


def _generations(default: int) -> Count:
    return Count(at_most=10_000, default=default, doc="Generations in a search")


class Optimising(Searching):
    """Turns an optimiser into a tracker that tries one of its candidates a sample."""

    optimiser_name: ClassVar[str]

    population: Count = _population(6)
    generations: Count = _generations(8)
    settings: Data = Data(default=None, doc="Further settings of the optimiser, by name")
    seed: Count = Count(at_least=0, at_most=2**32 - 1, default=0, doc="Seed of the random numbers")
    rule = Derived()
    _search = State()

    def chosen(self) -> str:
        return self.optimiser_name

    def prepare(self) -> None:
        super().prepare()
        name = self.chosen()
        if not isinstance(self.settings, dict | None):
            raise ParameterError("settings", "needs names with values, as in {attraction: 1.5}.")
        sized: dict[str, Any] = {"population": self.population} if "population" in OPTIMISERS[name]._fields else {}
        try:
            self.rule = optimiser(name, **_FOR_TRACKING.get(name, {}) | sized | (self.settings or {}))
        except InputError as error:
            raise ParameterError("settings", str(error)) from None
        self._search = allocate(1, batch_size(self.rule, 1), self.population * self.generations, self.seed)

    def first_point(self) -> float:
        search.restart(self._search)
        return search.candidate(self._search, 0)

    def next_point(self) -> float:
        if search.tell_one(self._search, -self.power):
            self.next_generation()
        return DONE if search.finished(self._search) else search.candidate(self._search, 0)

    def next_generation(self) -> None:
        """Each type of optimiser has its own; see `variant_methods`."""
        raise NotImplementedError

    def variant_methods(self) -> type:
        kind: type = type(self.rule)
        return _generations_by(kind)


@functools.cache
def _generations_by(kind: type) -> type:
    next_batch = search.next_batch_for(kind)

    class Generations:
        def next_generation(self: Any) -> None:
            next_batch(self.rule, self._search)

    return Generations


class OptimiserTracker(Optimising):
    """Searches for the highest peak with any of the optimisers that fit models, one candidate a sample."""

    method: Choice = Choice(*(name for name in OPTIMISERS if name != "least_squares"), default="de", doc="Optimiser")

    def chosen(self) -> str:
        return self.method


class ParticleSwarmTracker(Optimising):
    """PSO with restart: v = 0.5 v + 2 r1 (p - x) + 2 r2 (g - x), from particles that are spread over the range.

    Here p is the particle's best position, g the swarm's, and r1 and r2 are random.
    """

    optimiser_name = "pso"
    population: Count = _population(5)
    generations: Count = _generations(6)


class GeneticTracker(Optimising):
    """A genetic algorithm (GA) on the voltage: tournaments, blend crossover, mutation and an elite."""

    optimiser_name = "ga"
    population: Count = _population(10)
    generations: Count = _generations(6)


class CuckooTracker(Optimising):
    """Cuckoo search: a nest tries a Levy flight, scaled by its distance from the best, and moves if the power rises."""

    optimiser_name = "cuckoo"
    population: Count = _population(8)


class AnnealingTracker(Optimising):
    """Simulated annealing: a nearby voltage is accepted with the chance exp(dP / T), while T cools.

    With `then: climb` it is annealing with P&O: a jump in the power starts a search, which hands its best point back.
    """

    optimiser_name = "annealing"
    population: Count = _population(4)
    generations: Count = _generations(15)


class DeterministicSwarmTracker(Searching):
    """Deterministic PSO: v = inertia v + p + g - 2 x, with |v| limited. Once the particles gather, it climbs the hill.

    Here p is the particle's best position and g the swarm's. The particles start evenly spaced.
    """

    then: Choice = Choice("climb", "hold", doc="After a search: go on from the best point by P&O, or hold it")
    population: Count = _population(5)
    generations: Count = _generations(8)
    inertia: Param = Param(at_least=0, below=1, default=0.4, doc="Share of its speed that a particle keeps")
    top_speed: Param = Param(above=0, default=0.1, doc="As a share of the range; under half the peaks' spacing")
    _x, _speed, _own_best, _own_power = State(), State(), State(), State()

    def prepare(self) -> None:
        super().prepare()
        self._x, self._speed, self._own_best, self._own_power = (np.zeros(self.population) for _ in range(4))

    def first_point(self) -> float:
        for k in range(self.population):
            self._x[k] = self._own_best[k] = (k + 0.5) / self.population
            self._speed[k] = self._own_power[k] = 0.0
        return self._x[0]

    def next_point(self) -> float:
        k = int(self.tried - 1) % self.population
        if self.power > self._own_power[k]:
            self._own_best[k], self._own_power[k] = self.position, self.power
        if k + 1 < self.population:
            return self._x[k + 1]
        spread = 0.0
        for k in range(self.population):
            spread = max(spread, abs(self._x[k] - self.best_position))
            speed = self.inertia * self._speed[k] + self._own_best[k] + self.best_position - 2 * self._x[k]
            self._speed[k] = min(max(speed, -self.top_speed), self.top_speed)
            self._x[k] = min(max(self._x[k] + self._speed[k], 0.0), 1.0)
        gathered = spread < self.top_speed or self.tried >= self.population * self.generations
        return DONE if gathered else self._x[0]
