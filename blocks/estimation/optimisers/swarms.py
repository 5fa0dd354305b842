"""Methods in which particles fly towards the best points seen."""

import math
from typing import NamedTuple

from sunwire.blocks.estimation.optimisers.draws import pick, uniform
from sunwire.blocks.estimation.optimisers.state import Population, copy, keep_improvements, rank

_FLYING, _PROBING = 0.0, 1.0


class ParticleSwarm(NamedTuple):
    """Kennedy and Eberhart, 1995, with an inertia that falls linearly over the budget."""

    population: int = 50
    iterations: int = 1000
    inertia_first: float = 0.9
    inertia_last: float = 0.4
    attraction: float = 2.0
    top_speed: float = 0.5

    def step(self, search: Population) -> None:
        keep_improvements(search)
        _fly(self, search)


class ChaosSwarm(NamedTuple):
    """A particle swarm that, whenever it stalls, probes around its best point along a logistic map."""

    population: int = 50
    iterations: int = 1000
    inertia_first: float = 0.9
    inertia_last: float = 0.4
    attraction: float = 2.0
    top_speed: float = 0.5
    patience: int = 10

    def step(self, search: Population) -> None:
        now = search.now
        if now.phase == _PROBING:
            _end_probe(search)
        else:
            keep_improvements(search)
            if now.stalled >= self.patience:
                _probe(search)
                return
        _fly(self, search)


def advance_particle(x: float, speed: float, top_speed: float) -> tuple[float, float]:
    """The new position and speed along one axis. A particle that meets a wall comes back at half its speed."""
    speed = min(max(speed, -top_speed), top_speed)
    inside = min(max(x + speed, 0.0), 1.0)
    return inside, speed if inside == x + speed else -0.5 * speed


def _fly(swarm: ParticleSwarm | ChaosSwarm, search: Population) -> None:
    now, x, v = search.now, search.trials, search.velocities
    inertia = swarm.inertia_first + (swarm.inertia_last - swarm.inertia_first) * now.progress
    for k in range(len(x)):
        for axis in range(len(search.best)):
            pull = uniform(now) * (search.members[k, axis] - x[k, axis])
            pull += uniform(now) * (search.best[axis] - x[k, axis])
            speed = inertia * v[k, axis] + swarm.attraction * pull
            x[k, axis], v[k, axis] = advance_particle(x[k, axis], speed, swarm.top_speed)


def _probe(search: Population) -> None:
    now = search.now
    radius = 0.1 * (1 - now.progress) ** 3
    for axis in range(len(search.best)):
        chaos = uniform(now)
        for k in range(len(search.trials)):
            chaos = 4 * chaos * (1 - chaos)
            search.positions[k, axis] = search.trials[k, axis]
            search.trials[k, axis] = search.best[axis] + radius * (2 * chaos - 1)
    now.phase = _PROBING


def _end_probe(search: Population) -> None:
    """The particles take up their places again. A better point, if one was found, replaces the worst of them."""
    now, worst = search.now, 0
    for k in range(len(search.trials)):
        copy(search.positions[k], search.trials[k])
        if search.merits[k] > search.merits[worst]:
            worst = k
    if now.stalled == 0:
        search.merits[worst] = now.best_score
        copy(search.best, search.members[worst])
        copy(search.best, search.trials[worst])
    now.phase, now.stalled = _FLYING, 0.0


class QuantumSwarm(NamedTuple):
    """No velocities: each particle is drawn around a point between its own best and the swarm's."""

    population: int = 100
    iterations: int = 500
    contraction_first: float = 0.9
    contraction_last: float = 0.5

    def step(self, search: Population) -> None:
        keep_improvements(search)
        now, x, own_best = search.now, search.trials, search.members
        size, dimensions = x.shape
        contraction = self.contraction_first + (self.contraction_last - self.contraction_first) * now.progress
        for axis in range(dimensions):
            mean = 0.0
            for k in range(size):
                mean += own_best[k, axis] / size
            for k in range(size):
                own, shared = uniform(now), uniform(now)
                centre = (own * own_best[k, axis] + shared * search.best[axis]) / (own + shared)
                reach = contraction * abs(mean - x[k, axis]) * math.log(uniform(now))
                x[k, axis] = centre + math.copysign(reach, uniform(now) - 0.5)


class WindDriven(NamedTuple):
    """Bayraktar et al., 2013: parcels of air feel friction, gravity, a pressure gradient and a Coriolis force."""

    population: int = 50
    iterations: int = 1000
    friction: float = 0.4
    gravity: float = 0.2
    pressure: float = 3.0
    coriolis: float = 0.4
    top_speed: float = 0.15

    def step(self, search: Population) -> None:
        now, x, v = search.now, search.trials, search.velocities
        size, dimensions = x.shape
        rank(search.scores, search.order)
        # Gravity pulls towards the middle of the box, so it must fade for the parcels to settle anywhere else.
        fading = (1 - now.progress) ** 4
        for place in range(1, size + 1):
            k = int(search.order[place - 1])
            for axis in range(dimensions):
                speed = (1 - self.friction) * v[k, axis] - self.gravity * fading * (x[k, axis] - 0.5)
                speed += self.pressure * (1 - 1 / place) * (search.best[axis] - x[k, axis])
                speed += self.coriolis * v[k, pick(now, dimensions)] / place
                x[k, axis], v[k, axis] = advance_particle(x[k, axis], speed, self.top_speed)
