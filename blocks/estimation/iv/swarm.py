"""A particle swarm on one curve, on all cores or on an OpenCL device.

Moving, scoring and remembering are one pass over particles that lie side by side in memory. The leader is elected
every few moves, so between elections the particles need nothing of each other. Random numbers come from a hash of
particle, move and axis. The result therefore depends on neither the number of cores nor, beyond rounding, the device.
"""

import functools
import itertools
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Protocol

import numpy as np

from sunwire.blocks.estimation.iv.scoring import square_adder, vectorised
from sunwire.blocks.estimation.optimisers import Outcome
from sunwire.blocks.estimation.optimisers.draws import scramble
from sunwire.blocks.estimation.optimisers.swarms import ParticleSwarm, advance_particle
from sunwire.engine.fields import Floats

FLOCK = 64  # particles that lie side by side
POSITION, VELOCITY, MEMORY = range(3)
_MOST_MOVES = 16  # between elections
ELECTIONS_AT_ONCE = 32  # before a look at the target, and a chance to interrupt
_THREAD_WORTH = 100_000  # points scored; less is done sooner than a thread wakes


class Landscape(NamedTuple):
    """The `Terms` at a point x of the unit box are corner + span @ x."""

    corner: Floats
    span: Floats
    v: Floats
    i: Floats
    solved: bool


class Flight(NamedTuple):
    particles: int
    moves: int  # the first only scores the starting places
    moves_per_election: int
    key: int
    inertia_first: float
    inertia_last: float
    attraction: float
    top_speed: float


class Backend(Protocol):
    def fly(self, first_moves: range) -> Floats:
        """Fly from each of these moves to the next election, and give the leader's sum of squares after each."""

    def leader(self) -> Floats: ...


