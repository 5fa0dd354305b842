"""The state of a search: one flat array of floats, seen through named fields."""

import math
from typing import Any, NamedTuple

import numpy as np

from sunwire.blocks.estimation.optimisers.draws import pick, scramble, uniform
from sunwire.engine.fields import Floats

_SCALARS = (
    "dimensions",
    "rows",  # candidates in a batch
    "budget",  # evaluations that the method's schedules are spread over
    "key",
    "draws",
    "evaluations",
    "batches",  # told so far, the present one included
    "cursor",  # the next candidate, when they are tried one at a time
    "best_score",
    "stalled",  # batches since the best score fell
    "progress",  # the share of the budget that is spent
    "settled",  # 1 once the method can do no more
    "scale",  # the method's own step or temperature
    "phase",  # the method's own
)
_HEADER = np.dtype((np.record, [(name, float) for name in _SCALARS]))
_HEADER_LENGTH = len(_SCALARS)
_TABLES, _LISTS = 4, 4


class Population(NamedTuple):
    """Views into a state. Tables have a row per member and a column per dimension."""

    now: Any  # a record of the scalars
    best: Floats
    trials: Floats  # the batch that is being scored
    members: Floats  # the points that the method remembers
    positions: Floats
    velocities: Floats
    scores: Floats  # of the trials
    merits: Floats  # the scores of the members
    order: Floats  # indices, as `rank` or `shuffle` left them
    marks: Floats  # the method's own, one per member


def allocate(dimensions: int, size: int, budget: int, seed: int) -> Floats:
    state = np.zeros(_HEADER_LENGTH + dimensions + size * (_TABLES * dimensions + _LISTS))
    now = header(state)
    now.dimensions, now.rows, now.budget, now.key = dimensions, size, budget, scramble(seed + 1)
    return state


def header(state: Floats) -> Any:
    return state[:_HEADER_LENGTH].view(_HEADER)[0]


def arrays(state: Floats) -> tuple[Floats, ...]:
    """For `Population(header(state), *arrays(state))`: numba cannot return a tuple that holds a record."""
    now = header(state)
    size, dimensions = int(now.rows), int(now.dimensions)
    tables_at, cells = _HEADER_LENGTH + dimensions, size * dimensions
    lists_at, shape = tables_at + _TABLES * cells, (size, dimensions)
    tables = state[tables_at:lists_at].reshape((_TABLES, cells))
    lists = state[lists_at:].reshape((_LISTS, size))
    return (
        state[_HEADER_LENGTH:tables_at],
        tables[0].reshape(shape),
        tables[1].reshape(shape),
        tables[2].reshape(shape),
        tables[3].reshape(shape),
        lists[0],
        lists[1],
        lists[2],
        lists[3],
    )


def restart(state: Floats) -> None:
    """Forget all scores, and spread the first batch over the box as a Latin hypercube. The random stream goes on."""
    search = Population(header(state), *arrays(state))
    now = search.now
    now.evaluations = now.batches = now.cursor = now.stalled = now.progress = 0.0
    now.settled = now.scale = now.phase = 0.0
    now.best_score = math.inf
    size, dimensions = search.trials.shape
    for axis in range(dimensions):
        shuffle(search.order, now)
        for k in range(size):
            search.trials[k, axis] = search.members[k, axis] = (search.order[k] + uniform(now)) / size
            search.velocities[k, axis], search.merits[k], search.marks[k] = 0.0, math.inf, 0.0
        search.best[axis] = search.trials[0, axis]


def copy(source: Floats, target: Floats) -> None:
    """Slice assignment takes numba seconds to compile."""
    for axis in range(len(source)):
        target[axis] = source[axis]


def keep_improvements(search: Population) -> None:
    """Greedy selection: each trial takes its member's place unless it is worse."""
    for k in range(len(search.scores)):
        if search.scores[k] <= search.merits[k]:
            search.merits[k] = search.scores[k]
            copy(search.trials[k], search.members[k])


def rank(values: Floats, order: Floats) -> None:
    """Fill `order` with the indices of `values` from lowest to highest, by a Shell sort that allocates nothing."""
    for k in range(len(order)):
        order[k] = k
    gap = len(order)
    while gap > 1:
        gap = (gap + 1) // 3
        for k in range(gap, len(order)):
            index, place = order[k], k
            while place >= gap and values[int(order[place - gap])] > values[int(index)]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = index


def shuffle(order: Floats, stream: Any) -> None:
    for k in range(len(order)):
        other = pick(stream, k + 1)
        order[k] = order[other]
        order[other] = k
