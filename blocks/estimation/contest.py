"""Run one problem with several methods or seeds, and keep the best."""

import itertools
import statistics
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sunwire.blocks.estimation.solve import METHODS, Problem, Solution, Strategy, solve
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Estimated
from sunwire.engine.fields import Floats

_EQUAL_BUDGET = 50_000
MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Contest:
    """Strategies by label, each to be run with `seeds` seeds that count up from its own."""

    strategies: Mapping[str, Strategy]
    seeds: int = 1

    @classmethod
    def of(
        cls,
        method: str | Sequence[str] | None = None,
        population: int | Sequence[int] | None = None,
        seeds: int = 1,
        **common: Any,
    ) -> "Contest":
        """Every method with every population. Different methods get equal budgets unless one is given."""
        methods, populations = list(METHODS) if method == "all" else _listed(method), _listed(population)
        if not 1 <= seeds <= MOST_SEEDS:
            raise InputError(f"'seeds' must be from 1 to {MOST_SEEDS}, not {seeds}.")
        if len(methods) > 1 and common.get("iterations") is None and common.get("evaluations") is None:
            common["evaluations"] = _EQUAL_BUDGET
        strategies = {}
        for name, count in itertools.product(methods, populations):
            sized = len(methods) == 1 or "population" in Strategy(method=name).optimiser()._fields
            strategy = Strategy(method=name, population=count if sized else None, **common)
            strategies[f"{strategy.name}_{count}" if sized and len(populations) > 1 else strategy.name] = strategy
        return cls(strategies, seeds)

    def run(self, problem: Problem) -> "Results":
        runs: dict[str, list[Run]] = {}
        for label, strategy in self.strategies.items():
            strategy = problem.warmed_up(strategy)
            for seed in range(strategy.seed, strategy.seed + self.seeds):
                start = time.perf_counter()
                solution = solve(problem, strategy.having(seed=seed % 2**32) if seed > strategy.seed else strategy)
                runs.setdefault(label, []).append(Run(solution, time.perf_counter() - start))
        return Results(runs)


@dataclass(frozen=True)
class Run:
    solution: Solution
    seconds: float


@dataclass(frozen=True)
class Results:
    runs: Mapping[str, Sequence[Run]]

    @property
    def all(self) -> list[Run]:
        return [run for runs in self.runs.values() for run in runs]

    @property
    def best(self) -> Solution:
        return min((run.solution for run in self.all), key=lambda solution: solution.score)

    def comparison(self) -> dict[str, dict[str, float]]:
        """For each label, the spread of its scores and its medians. Empty if there was only one run."""
        return {label: _summary(runs) for label, runs in self.runs.items()} if len(self.all) > 1 else {}

    def histories(self) -> dict[str, Floats]:
        """Of each label's median run."""
        ranked = {label: sorted(runs, key=lambda run: run.solution.score) for label, runs in self.runs.items()}
        return {label: runs[len(runs) // 2].solution.history for label, runs in ranked.items()}

    def figures(self, unit: str) -> list[Estimated]:
        """To follow an estimate's figures of merit."""
        best = self.best
        figures = [] if best.searched is None else [Estimated("before_finish", best.searched, unit)]
        figures.append(Estimated("evaluations", best.evaluations))
        finished = any(run.solution.searched not in (None, run.solution.score) for run in self.all)
        for label, row in self.comparison().items():
            kinds = ["best", "median", "worst"] if len(self.runs[label]) > 1 else ["best"]
            kinds += ["before_finish"] * finished
            units = dict.fromkeys(kinds, unit) | {"evaluations": "", "seconds": "s"}
            figures += [Estimated(f"{label}_{kind}", row[kind], units[kind], rival=label) for kind in units]
        return figures


def _summary(runs: Sequence[Run]) -> dict[str, float]:
    scores = [run.solution.score for run in runs]
    searched = [run.solution.searched for run in runs if run.solution.searched is not None]
    return {
        "best": min(scores),
        "median": statistics.median(scores),
        "worst": max(scores),
        "before_finish": statistics.median(searched or scores),
        "evaluations": statistics.median(run.solution.evaluations for run in runs),
        "seconds": statistics.median(run.seconds for run in runs),
    }


def _listed(given: Any) -> list[Any]:
    return (list(given) or [None]) if isinstance(given, list | tuple) else [given]
