"""Plots of a linear model, for reports."""

from typing import TYPE_CHECKING

import numpy as np

from sunwire.engine.analysis.linearization import Linearization, gain_and_phase
from sunwire.engine.analysis.state_space import Complexes
from sunwire.engine.estimator import Chart, Series
from sunwire.engine.fields import Floats

if TYPE_CHECKING:
    from sunwire.engine.analysis.injection import Injection


def bode_charts(
    name: str, frequencies: Floats, response: Complexes, injection: "Injection | None" = None
) -> list[Chart]:
    frequencies, response = frequencies[:-1], response[:-1]  # a sampled loop may have a zero at the very last
    gain, phase = gain_and_phase(response)
    label = "Linear" if injection else ""
    gains, phases = [Series(label, frequencies, gain)], [Series(label, frequencies, phase)]
    if injection:
        measured_gain, measured_phase = gain_and_phase(injection.measured)
        nearby = np.interp(np.log(injection.frequencies), np.log(frequencies), phase)
        measured_phase += 360 * np.round((nearby - measured_phase) / 360)
        gains.append(Series("Switched", injection.frequencies, measured_gain, points=True))
        phases.append(Series("Switched", injection.frequencies, measured_phase, points=True))
    return [
        Chart(f"{name}: gain", "Frequency [Hz]", "Gain [dB]", gains, log_x=True),
        Chart(f"{name}: phase", "Frequency [Hz]", "Phase [degrees]", phases, log_x=True),
    ]


def charts_of(linear: Linearization, injection: "Injection | None" = None) -> list[Chart]:
    """The response, and the gain of the loop if there is one."""
    if linear.transfer.is_zero:
        return []
    frequencies = linear.transfer.frequencies()
    if injection:
        frequencies = np.union1d(frequencies, np.geomspace(injection.frequencies[0], injection.frequencies[-1], 100))
    charts = bode_charts(f"{linear.input} to {linear.output}", frequencies, linear.response(frequencies), injection)
    if linear.loop:
        frequencies = linear.loop_frequencies()
        charts += bode_charts(f"Loop through {linear.loop}", frequencies, linear.loop_gain(frequencies))
    return charts
