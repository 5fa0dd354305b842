"""Trackers in plain Python on three MSX60 in series, held at the reference by an ideal converter.

Nothing is compiled, so each tracker can meet many situations cheaply. The array is pvlib's, with ideal bypass diodes.
"""

import functools
import math
from types import SimpleNamespace

import numpy as np
from pvlib.pvsystem import v_from_i

from sunwire.engine.model.flatten import flatten
from sunwire.engine.net import Net

# Irradiances, cell temperature, and the voltage and power of the highest peak.
SETS = {
    "I": ((1000, 1000, 1000), 25, 51.29, 179.50),
    "II": ((500, 500, 500), 25, 49.26, 85.75),
    "III": ((1000, 1000, 1000), 12, 54.48, 190.47),
    "IV": ((500, 500, 500), 12, 52.56, 91.41),
    "V": ((1000, 1000, 500), 25, 34.19, 119.67),
    "VI": ((500, 500, 250), 25, 32.84, 57.17),
    "VII": ((1000, 750, 500), 25, 53.90, 99.06),
    "VIII": ((750, 500, 250), 25, 34.61, 62.64),
}
DARK = ((0, 0, 0), 25)


@functools.cache
def curve(light, temperature):
    """Voltages, rising, and their currents."""
    if not any(light):
        return np.zeros(1), np.zeros(1)
    rise, a = temperature - 25, 1.4695 * 36 * 8.617333262e-5 * (temperature + 273.15)
    photo, v_oc = 3.8005 + 2.47e-3 * rise, v_from_i(0, 3.8005, 6.8938e-7, 0.1387, 1157.8, 1.35920) - 0.08 * rise
    saturation = (photo - v_oc / 1157.8) / math.expm1(v_oc / a)
    i = np.linspace(1, 0, 3001) * photo * max(light) / 1000
    v = sum(np.maximum(v_from_i(i, photo * g / 1000, saturation, 0.1387, 1157.8, a), 0) for g in light)
    return v, i


def prepared(tracker):
    """A bound copy whose methods can be called, with its inputs at their constants."""
    net = Net()
    net.add(mppt=tracker.having(v=0, i=0))
    model = flatten(net)
    block = model.blocks["mppt"]
    block.bound.values.update({path.removeprefix("mppt."): value for path, value in model.constants.items()})
    for name in block.fields:
        if block.bound.values.get(name) is None:
            block.bound.values[name] = math.nan
    return block


def track(tracker, *spells, reach=(0, math.inf), v_out=None, noise=0.0):
    """Each spell is (conditions, samples). The converter cannot leave `reach`; with `v_out` it is a boost on `duty`."""
    block, rows, random = prepared(tracker), [], np.random.default_rng(1)
    wanted = math.inf
    for conditions, samples in spells:
        light, temperature = (SETS[conditions] if isinstance(conditions, str) else conditions)[:2]
        volts, amps = curve(light, temperature)
        for _ in range(samples):
            v = min(max(wanted, reach[0]), reach[1], volts[-1])
            i = np.interp(v, volts, amps)
            readings = {"t": len(rows) * block.period, "irradiance": np.array(light, float), "v_pilot": volts[-1] / 108}
            readings |= {"v": v + noise * 60 * random.normal(), "i": i + noise * 4 * random.normal()}
            block.bound.values.update(readings, temperature=np.array([temperature], float))
            block.output()
            wanted = v_out * (1 - block.duty) if v_out else block.v_ref
            rows.append((v, v * i, (volts * amps).max(), block.v_ref, block.duty))
    v, power, p_max, v_ref, duty = np.array(rows).T

    def efficiency(last):
        return power[-last:].sum() / p_max[-last:].sum()

    return SimpleNamespace(v=v, power=power, p_max=p_max, v_ref=v_ref, duty=duty, efficiency=efficiency, block=block)
