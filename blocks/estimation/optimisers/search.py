"""Ask and tell from Python: the caller owns the loop and the measurement."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunwire.blocks.estimation.optimisers.compiled import next_batch_for
from sunwire.blocks.estimation.optimisers.methods import Optimiser, batch_size, optimiser
from sunwire.blocks.estimation.optimisers.state import Population, allocate, arrays, header, restart
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.jit import compiled

_restart = compiled(restart)


@functools.cache
def _compiled_next_batch(kind: type) -> Callable[[Optimiser, Floats], None]:
    return compiled(next_batch_for(kind))


class Search:
    """A seeded search for the lowest score in the unit box. Scores that are not finite count as the worst.

    `budget` is the number of evaluations that the method plans for. `first` is a point to try in the first batch.
    """

    def __init__(
        self,
        method: Optimiser | str,
        dimensions: int,
        *,
        seed: int = 0,
        budget: int | None = None,
        first: ArrayLike | None = None,
    ) -> None:
        self.method = optimiser(method) if isinstance(method, str) else method
        size = batch_size(self.method, dimensions)
        budget = size * self.method.iterations if budget is None else budget
        if dimensions < 1 or budget < 1:
            raise InputError("a search needs at least one dimension and one evaluation.")
        self.budget = budget
        self.state = allocate(dimensions, size, budget, seed)
        _restart(self.state)
        self._view = Population(header(self.state), *arrays(self.state))
        if first is not None:
            self._view.trials[0] = np.clip(np.asarray(first, float), 0, 1)
        self._places = {name: k for k, name in enumerate(self._view.now.dtype.names)}

    def ask(self) -> Floats:
        """The candidates, one per row. They stay the same until `tell`."""
        return self._view.trials.copy()

    def tell(self, scores: ArrayLike) -> None:
        if np.shape(scores) != self._view.scores.shape:
            raise InputError(f"tell needs one score for each of the {len(self._view.scores)} candidates.")
        self._view.scores[:] = scores
        kind: type = type(self.method)
        _compiled_next_batch(kind)(self.method, self.state)

    @property
    def best(self) -> Floats:
        return self._view.best.copy()

    @property
    def best_score(self) -> float:
        return self._scalar("best_score")

    @property
    def evaluations(self) -> int:
        return int(self._scalar("evaluations"))

    @property
    def finished(self) -> bool:
        return self._scalar("evaluations") >= self.budget or self._scalar("settled") > 0

    def _scalar(self, name: str) -> float:
        """NumPy takes longer to read a field of a record than a small batch takes to breed."""
        return self.state.item(self._places[name])


@dataclass(frozen=True)
class Outcome:
    """The best point of a search. `history` has a row (evaluations, best score) for each improvement and the end."""

    point: Floats
    score: float
    evaluations: int
    history: Floats
    settled: bool = False  # it ended before its budget did


def minimise(
    objective: Callable[[Floats], ArrayLike], search: Search, target: float = -math.inf, agreement: float = 0.0
) -> Outcome:
    """Run a search. `objective` scores all rows of a table at once.

    It ends early at a score below `target`, or when ten batches in a row lie within the share `agreement` of the best.
    """
    history, lowest, agreed = [], math.inf, 0
    while not search.finished and lowest >= target and agreed < 10:
        scores = np.asarray(objective(search.ask()))
        search.tell(scores)
        if search.best_score < lowest:
            lowest = search.best_score
            history.append((search.evaluations, lowest))
        ceiling = lowest + agreement * abs(lowest)
        agreed = agreed + 1 if scores[0] < ceiling and scores.max() < ceiling else 0
    history.append((search.evaluations, lowest))
    return Outcome(search.best, lowest, search.evaluations, np.array(history), search.evaluations < search.budget)
