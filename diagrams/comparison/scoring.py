"""How well one tracker did in one scenario."""

from dataclasses import dataclass

import numpy as np

from sunwire.comparison.scenarios import Scenario
from sunwire.diagram import Diagram
from sunwire.engine.fields import Floats
from sunwire.result import Result

NEAR_PEAK = 0.98  # of the available power
SETTLED_SECONDS = 1.0
_POINTS = 3000


@dataclass(frozen=True)
class Score:
    """A figure is None where the scenario has no such thing, and a time is infinite if the peak was not reached."""

    tracker: str
    scenario: str
    sensors: list[str]
    efficiency: float | None = None  # energy drawn over energy available
    settled_efficiency: float | None = None  # the same, over the last second of a steady scenario
    time_to_peak: float | None = None  # after a step, until the power stays near the peak; the mean over the steps
    ripple: float | None = None  # of the array's voltage, peak to peak, once settled
    error: str = ""


def equip(diagram: Diagram, scenario: Scenario) -> None:
    windows = [{"from_": start, "to": stop} for start, stop in scenario.scored] or [{}]
    for k, window in enumerate(windows):
        diagram.measure(f"drawn{k}", integral="pv.power", **window)
        diagram.measure(f"available{k}", integral="pv.p_max", **window)
    if scenario.is_steady:
        diagram.measure("settled", ratio=["pv.power", "pv.p_max"], from_=-SETTLED_SECONDS)
        diagram.measure("ripple", ripple="pv.v", from_=-SETTLED_SECONDS)
    diagram.record("pv.v", "pv.power", "pv.p_max", points=_POINTS)


def figures(result: Result, scenario: Scenario) -> dict[str, float | None]:
    measures = result.measures
    drawn, available = (
        sum(value or 0.0 for name, value in measures.items() if name.startswith(stem))
        for stem in ("drawn", "available")
    )
    found = {
        "efficiency": drawn / available if available > 0 else None,
        "settled_efficiency": measures.get("settled"),
        "ripple": measures.get("ripple"),
    }
    if scenario.held:
        steps = [row[0] for row in scenario.rows]
        near = result.samples["pv.power"] >= NEAR_PEAK * result.samples["pv.p_max"]
        spells = zip(steps, [*steps[1:], scenario.stop], strict=True)
        found["time_to_peak"] = float(np.mean([_time_to_stay(result.time, near, *spell) for spell in spells]))
    return found


def _time_to_stay(time: Floats, near: np.ndarray, start: float, stop: float) -> float:
    inside = np.flatnonzero((time > start + 1e-9) & (time < stop - 1e-9))
    away = inside[~near[inside]]
    if not away.size:
        return 0.0
    return np.inf if away[-1] == inside[-1] else float(time[away[-1] + 1] - start)