def plan(swarm: ParticleSwarm, seed: int, evaluations: int | None = None) -> Flight:
    moves = swarm.iterations if evaluations is None else math.ceil(evaluations / swarm.population)
    between = min(max(moves * swarm.population // 50_000, 1), max(moves // 50, 1), _MOST_MOVES)
    tuning = swarm.inertia_first, swarm.inertia_last, swarm.attraction, swarm.top_speed
    return Flight(swarm.population, moves, between, scramble(seed + 1), *tuning)


def release(flight: Flight, dimensions: int) -> tuple[Floats, Floats]:
    """The particles, by flock, kind, axis and place in the flock; and their best sums of squares so far."""
    flocks = math.ceil(flight.particles / FLOCK)
    particles = np.zeros((flocks, 3, dimensions, FLOCK))
    particles[:, POSITION] = particles[:, MEMORY] = np.random.default_rng(flight.key).random(
        (flocks, dimensions, FLOCK)
    )
    return particles, np.full((flocks, FLOCK), np.finfo(float).max)


def follow(backend: Backend, landscape: Landscape, flight: Flight, target: float) -> Outcome:
    first_moves, scores = range(0, flight.moves, flight.moves_per_election), []
    for done in range(0, len(first_moves), ELECTIONS_AT_ONCE):
        scores += np.sqrt(backend.fly(first_moves[done : done + ELECTIONS_AT_ONCE]) / len(landscape.v)).tolist()
        if scores[-1] < target:
            break
    moves = np.minimum(flight.moves_per_election * np.arange(1, len(scores) + 1), flight.moves)
    history = np.column_stack([moves * flight.particles, scores])
    return Outcome(backend.leader(), scores[-1], int(history[-1, 0]), history, moves[-1] < flight.moves)


class Cores:
    """Plain threads share out the flocks. numba's own would abort the process if two fits ran at once."""

    def __init__(self, landscape: Landscape, flight: Flight, threads: int | None = None) -> None:
        self.landscape, self.flight = landscape, flight
        self.particles, self.merits = release(flight, landscape.span.shape[1])
        self.best = np.zeros(landscape.span.shape[1])
        work = flight.particles * flight.moves_per_election * len(landscape.v)
        threads = threads or max(1, min(_cores(), len(self.merits), work // _THREAD_WORTH))
        edges = [len(self.merits) * k // threads for k in range(threads + 1)]
        self.shares = [(a, b, np.zeros((len(landscape.corner) + 1, FLOCK))) for a, b in itertools.pairwise(edges)]
        self.kernel = _flier(len(landscape.corner) > 5, landscape.solved)

    def fly(self, first_moves: range) -> Floats:
        squares = []
        with ThreadPoolExecutor(len(self.shares)) as pool:
            for move in first_moves:
                others = [pool.submit(self._fly_share, move, *share) for share in self.shares[1:]]
                self._fly_share(move, *self.shares[0])
                for other in others:
                    other.result()
                flock, place = divmod(int(self.merits.ravel()[: self.flight.particles].argmin()), FLOCK)
                self.best[:] = self.particles[flock, MEMORY, :, place]
                squares.append(self.merits[flock, place])
        return np.array(squares)

    def leader(self) -> Floats:
        return self.best

    def _fly_share(self, move: int, first: int, last: int, scratch: Floats) -> None:
        self.kernel(self.landscape, self.flight, self.particles, self.merits, self.best, scratch, first, last, move)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def _flier(two_diodes: bool, solved: bool) -> Callable[..., None]:
    add_squares = square_adder(two_diodes, solved)

    def fly(
        landscape: Landscape,
        flight: Flight,
        particles: Floats,
        merits: Floats,
        leader: Floats,
        scratch: Floats,
        first_flock: int,
        last_flock: int,
        first_move: int,
    ) -> None:
        terms, squares = scratch[:-1], scratch[-1]
        for index in range(first_flock, last_flock):
            flock = particles[index]
            for move in range(first_move, min(first_move + flight.moves_per_election, flight.moves)):
                if first_move:  # there is no leader before the first election
                    _move(flight, flock, leader, index * FLOCK, move)
                _locate(landscape, flock[POSITION], terms, squares)
                add_squares(terms, landscape.v, landscape.i, squares)
                _remember(flock, squares, merits[index])

    return vectorised(fly)


def _move(flight: Flight, flock: Floats, leader: Floats, first_particle: int, move: int) -> None:
    inertia = flight.inertia_first + (flight.inertia_last - flight.inertia_first) * move / flight.moves
    for axis in range(len(leader)):
        x, v, memory, lead = flock[POSITION, axis], flock[VELOCITY, axis], flock[MEMORY, axis], leader[axis]
        salt = scramble(flight.key + move * len(leader) + axis) + first_particle
        for k in range(len(x)):
            bits = scramble(salt + k)
            own, shared = np.int32(bits & 0xFFFF), np.int32(bits >> 16)
            pull = float(own) * (memory[k] - x[k]) + float(shared) * (lead - x[k])
            x[k], v[k] = advance_particle(x[k], inertia * v[k] + flight.attraction / 2**16 * pull, flight.top_speed)


def _locate(landscape: Landscape, positions: Floats, terms: Floats, squares: Floats) -> None:
    for term in range(len(terms)):
        corner = landscape.corner[term]
        for k in range(len(squares)):
            terms[term, k] = corner
        for axis in range(len(positions)):
            span = landscape.span[term, axis]
            for k in range(len(squares) if span else 0):
                terms[term, k] += span * positions[axis, k]
    for k in range(len(squares)):
        squares[k] = 0.0


def _remember(flock: Floats, squares: Floats, merits: Floats) -> None:
    for axis in range(flock.shape[1]):
        x, memory = flock[POSITION, axis], flock[MEMORY, axis]
        for k in range(len(squares)):
            new, old = x[k], memory[k]
            memory[k] = new if squares[k] < merits[k] else old
    for k in range(len(squares)):
        merits[k] = min(merits[k], squares[k])
