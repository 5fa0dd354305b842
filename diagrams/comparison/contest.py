"""Run each tracker through each scenario, and gather the scores."""

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sunwire.comparison import scoring
from sunwire.comparison.rig import Entrant, Rig
from sunwire.comparison.scenarios import Scenario, find_scenarios
from sunwire.comparison.scoring import Score
from sunwire.comparison.standings import Standings
from sunwire.diagram import Diagram
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, Problem, SimulationError, suggest
from sunwire.files import write_text

USUAL_TRACKERS = ("PerturbObserve", "IncrementalConductance", "ParticleSwarmTracker", "TwoStageTracker")
USUAL_SCENARIOS = ("steady", "rapid", "gradual")


class Comparison(Standings):
    """What `compare` gives back."""

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        from sunwire.comparison.report import page_of

        return write_text(Path(path), page_of(self).html())


def compare(
    trackers: Sequence[str | Mapping[str, Any] | Block] = USUAL_TRACKERS,
    scenarios: Sequence[str | os.PathLike[str]] = USUAL_SCENARIOS,
    *,
    rig: str | os.PathLike[str] | Diagram = "ideal",
    set: Mapping[str, Any] | None = None,
    fidelity: str | None = None,
    start: Any = None,
    stop: Any = None,
    allow_code: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """A tracker is a type's name, a mapping as in a diagram, or a block. `progress` is told the share that is done.

    Every mistake is found before the first run. A run that fails is noted in its score, and the others go on.
    """
    from sunwire.running.run import Interrupted

    chosen = find_scenarios([scenarios] if isinstance(scenarios, str | os.PathLike) else scenarios, start, stop)
    entrants = _entrants([trackers] if isinstance(trackers, str | Mapping | Block) else trackers, allow_code)
    if not (chosen and entrants):
        raise InputError("a comparison needs at least one tracker and one scenario.")
    bench = Rig(rig, set or {}, allow_code)
    _check(bench, entrants, chosen, fidelity)
    comparison = Comparison(bench.diagram.title, chosen, [entrant.name for entrant in entrants])
    try:
        for scenario in chosen:
            for entrant in entrants:
                _run(comparison, bench.holding(entrant, scenario), entrant, scenario, fidelity)
                if progress:
                    progress(len(comparison.scores) / (len(chosen) * len(entrants)))
    except KeyboardInterrupt:
        comparison.cause = f"Interrupted after {len(comparison.scores)} runs."
        raise Interrupted(comparison) from None
    return comparison


def _entrants(trackers: Sequence[str | Mapping[str, Any] | Block], allow_code: bool) -> list[Entrant]:
    entrants = [Entrant.of(tracker, allow_code) for tracker in trackers]
    names = [entrant.name for entrant in entrants]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two trackers are called '{twice[0]}'. Give each a 'name', as in {{type: ..., name: fast}}.")
    return entrants


def _check(rig: Rig, entrants: list[Entrant], scenarios: list[Scenario], fidelity: str | None) -> None:
    problems: list[Problem] = []
    known = {name for entrant in entrants for name in entrant.fields}
    for key in sorted(rig.for_trackers.keys() - known):
        problems.append(Problem(f"cannot set 'mppt.{key}': none of the trackers has it.{suggest(key, known)}"))
    for entrant in entrants:
        try:
            rig.holding(entrant, scenarios[0]).check(fidelity=fidelity)
        except InputError as error:
            problems += [Problem(f"{entrant.name}: {problem.message}", problem.where) for problem in error.problems]
    if problems:
        raise InputError(*problems)
    for scenario in scenarios[1:]:
        rig.holding(entrants[0], scenario).check(fidelity=fidelity)


def _run(comparison: Comparison, diagram: Diagram, entrant: Entrant, scenario: Scenario, fidelity: str | None) -> None:
    key, score = (scenario.name, entrant.name), Score(entrant.name, scenario.name, entrant.sensors)
    scoring.equip(diagram, scenario)
    try:
        result = diagram.run(fidelity=fidelity, progress=False)
    except SimulationError as error:
        comparison.scores[key] = dataclasses.replace(score, error=str(error))
    else:
        figures: dict[str, Any] = scoring.figures(result, scenario)
        comparison.results[key], comparison.scores[key] = result, dataclasses.replace(score, **figures)
