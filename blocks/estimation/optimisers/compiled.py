"""A search for compiled code, such as a block that tries one candidate per sample. `state` is `Search.state`."""

import functools
import math
from collections.abc import Callable

from sunwire.blocks.estimation.optimisers.methods import Optimiser
from sunwire.blocks.estimation.optimisers.state import Population, arrays, copy, header, restart
from sunwire.engine.fields import Floats

__all__ = ["best", "candidate", "finished", "next_batch_for", "restart", "tell_one"]


def candidate(state: Floats, axis: int) -> float:
    """One coordinate of the point whose score `tell_one` takes next. It changes nothing."""
    search = Population(header(state), *arrays(state))
    return search.trials[int(search.now.cursor), axis]


def best(state: Floats, axis: int) -> float:
    return Population(header(state), *arrays(state)).best[axis]


def finished(state: Floats) -> bool:
    now = header(state)
    return now.evaluations >= now.budget or now.settled > 0


def tell_one(state: Floats, score: float) -> bool:
    """Note the score of the present candidate. True if it was the last of its batch: `next_batch` is then due."""
    search = Population(header(state), *arrays(state))
    search.scores[int(search.now.cursor)] = score
    search.now.cursor += 1
    return search.now.cursor == search.now.rows


@functools.cache
def next_batch_for(kind: type[Optimiser]) -> Callable[[Optimiser, Floats], None]:
    """The function `next_batch(method, state)` for one type of optimiser, so that no other type has to compile."""
    step = kind.step

    def next_batch(method: Optimiser, state: Floats) -> None:
        """Take the scores that have been written into the state, and put new trials in the place of the old."""
        search = Population(header(state), *arrays(state))
        _take_scores(search)
        step(method, search)
        _keep_inside(search)

    return next_batch


def _take_scores(search: Population) -> None:
    now = search.now
    now.cursor = 0.0
    now.batches += 1
    now.stalled += 1
    now.evaluations += now.rows
    now.progress = min(now.evaluations / now.budget, 1.0)
    for k in range(len(search.scores)):
        if not math.isfinite(search.scores[k]):
            search.scores[k] = math.inf
        elif search.scores[k] < now.best_score:
            now.best_score, now.stalled = search.scores[k], 0.0
            copy(search.trials[k], search.best)


def _keep_inside(search: Population) -> None:
    for k in range(len(search.trials)):
        for axis in range(len(search.best)):
            x = search.trials[k, axis]
            search.trials[k, axis] = search.best[axis] if math.isnan(x) else min(max(x, 0.0), 1.0)
