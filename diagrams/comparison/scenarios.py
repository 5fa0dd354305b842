"""The light that trackers are compared in."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sunwire.engine.errors import InputError, suggest
from sunwire.engine.fields import locate

# The irradiance on each third of a string in W/m2, and the cell temperature in degC.
SETS = {
    "I": (1000, 1000, 1000, 25),
    "II": (500, 500, 500, 25),
    "III": (1000, 1000, 1000, 12),
    "IV": (500, 500, 500, 12),
    "V": (1000, 1000, 500, 25),
    "VI": (500, 500, 250, 25),
    "VII": (1000, 750, 500, 25),
    "VIII": (750, 500, 250, 25),
}
_RAPID = ("I II III IV", "V VI V VI", "VII VIII VII VIII", "V II V II", "V VII V VII", "VIII I VIII I")
_STEADY_SECONDS, _RAPID_SECONDS = 5.0, 0.5

# The dynamic test of EN 50530: two levels in W/m2, the dwell in s, and the repetitions of each slope in W/m2/s.
_RAMPS: dict[str, tuple[float, float, float, dict[float, int]]] = {
    "low": (100, 500, 10, {0.5: 2, 1: 2, 2: 3, 3: 4, 5: 6, 7: 8, 10: 10, 14: 10, 20: 10, 30: 10, 50: 10}),
    "high": (300, 1000, 10, dict.fromkeys((10, 14, 20, 30, 50, 100), 10)),
    "start": (10, 100, 30, {0.1: 1}),
}
_WAIT = 300.0  # s before each slope; it is not scored


@dataclass(frozen=True)
class Scenario:
    """Either `rows` of a time and a set, joined by straight lines or held, or else a weather `file`."""

    name: str
    title: str
    rows: Sequence[Sequence[float]] = ()
    stop: Any = None
    held: bool = False
    scored: Sequence[tuple[float, float]] = ()  # the windows that count; none for the whole run
    file: Path | None = None
    start: Any = None

    @property
    def is_steady(self) -> bool:
        return len(self.rows) == 1

    def light(self, series: int, parallel: int) -> dict[str, Any]:
        """A block with the output `irradiance`."""
        if self.file:
            return {"type": "Irradiance", "file": str(self.file)}
        if all(len(set(row[1:4])) == 1 for row in self.rows) and not self.held:
            return {"type": "Irradiance", "points": [list(row[:2]) for row in self.rows]}
        if series < 3 and any(len(set(row[1:4])) > 1 for row in self.rows):
            raise InputError(f"the scenario '{self.name}' shades thirds of a string. It needs three modules in series.")
        thirds = [1 + 3 * module // series for module in range(series)] * parallel
        table = [[row[0], *(1 - row[third] / 1000 for third in thirds)] for row in self.rows]
        return {"type": "Shade", "table": table, "hold": self.held}

    def warmth(self) -> dict[str, Any] | None:
        """A block whose `y` is the cell temperature, unless the light's block has that."""
        points = [[row[0], row[4]] for row in self.rows if self.held or row is self.rows[0]]
        return {"type": "TimeTable", "points": points, "interpolation": "hold"} if points else None


def _ramps(name: str, low: float, high: float, dwell: float, slopes: dict[float, int]) -> Scenario:
    time, points, scored = 0.0, [(0.0, low)], []
    for slope, repetitions in slopes.items():
        points.append((time := time + _WAIT, low))
        began, ramp = time, round((high - low) / slope, 3)
        for seconds, level in [(ramp, high), (dwell, high), (ramp, low), (dwell, low)] * repetitions:
            points.append((time := round(time + seconds, 3), level))
        scored.append((began, time))
    rows = [(at, level, level, level, 25) for at, level in points]
    return Scenario(f"en50530_{name}", f"EN 50530 ramps from {low} to {high} W/m²", rows, time, scored=scored)


def _steps(name: str, sets: Sequence[str], seconds: float) -> Scenario:
    rows = [(k * seconds, *SETS[one]) for k, one in enumerate(sets)]
    title = f"Sets {', '.join(sets)}" if len(sets) > 1 else "{}, {} and {} W/m² at {} °C".format(*SETS[sets[0]])
    return Scenario(name, title, rows, len(sets) * seconds, held=True)


GROUPS = {
    "steady": [_steps(name, [name], _STEADY_SECONDS) for name in SETS],
    "rapid": [_steps(f"rapid{k}", sets.split(), _RAPID_SECONDS) for k, sets in enumerate(_RAPID, 1)],
    "gradual": [
        Scenario("gradual", "One module from 500 to 1000 W/m²", [(0, 500, 1000, 1000, 25), (2, *SETS["I"])], 2)
    ],
    "en50530": [_ramps(name, *sequence) for name, sequence in _RAMPS.items()],
}
NAMED = GROUPS | {scenario.name: [scenario] for group in GROUPS.values() for scenario in group}


def find_scenarios(names: Iterable[str | os.PathLike[str]], start: Any = None, stop: Any = None) -> list[Scenario]:
    """Each name is a scenario, a group of them, or a weather file, which is played from `start` to `stop`."""
    found: dict[object, Scenario] = {}
    for name in map(str, names):
        if name in NAMED:
            found |= {scenario.name: scenario for scenario in NAMED[name]}
        elif not os.path.isfile(file := locate(name, Path.cwd())):  # noqa: PTH113 - never raises
            hint = suggest(name, NAMED) or f" The groups are {', '.join(GROUPS)}."
            raise InputError(f"there is no scenario or weather file '{name}'.{hint}")
        elif stop is None:
            raise InputError(f"say how much of '{name}' to play, as in --start 13:19 --stop 10min.")
        else:
            found[file] = Scenario(name, f"The weather in {file.name}", stop=stop, file=file, start=start)
    if (start, stop) != (None, None) and not any(scenario.file for scenario in found.values()):
        raise InputError("--start and --stop are for a weather file. The named scenarios have their own lengths.")
    return list(found.values())
