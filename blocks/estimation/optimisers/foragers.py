"""Methods modelled on how animals search: cuckoos, marine predators and bacteria."""

import math
from typing import NamedTuple

from sunwire.blocks.estimation.optimisers.draws import levy, normal, pick, uniform
from sunwire.blocks.estimation.optimisers.state import Population, copy, keep_improvements, rank, shuffle


class CuckooSearch(NamedTuple):
    """Yang and Deb, 2009. A generation is two batches: Levy flights, then new nests for those that are discovered."""

    population: int = 25
    iterations: int = 10_000
    discovery: float = 0.25
    flight: float = 0.01

    def step(self, search: Population) -> None:
        keep_improvements(search)
        now, nests = search.now, search.members
        size, dimensions = nests.shape
        if int(now.batches) % 2:
            for k in range(size):
                for axis in range(dimensions):
                    away = nests[k, axis] - search.best[axis]
                    search.trials[k, axis] = nests[k, axis] + self.flight * levy(now) * away * normal(now)
            return
        shuffle(search.order, now)
        shuffle(search.marks, now)
        for k in range(size):
            # One length for all axes keeps the step's direction, which is what follows a narrow valley.
            one, other, length = int(search.order[k]), int(search.marks[k]), uniform(now)
            for axis in range(dimensions):
                stride = length * (nests[one, axis] - nests[other, axis]) if uniform(now) > self.discovery else 0.0
                search.trials[k, axis] = nests[k, axis] + stride


class MarinePredators(NamedTuple):
    """Faramarzi et al., 2020. An iteration is two batches: the hunt, then eddies and fish aggregating devices."""

    population: int = 50
    iterations: int = 2000
    stride: float = 0.5
    devices: float = 0.2

    def step(self, search: Population) -> None:
        keep_improvements(search)
        progress = search.now.progress
        closing = (1 - progress) ** (2 * progress)
        if int(search.now.batches) % 2:
            _hunt(search, self.stride, closing)
        else:
            _drift(search, self.devices, closing)


def _hunt(search: Population, stride: float, closing: float) -> None:
    now = search.now
    size, dimensions = search.members.shape
    third = int(3 * now.progress)
    for k in range(size):
        prey_moves = third == 0 or (third == 1 and 2 * k < size)
        brownian = third == 0 or (third == 1 and not prey_moves)
        for axis in range(dimensions):
            prey, predator = search.members[k, axis], search.best[axis]
            jump = normal(now) if brownian else 0.05 * levy(now)
            if prey_moves:
                search.trials[k, axis] = prey + stride * uniform(now) * jump * (predator - jump * prey)
            else:
                search.trials[k, axis] = predator + stride * closing * jump * (jump * predator - prey)


def _drift(search: Population, devices: float, closing: float) -> None:
    now, prey = search.now, search.members
    size, dimensions = prey.shape
    for k in range(size):
        lured, one, other = uniform(now) < devices, pick(now, size), pick(now, size)
        length = devices + (1 - devices) * uniform(now)
        for axis in range(dimensions):
            if lured:
                shift = closing * (2 * uniform(now) - 1) if uniform(now) < devices else 0.0
            else:
                shift = length * (prey[one, axis] - prey[other, axis])
            search.trials[k, axis] = prey[k, axis] + shift


class BacterialForaging(NamedTuple):
    """Passino, 2002: swim while the cost falls, else tumble. The fitter half breeds, and now and then some disperse."""

    population: int = 40
    iterations: int = 1200
    swims: int = 4
    reproductions: int = 4
    dispersals: int = 3
    dispersal_chance: float = 0.25
    step_first: float = 0.1
    step_last: float = 0.001

    def step(self, search: Population) -> None:
        now, heading, swum = search.now, search.velocities, search.marks
        size, dimensions = heading.shape
        for k in range(size):
            cost = search.scores[k] + 0.1 * abs(now.best_score) * _crowding(search, k)
            swum[k] = swum[k] + 1 if cost < search.merits[k] and swum[k] < self.swims and now.batches > 1 else 0.0
            search.merits[k] = cost
        generation = int(now.progress * self.reproductions * self.dispersals)
        if generation > now.phase:
            now.phase = generation
            _reproduce(search, 0.0 if generation % self.reproductions else self.dispersal_chance)
        length = self.step_first * (self.step_last / self.step_first) ** now.progress
        for k in range(size):
            if swum[k] == 0:
                _tumble(search, k)
            for axis in range(dimensions):
                search.trials[k, axis] += length * heading[k, axis]


def _crowding(search: Population, k: int) -> float:
    """The swarming term: neighbours attract from afar and repel close by."""
    x, total = search.trials, 0.0
    for other in range(len(x)):
        square = 0.0
        for axis in range(len(search.best)):
            square += (x[k, axis] - x[other, axis]) ** 2
        total += math.exp(-10 * square) - math.exp(-0.2 * square)
    return total / len(x)


def _tumble(search: Population, k: int) -> None:
    heading, square = search.velocities[k], 0.0
    for axis in range(len(heading)):
        heading[axis] = normal(search.now)
        square += heading[axis] ** 2
    for axis in range(len(heading)):
        heading[axis] /= math.sqrt(square)


def _reproduce(search: Population, dispersal_chance: float) -> None:
    size, dimensions = search.trials.shape
    rank(search.scores, search.order)
    for place in range(size // 2):
        parent, child = int(search.order[place]), int(search.order[size - 1 - place])
        copy(search.trials[parent], search.trials[child])
        search.merits[child], search.marks[child] = search.merits[parent], 0.0
    for k in range(size):
        if uniform(search.now) < dispersal_chance:
            for axis in range(dimensions):
                search.trials[k, axis] = uniform(search.now)
