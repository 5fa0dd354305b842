"""Methods that breed a population: differential evolution and a genetic algorithm."""

from typing import NamedTuple

from sunwire.blocks.estimation.optimisers.draws import normal, pick, uniform
from sunwire.blocks.estimation.optimisers.state import Population, copy, keep_improvements, rank

RAND_1, RAND_2, BEST_1, CURRENT_TO_RAND_1, CURRENT_TO_BEST_1 = range(5)


class DifferentialEvolution(NamedTuple):
    """Storn and Price, 1997: add scaled differences of members to a base, cross with the parent, keep the better."""

    population: int = 50
    iterations: int = 1000
    variant: int = RAND_1
    weight_low: float = 0.5
    weight_high: float = 0.9
    crossover: float = 0.9

    def step(self, search: Population) -> None:
        keep_improvements(search)
        now, x, best = search.now, search.members, search.best
        size, dimensions = x.shape
        for k in range(size):
            search.order[k] = k
        for k in range(size):
            a, b, c = _donor(search, k, 0), _donor(search, k, 1), _donor(search, k, 2)
            d, e = (_donor(search, k, 3), _donor(search, k, 4)) if self.variant == RAND_2 else (a, a)
            weight = self.weight_low + (self.weight_high - self.weight_low) * uniform(now)
            forced = pick(now, dimensions)
            for axis in range(dimensions):
                own = x[k, axis]
                base = best[axis] if self.variant == BEST_1 or self.variant == CURRENT_TO_BEST_1 else x[a, axis]
                if self.variant >= CURRENT_TO_RAND_1:
                    base = own + weight * (base - own)
                mutant = base + weight * (x[b, axis] - x[c, axis] + x[d, axis] - x[e, axis])
                if not 0 <= mutant <= 1:  # clipping would pile the population on a wall, and lose that dimension
                    mutant = (own + (mutant > 1)) / 2
                search.trials[k, axis] = mutant if axis == forced or uniform(now) <= self.crossover else own


def _donor(search: Population, parent: int, drawn: int) -> int:
    """A member other than the parent and those `drawn` before, which are kept at the front of `order`."""
    order, size = search.order, len(search.order)
    if drawn >= size - 1:  # a tracker's population may be too small for that
        return pick(search.now, size)
    while True:
        place = drawn + pick(search.now, size - drawn)
        if order[place] != parent:
            order[drawn], order[place] = order[place], order[drawn]
            return int(order[drawn])


class GeneticAlgorithm(NamedTuple):
    """Real-coded: tournaments of two, blend crossover, a shrinking Gaussian mutation, and an elite."""

    population: int = 50
    iterations: int = 1000
    crossover: float = 0.8
    mutation: float = 0.2
    elite: int = 2

    def step(self, search: Population) -> None:
        now, parents = search.now, search.members
        size, dimensions = parents.shape
        _succeed(search, min(self.elite, size // 2))
        spread = 0.1 * (1 - now.progress) ** 4
        for k in range(size):
            mother, father = _tournament(search), _tournament(search)
            crossed, blend = uniform(now) < self.crossover, 2 * uniform(now) - 0.5
            for axis in range(dimensions):
                gene = parents[mother, axis]
                if crossed:
                    gene += blend * (parents[father, axis] - gene)
                if uniform(now) < self.mutation:
                    gene += spread * normal(now)
                search.trials[k, axis] = gene


def _succeed(search: Population, elite: int) -> None:
    """The children replace all but the best of their parents."""
    rank(search.merits, search.order)
    for place in range(elite if search.now.batches > 1 else 0, len(search.order)):
        k = int(search.order[place])
        search.merits[k] = search.scores[k]
        copy(search.trials[k], search.members[k])


def _tournament(search: Population) -> int:
    merits = search.merits
    one, other = pick(search.now, len(merits)), pick(search.now, len(merits))
    return one if merits[one] <= merits[other] else other
