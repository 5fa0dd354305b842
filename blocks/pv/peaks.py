"""The highest peak of an array in uneven light, for compiled code.

The power is concave between *knees*, the voltages at which a diode starts to conduct, so each stretch between two has
one maximum. A search visits the stretches that could win. Until the light has moved by enough to close the winner's
lead, only the winner is followed.
"""

import math

from sunwire.blocks.pv.circuit import load_circuit
from sunwire.blocks.pv.strings import (
    GROUP,
    LEVEL,
    PEAK,
    STRING,
    ArrayModel,
    array_current,
    string_voltage,
    surely_bypassed,
)

_LONGEST_LEAD = 0.02  # of the best power: stretches that trail by more are not looked at
_POWER_PER_KELVIN = 0.015  # a bound on any module's relative temperature coefficient
_STRIDE = 0.005  # of the open-circuit voltage: a narrower valley stops no tracker
_LAST_STEP = 2e-6  # of the voltage, which is about 25 times the diodes' own scale


def global_peak(model: ArrayModel) -> tuple[float, float]:
    """The voltage and the power at the highest peak, in the light that `illuminate` was last given."""
    peak = model.peak.view(PEAK)[0]
    if not peak["current"]:
        voltage, power, found = peak["voltage"], 0.0, False
        if _lead_holds(model):
            voltage, power, found = _climb(model, voltage, 0.98 * voltage, 1.02 * voltage)
        if not found:
            voltage, power = _search(model)
        peak["voltage"], peak["power"], peak["current"] = voltage, power, 1
    return peak["voltage"], peak["power"]


def open_circuit_voltage(model: ArrayModel) -> float:
    low, high = 0.0, _place_knees(model)
    for _ in range(40 if len(model.strings.view(STRING)) > 1 else 0):  # the other strings may draw on the highest
        middle = 0.5 * (low + high)
        low, high = (middle, high) if array_current(model, middle)[0] > 0.0 else (low, middle)
    return high


def nearest_peak(model: ArrayModel, voltage: float, v_oc: float) -> float:
    """The voltage of the peak that lies uphill from another."""
    current, slope, _ = array_current(model, voltage)
    stride = math.copysign(_STRIDE * v_oc, current + voltage * slope)
    while 0.0 < voltage + stride < v_oc:
        current, slope, _ = array_current(model, voltage + stride)
        if (current + (voltage + stride) * slope) * stride < 0.0:
            break
        voltage += stride
    low, high = min(voltage, voltage + stride), max(voltage, voltage + stride)
    return _climb(model, 0.5 * (low + high), low, high)[0] if v_oc > 0.0 else 0.0


def _lead_holds(model: ArrayModel) -> bool:
    groups, peak = model.groups.view(GROUP), model.peak.view(PEAK)[0]
    light = heat = 0.0
    for k in range(len(groups)):
        light = max(light, abs(groups[k]["irradiance"] - groups[k]["searched_irradiance"]))
        heat = max(heat, abs(groups[k]["temperature"] - groups[k]["searched_temperature"]))
    drift = light * model.watts_per_irradiance + heat * _POWER_PER_KELVIN * peak["power"]
    return 2.0 * drift < peak["margin"] and _count_levels(model) == peak["levels"]


def _count_levels(model: ArrayModel) -> int:
    strings, count = model.strings.view(STRING), 0
    for s in range(len(strings)):
        count += strings[s]["end"] - strings[s]["first"]
    return count


def _climb(model: ArrayModel, voltage: float, low: float, high: float) -> tuple[float, float, bool]:
    """Newton's method on the power's slope. The flag is false if it ends at a limit and not at a peak."""
    power = 0.0
    for _ in range(100):
        current, slope, bend = array_current(model, voltage)
        power, rise = voltage * current, current + voltage * slope
        step = -rise / (2.0 * slope + voltage * bend)
        if abs(step) <= _LAST_STEP * voltage:
            return voltage + step, power + 0.5 * rise * step, True
        low, high = (voltage, high) if rise > 0.0 else (low, voltage)
        if not high - low > 1e-7 * high:
            break
        voltage = voltage + step if low < voltage + step < high else 0.5 * (low + high)
    return voltage, power, False


def _search(model: ArrayModel) -> tuple[float, float]:
    peak, groups = model.peak.view(PEAK)[0], model.groups.view(GROUP)
    last = _place_knees(model)
    known = peak["voltage"] * array_current(model, peak["voltage"])[0]
    best_voltage = best = second = left = 0.0
    most_current = math.inf  # the current falls with the voltage, so the last one seen bounds those further on
    while left < last:
        right = _next_knee(model, left, last)
        worth_a_look = (1.0 - _LONGEST_LEAD) * max(known, best)
        if right * most_current >= worth_a_look:
            voltage, power, most_current = _best_between(model, left, right, worth_a_look)
            second = max(second, min(power, best))
            if power > best:
                best_voltage, best = voltage, power
        left = right
    peak["margin"], peak["levels"] = min(best - second, _LONGEST_LEAD * best), _count_levels(model)
    for k in range(len(groups)):
        group = groups[k]
        group["searched_irradiance"], group["searched_temperature"] = group["irradiance"], group["temperature"]
    return best_voltage, best


def _best_between(model: ArrayModel, left: float, right: float, worth_a_look: float) -> tuple[float, float, float]:
    """The voltage and power of a stretch's maximum, and a bound on the current beyond it."""
    inset = 1e-3 * (right - left)  # clear of the knees, where the slope has two values and no peak can be
    left, right = left + inset, right - inset
    current, slope, _ = array_current(model, left)
    if current + left * slope <= 0.0 or right * current < worth_a_look:
        return left, left * current, current
    current, slope, _ = array_current(model, right)
    if current + right * slope >= 0.0:
        return right, right * current, current
    voltage, power, _ = _climb(model, 0.5 * (left + right), left, right)
    return voltage, power, current


def _place_knees(model: ArrayModel) -> float:
    """Returns the highest open-circuit voltage of any string."""
    levels, strings = model.levels.view(LEVEL), model.strings.view(STRING)
    last, drop = 0.0, model.bypass_drop
    for s in range(len(strings)):
        string = strings[s]
        for k in range(string["first"], string["end"]):
            current = surely_bypassed(load_circuit(levels[k]["circuit"]), drop)
            levels[k]["knee"] = string_voltage(levels, string, drop, current)[0] - model.blocking_drop
        string["open_circuit"] = string_voltage(levels, string, drop, 0.0)[0] - model.blocking_drop
        last = max(last, string["open_circuit"])
    return last


def _next_knee(model: ArrayModel, after: float, last: float) -> float:
    levels, strings = model.levels.view(LEVEL), model.strings.view(STRING)
    nearest = last
    for s in range(len(strings)):
        string = strings[s]
        if model.blocking and after < string["open_circuit"] < nearest:
            nearest = string["open_circuit"]
        for k in range(string["first"], string["end"]):
            if after < levels[k]["knee"] < nearest:
                nearest = levels[k]["knee"]
    return nearest
