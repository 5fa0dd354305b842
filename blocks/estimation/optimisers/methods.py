"""The optimisers by name. Each is a named tuple of its settings, with a `step` that turns scores into a new batch."""

from typing import Any

from sunwire.blocks.estimation.optimisers import evolution
from sunwire.blocks.estimation.optimisers.evolution import DifferentialEvolution, GeneticAlgorithm
from sunwire.blocks.estimation.optimisers.foragers import BacterialForaging, CuckooSearch, MarinePredators
from sunwire.blocks.estimation.optimisers.local import Annealing, PatternSearch
from sunwire.blocks.estimation.optimisers.market import ExchangeMarket
from sunwire.blocks.estimation.optimisers.newton import DampedNewton
from sunwire.blocks.estimation.optimisers.swarms import ChaosSwarm, ParticleSwarm, QuantumSwarm, WindDriven
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.units import parse_quantity

Optimiser = Any

OPTIMISERS: dict[str, Optimiser] = {
    "cuckoo": CuckooSearch(),
    "pso": ParticleSwarm(),
    "chaos_pso": ChaosSwarm(),
    "qpso": QuantumSwarm(),
    "ga": GeneticAlgorithm(),
    "de": DifferentialEvolution(),
    "de_rand2": DifferentialEvolution(variant=evolution.RAND_2, weight_low=0.3, weight_high=0.7),
    "de_best1": DifferentialEvolution(variant=evolution.BEST_1),
    "de_current_to_rand1": DifferentialEvolution(variant=evolution.CURRENT_TO_RAND_1),
    "de_current_to_best1": DifferentialEvolution(variant=evolution.CURRENT_TO_BEST_1),
    "wdo": WindDriven(),
    "ema": ExchangeMarket(),
    "mpa": MarinePredators(),
    "bacterial": BacterialForaging(),
    "annealing": Annealing(),
    "pattern": PatternSearch(),
    "least_squares": DampedNewton(),
}
_COUNTS = {"population": (2, 10**6), "iterations": (1, 10**9), "variant": (0, 4), "elite": (0, 10**6)}


def optimiser(name: str, /, **settings: object) -> Optimiser:
    """The method called `name`. Settings that are None or left out keep their defaults."""
    if name not in OPTIMISERS:
        raise InputError(f"there is no optimiser '{name}'.{suggest(name, OPTIMISERS)}")
    method = OPTIMISERS[name]
    for key, given in settings.items():
        if given is None:
            continue
        if key not in method._fields:
            raise InputError(f"the optimiser '{name}' has no setting '{key}'.{suggest(key, method._fields)}")
        number, kind = parse_quantity(given).to(""), type(getattr(method, key))
        low, high = _COUNTS.get(key, (1, 10**6)) if kind is int else (0, 10**6)
        if not low <= number <= high or (kind is int and number != int(number)):
            wanted = "a whole number" if kind is int else "a number"
            raise InputError(f"'{key}' must be {wanted} from {low} to {high}, not {given}.")
        method = method._replace(**{key: kind(number)})
    return method


def batch_size(method: Optimiser, dimensions: int) -> int:
    return method.population if "population" in method._fields else method.size(dimensions)
