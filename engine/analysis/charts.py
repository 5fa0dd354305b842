"""Plots of a linear model, for reports."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sunwire.engine.analysis.frequency_response import gain_and_phase
from sunwire.engine.estimator import Chart, Series
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.units import format_quantity

if TYPE_CHECKING:
    from sunwire.engine.analysis.injection import Injection
    from sunwire.engine.analysis.linearization import Linearization
    from sunwire.engine.analysis.periodic.linearization import PeriodicLinearization

_MOST_NAMED = 3  # crossings in a legend


def bode_charts(
    name: str, frequencies: Floats, response: Complexes, injection: "Injection | None" = None, is_loop: bool = False
) -> list[Chart]:
    """With lines at 0 dB and -180 degrees. Each crossing of either is marked on both."""
    shown = len(frequencies) - (len(frequencies) > 1 and abs(response[-1]) < 1e-6 * abs(response[-2]))
    frequencies, response = frequencies[:shown], response[:shown]  # a sampled loop may have a zero at the very last
    gain, phase = gain_and_phase(response)
    if is_loop and (unity := _crossings(frequencies, gain)).size:  # so that the phase margin is measured from -180
        phase -= 360 * math.ceil(np.interp(unity[-1], frequencies, phase) / 360)
    label, few = "Linear" if injection else "", len(frequencies) < 2
    gains, phases = [Series(label, frequencies, gain, points=few)], [Series(label, frequencies, phase, points=few)]
    if injection:
        measured_gain, measured_phase = gain_and_phase(injection.measured)
        nearby = np.interp(np.log(injection.frequencies), np.log(frequencies), phase)
        measured_phase += 360 * np.round((nearby - measured_phase) / 360)
        gains.append(Series("Switched", injection.frequencies, measured_gain, points=True))
        phases.append(Series("Switched", injection.frequencies, measured_phase, points=True))

    turns = range(math.ceil((phase.min() - 180) / 360), math.floor((phase.max() - 180) / 360) + 1)
    reversals = [180.0 + 360 * turn for turn in turns][-_MOST_NAMED:] or [math.copysign(180.0, phase.mean() - 90)]
    for words, curve, levels in (("0 dB", gain, [0.0]), ("-180°", phase, reversals)):
        if (places := np.sort(np.concatenate([_crossings(frequencies, curve - level) for level in levels]))).size:
            named = ", ".join(format_quantity(place, "Hz", 3) for place in places[:_MOST_NAMED])
            legend = f"{words} at {named}{' and more' * (len(places) > _MOST_NAMED)}"
            for series, values in ((gains, gain), (phases, phase)):
                series.append(Series(legend, places, np.interp(np.log(places), np.log(frequencies), values), True))
    return [
        Chart(f"{name}: gain", "Frequency [Hz]", "Gain [dB]", gains, log_x=True, rules=[0.0]),
        Chart(f"{name}: phase", "Frequency [Hz]", "Phase [degrees]", phases, log_x=True, rules=reversals),
    ]


def charts_of(linear: "Linearization | PeriodicLinearization", injection: "Injection | None" = None) -> list[Chart]:
    """The response, and the gain of the loop if there is one."""
    frequencies = np.unique(linear.bode()[0])
    if injection:
        frequencies = np.union1d(frequencies, np.geomspace(injection.frequencies[0], injection.frequencies[-1], 40))
    if not (response := linear.response(frequencies)).any():
        return []
    charts = bode_charts(f"{linear.input} to {linear.output}", frequencies, response, injection)
    if linear.loop:
        frequencies = linear.loop_frequencies()
        charts += bode_charts(f"Loop through {linear.loop}", frequencies, linear.loop_gain(frequencies), is_loop=True)
    return charts


def _crossings(frequencies: Floats, values: Floats) -> Floats:
    """Where the line between two points passes through zero."""
    before = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    with np.errstate(invalid="ignore"):
        share = np.nan_to_num(values[before] / (values[before] - values[before + 1]))
    return frequencies[before] * (frequencies[before + 1] / frequencies[before]) ** share
