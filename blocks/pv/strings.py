"""Strings in uneven light, for compiled code.

A *group* is the cells behind a bypass diode, or a whole module if its light is even. The groups of a string that share
their light and temperature form a *level*, which is solved once. A string's voltage is the sum over its groups of
max(V(I), -drop), and the array's current is the sum over its strings. Every solution starts from the last one, which
saves time and changes only the rounding.

Keep an `ArrayModel` and its module's constants as `Derived` values. Call `illuminate`, and then `array_current` or
`peaks.global_peak`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sunwire.blocks.pv.circuit import CIRCUIT_SIZE, junction, load_circuit, store_circuit
from sunwire.blocks.pv.compiling import called, inlined
from sunwire.blocks.pv.even import LAST_STEP, NEVER, cached_circuit, junction_at
from sunwire.blocks.pv.laws import Constants
from sunwire.engine.fields import Floats

Records = Any  # an array of one of the types below. They are views of plain floats, which is what a block can hold


def _record(floats: str, integers: str = "", **rows: int) -> np.dtype[Any]:
    fields = [*((name, "f8") for name in floats.split()), *((name, "i8") for name in integers.split())]
    return np.dtype([*fields, *((name, "f8", (size,)) for name, size in rows.items())], align=True)


# The inputs now and at the last search for the peak; which elements of the inputs they are; the group's level.
GROUP = _record("irradiance temperature searched_irradiance searched_temperature", "light heat level")
# The last solution (u at `current`, and its slope); the group's voltage there; the string's voltage as it is bypassed.
LEVEL = _record("count u current u_by_current voltage knee", circuit=CIRCUIT_SIZE, warm=CIRCUIT_SIZE + 1)
# The last solution, before any blocking diode; the string's levels are those from `first` up to `end`.
STRING = _record("voltage current slope open_circuit", "first end")
PEAK = _record("voltage power margin", "current levels")

BYPASS_RESISTANCE = 1e-5  # ohm; with none, a string that is all bypassed would have no current of its own
_BLOCKED_SHARE = 1e-9  # of its reverse current that a blocking diode lets by, so that the curve always falls
NO_BYPASS = 1e30


class ArrayModel(NamedTuple):
    groups: Floats
    levels: Floats
    strings: Floats
    peak: Floats
    per_string: int
    bypass_drop: float  # of a whole group
    blocking: bool
    blocking_drop: float
    watts_per_irradiance: float  # a bound on how fast any peak's power follows the light


def new_model(strings: int, per_string: int, widths: tuple[int, int], **numbers: Any) -> ArrayModel:
    """`widths` are those of the irradiance and the temperature, whose elements each cover a run of groups."""
    count = strings * per_string
    groups, levels, rows = np.zeros(count, GROUP), np.zeros(count, LEVEL), np.zeros(strings, STRING)
    groups["irradiance"] = groups["searched_irradiance"] = levels["warm"] = NEVER
    groups["light"], groups["heat"] = (np.arange(count) * width // count for width in widths)
    rows["first"] = np.arange(strings) * per_string
    records = {"groups": groups, "levels": levels, "strings": rows, "peak": np.zeros(1, PEAK)}
    floats: dict[str, Any] = {name: array.view(np.float64) for name, array in records.items()}
    return ArrayModel(**floats, per_string=per_string, **numbers)


@inlined
def illuminate(model: ArrayModel, module: Constants, irradiance: Floats, temperature: Floats) -> None:
    groups, strings = model.groups.view(GROUP), model.strings.view(STRING)
    for s in range(len(strings)):
        string, changed = strings[s], False
        for k in range(string["first"], string["first"] + model.per_string):
            group = groups[k]
            light, heat = irradiance[group["light"]], temperature[group["heat"]]
            changed |= light != group["irradiance"] or heat != group["temperature"]
            group["irradiance"], group["temperature"] = light, heat
        if changed:
            _sort_into_levels(groups, model.levels.view(LEVEL), string, model.per_string, module)
            model.peak.view(PEAK)[0]["current"] = 0


@called
def _sort_into_levels(groups: Records, levels: Records, string: Any, size: int, module: Constants) -> None:
    first = end = string["first"]
    for k in range(first, first + size):
        group, twin = groups[k], k - 1
        light, heat = group["irradiance"], group["temperature"]
        while twin >= first and (groups[twin]["irradiance"] != light or groups[twin]["temperature"] != heat):
            twin -= 1
        if twin >= first:
            group["level"] = groups[twin]["level"]
            levels[group["level"]]["count"] += 1.0
        else:
            level, group["level"] = levels[end], end
            store_circuit(level["circuit"], cached_circuit(module, level["warm"], light, heat))
            level["count"] = 1.0
            end += 1
    string["end"] = end


@called
def array_current(model: ArrayModel, voltage: float) -> tuple[float, float, float]:
    """The current at a voltage, with its first and second derivatives."""
    levels, strings = model.levels.view(LEVEL), model.strings.view(STRING)
    total = total_slope = total_bend = 0.0
    for s in range(len(strings)):
        current, slope, bend = _string_current(levels, strings[s], model.bypass_drop, voltage + model.blocking_drop)
        share = _BLOCKED_SHARE if model.blocking and current < 0.0 else 1.0
        total, total_slope, total_bend = total + share * current, total_slope + share * slope, total_bend + share * bend
    return total, total_slope, total_bend


@inlined
def current_before_blocking(model: ArrayModel, voltage: float) -> tuple[float, float]:
    """As `array_current`, but the last string to block conducts backwards, so that the curve is smooth through zero."""
    total, total_slope, _ = array_current(model, voltage)
    strings, last = model.strings.view(STRING), 0
    for s in range(len(strings) if model.blocking else 0):
        last = s if strings[s]["current"] > strings[last]["current"] else last
    share = 1.0 - _BLOCKED_SHARE if model.blocking and strings[last]["current"] < 0.0 else 0.0
    return total + share * strings[last]["current"], total_slope + share * strings[last]["slope"]


@called
def _string_current(levels: Records, string: Any, drop: float, voltage: float) -> tuple[float, float, float]:
    current = string["current"] + string["slope"] * (voltage - string["voltage"])
    if not math.isfinite(current):
        current = 0.0
    low, high, slope, bend = -math.inf, math.inf, 0.0, 0.0
    for _ in range(200):
        reached, by_current, curvature, reach = string_voltage(levels, string, drop, current)
        slope = 1.0 / by_current
        step, skew = (voltage - reached) * slope, curvature * slope
        bend = -skew * slope * slope
        if abs(step) <= reach:
            current, slope = current + step - 0.5 * skew * step * step, slope * (1.0 - skew * step)
            break
        low, high = (current, high) if step > 0.0 else (low, current)
        if not min(abs(step), high - low) > 2e-15 * abs(current):
            break
        inside = low < current + step < high
        goal = current + step if inside else high if step > 0.0 else low
        if inside and abs(step) < 0.02 * abs(current):
            current = goal
        else:
            current = _stair_between(levels, string, current, goal, goal if inside else 0.5 * (low + high))
    string["voltage"], string["current"], string["slope"] = voltage, current, slope
    return current, slope, bend


@called
def _stair_between(levels: Records, string: Any, start: float, goal: float, otherwise: float) -> float:
    """A current at which a level is near short circuit, midway if there are several.

    The voltage falls by a whole stair within microamperes there, which bisection would be slow to find.
    """
    middle, distance = 0.5 * (start + goal), math.inf
    for k in range(string["first"], string["end"]):
        circuit = load_circuit(levels[k]["circuit"])
        stair = junction(circuit, circuit.I_ph * circuit.R_s + circuit.a)[0]
        if min(start, goal) < stair < max(start, goal) and abs(stair - middle) < distance:
            otherwise, distance = stair, abs(stair - middle)
    return otherwise


@called
def string_voltage(levels: Records, string: Any, drop: float, current: float) -> tuple[float, float, float, float]:
    """The voltage at a current, its two derivatives, and how far in current they describe the curve to rounding."""
    total, total_slope, total_bend, reach = 0.0, 0.0, 0.0, math.inf
    floor = -drop - BYPASS_RESISTANCE * current
    for k in range(string["first"], string["end"]):
        level = levels[k]
        circuit = load_circuit(level["circuit"])
        voltage, slope, bend = floor, -BYPASS_RESISTANCE, 0.0
        clearance = current - surely_bypassed(circuit, -floor)
        if clearance <= 0.0:
            guess = level["u"] + level["u_by_current"] * (current - level["current"])
            u, by_current, curvature = junction_at(circuit, current, guess)
            level["u"], level["current"], level["u_by_current"] = u, current, by_current
            own = u - circuit.R_s * current
            clearance = min(LAST_STEP * circuit.a, abs(own - floor)) / (circuit.R_s - by_current)
            if own > floor:
                voltage, slope, bend = own, by_current - circuit.R_s, curvature
        level["voltage"], count = voltage, level["count"]
        total, total_slope, total_bend = total + count * voltage, total_slope + count * slope, total_bend + count * bend
        reach = min(reach, clearance)
    return total, total_slope, total_bend, reach


@inlined
def surely_bypassed(circuit: Any, drop: float) -> float:
    """A current just above the one at which the bypass diode starts to conduct. It needs no exponential."""
    shunted = circuit.I_ph + circuit.I_0 + circuit.I_02 + circuit.G_sh * drop
    return shunted / (1.0 + (circuit.R_s + circuit.asdm_R_s) * circuit.G_sh)


@called
def module_voltages(model: ArrayModel, voltage: float, series: int, out: Floats) -> None:
    """Fill `out` with the voltage of each module. A module is one group, several, or an equal part of the only one."""
    groups, levels = model.groups.view(GROUP), model.levels.view(LEVEL)
    _settle(model, voltage)
    per_module, share = max(model.per_string // series, 1), min(model.per_string / series, 1.0)
    for module in range(len(out)):
        first = module * len(groups) // len(out)
        out[module] = 0.0
        for k in range(first, first + per_module):
            out[module] += share * levels[groups[k]["level"]]["voltage"]


@called
def bypass_states(model: ArrayModel, voltage: float, out: Floats) -> None:
    """Fill `out` with 1 for each bypass diode that conducts, and 0 for the others."""
    groups, levels = model.groups.view(GROUP), model.levels.view(LEVEL)
    _settle(model, voltage)
    for k in range(len(out)):
        out[k] = 1.0 if levels[groups[k * len(groups) // len(out)]["level"]]["voltage"] < -model.bypass_drop else 0.0


@called
def _settle(model: ArrayModel, voltage: float) -> None:
    levels, strings = model.levels.view(LEVEL), model.strings.view(STRING)
    array_current(model, voltage)
    for s in range(len(strings)):
        current = max(strings[s]["current"], 0.0) if model.blocking else strings[s]["current"]
        string_voltage(levels, strings[s], model.bypass_drop, current)
