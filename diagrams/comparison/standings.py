"""The scores of a comparison, as a table."""

import dataclasses
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

from sunwire.comparison.scenarios import Scenario
from sunwire.comparison.scoring import Score
from sunwire.export import write_csv
from sunwire.result import Result

HEADER = ("Scenario", "Tracker", "Efficiency", "Settled", "Time to peak", "Ripple", "Sensors", "Error")


@dataclass
class Standings:
    """`scores` and `results` are by scenario and tracker. An interrupted comparison holds the runs that were done."""

    rig: str
    scenarios: list[Scenario]
    trackers: list[str]
    scores: dict[tuple[str, str], Score] = field(default_factory=dict)
    results: dict[tuple[str, str], Result] = field(default_factory=dict)
    cause: str = ""

    def mean_efficiency(self, tracker: str) -> float | None:
        """Over the scenarios, each with the same weight."""
        scores = [self.scores.get((scenario.name, tracker)) for scenario in self.scenarios]
        values = [score.efficiency for score in scores if score and score.efficiency is not None]
        return fmean(values) if len(values) == len(scores) else None

    def table(self) -> list[list[str]]:
        """Rows of text under `HEADER`."""
        rows = list(map(_in_words, self.scores.values()))
        means = [["mean", name, percent(self.mean_efficiency(name)), *[""] * 5] for name in self.trackers]
        return rows + means if len(self.scenarios) > 1 else rows

    def summary(self) -> dict[str, Any]:
        """What `sunwire compare --json` prints."""
        means = {name: self.mean_efficiency(name) for name in self.trackers}
        return {"rig": self.rig, "runs": list(map(dataclasses.asdict, self.scores.values())), "mean_efficiency": means}

    def export(self, path: str | os.PathLike[str]) -> Path:
        """The scores as CSV, in SI units and fractions."""
        rows = (dataclasses.asdict(score) | {"sensors": " ".join(score.sensors)} for score in self.scores.values())
        return write_csv(Path(path), [f.name for f in dataclasses.fields(Score)], (list(row.values()) for row in rows))


def percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.2f} %"


def _in_words(score: Score) -> list[str]:
    seconds = score.time_to_peak
    time = "" if seconds is None else "not reached" if seconds == math.inf else f"{seconds:.2f} s"
    ripple = "" if score.ripple is None else f"{score.ripple:.2f} V"
    shares = percent(score.efficiency), percent(score.settled_efficiency)
    return [score.scenario, score.tracker, *shares, time, ripple, ", ".join(score.sensors), score.error]
