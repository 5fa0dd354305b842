"""What the tests of batteries, chargers and schedules share."""

import json
from pathlib import Path

import numpy as np
import pytest

import sunwire

VOLT = {"E0": 342.928, "K": 0.038642, "A": 63.512, "B": 0.078084, "Q": 46.41, "R": 0.134}


def tremblay(removed, i, filtered, E0=VOLT["E0"], K=VOLT["K"], A=VOLT["A"], B=VOLT["B"], Q=VOLT["Q"], R=VOLT["R"]):
    """The equations as they are printed."""
    resistance = np.where(filtered >= 0, K * Q / (Q - removed), K * Q / (removed + 0.1 * Q))
    return E0 - R * i - K * Q / (Q - removed) * removed - resistance * filtered + A * np.exp(-B * removed)


def diagram(blocks, wires=(), measure=None, **simulate):
    document = {"format": 1, "blocks": blocks, "wires": list(wires), "measure": measure or {}, "simulate": simulate}
    return sunwire.Diagram.from_yaml(json.dumps(document, indent=1))


def run(blocks, wires, measure, **simulate):
    return diagram(blocks, wires, measure, **simulate).run(record=False).measures


def refusal(blocks, wires=(), **simulate):
    with pytest.raises(sunwire.SunwireError) as caught:
        diagram(blocks, wires, stop=1, **simulate).check()
    return str(caught.value)


def pvlib_power(step="10min"):
    """The greatest power of the 10 kW array through the weather of `ev_year`, by pvlib alone."""
    import pandas as pd
    import pvlib

    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    weather, site = pvlib.iotools.read_tmy3(path, coerce_year=2025, map_variables=True)
    weather.index -= pd.Timedelta("30min")  # a row stands for the hour before it
    sun = pvlib.solarposition.get_solarposition(weather.index, site["latitude"], site["longitude"])
    light = weather.dni, weather.ghi, weather.dhi, pvlib.irradiance.get_extra_radiation(weather.index)
    plane = pvlib.irradiance.get_total_irradiance(30, 180, sun.apparent_zenith, sun.azimuth, *light, model="haydavies")
    hourly = pd.DataFrame({"G": plane.poa_global, "air": weather.temp_air})
    fine = hourly.resample(step).interpolate().query("G > 0")
    rise = pvlib.temperature.ross(fine.G, fine.air, noct=45) - 25
    # The BP380: its saturation current keeps the open-circuit voltage on the datasheet's line.
    I_ph, a = 4.8001 + 3.12e-3 * rise, 0.9269 * 36 * 8.617333e-5 * (298.15 + rise)
    I_0 = I_ph / np.expm1((22.091 - 0.080 * rise) / a)
    return 125 * pvlib.pvsystem.max_power_point(I_ph * fine.G / 1000, I_0, 0.4317, 39397, a, method="newton")["p_mp"]
