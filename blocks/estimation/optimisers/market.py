"""The exchange market algorithm."""

from typing import NamedTuple

from sunwire.blocks.estimation.optimisers.draws import pick, uniform
from sunwire.blocks.estimation.optimisers.state import Population, rank


class ExchangeMarket(NamedTuple):
    """Ghorbani and Babaei, 2014. Calm batches, in which traders copy the elite, alternate with volatile ones."""

    population: int = 50
    iterations: int = 2000
    elite: float = 0.2
    middle: float = 0.4
    middle_risk: float = 0.1
    weak_risk: float = 0.2

    def step(self, search: Population) -> None:
        now, x = search.now, search.trials
        size, dimensions = x.shape
        rank(search.scores, search.order)
        elite = max(1, int(self.elite * size))
        for place in range(elite, size):
            k, weak = int(search.order[place]), place >= elite + self.middle * size
            if int(now.batches) % 2:
                _imitate(search, k, elite, weak)
                continue
            stake = 0.0
            for axis in range(dimensions):
                stake += x[k, axis] * (place + 1) / size * (1 - now.progress)
            if weak:
                _trade(search, k, 4 * (0.5 - uniform(now)) * stake * self.weak_risk)
            else:
                amount = 2 * uniform(now) * stake * self.middle_risk
                _trade(search, k, amount)
                _trade(search, k, -amount)


def _imitate(search: Population, k: int, elite: int, weak: bool) -> None:
    now, x = search.now, search.trials
    one, other = int(search.order[pick(now, elite)]), int(search.order[pick(now, elite)])
    first, second = uniform(now), uniform(now)
    for axis in range(len(search.best)):
        if weak:
            x[k, axis] += 1.6 * (first * (x[one, axis] - x[k, axis]) + second * (x[other, axis] - x[k, axis]))
        else:
            x[k, axis] = first * x[one, axis] + (1 - first) * x[other, axis]


def _trade(search: Population, k: int, amount: float) -> None:
    """Spread `amount` over a random number of axes, in random shares."""
    now, dimensions = search.now, len(search.best)
    for remaining in range(pick(now, dimensions), -1, -1):
        share = amount * uniform(now) if remaining else amount
        search.trials[k, pick(now, dimensions)] += share
        amount -= share
