"""A first guess and default bounds, from the curve alone. Both scale with the device, whatever its size."""

import math
from collections.abc import Mapping

import numpy as np

from sunwire.blocks.estimation.iv.sweeps import Sweep
from sunwire.blocks.estimation.space import LOG, RECIPROCAL, Unknown
from sunwire.blocks.pv.laws import thermal_voltage

# V_oc / a, which is about 25 in real cells, and R_s I_sc / V_oc.
_SHARPNESS, _DROP = (axis.ravel() for axis in np.meshgrid([5, 9, 14, 19, 25, 33, 48], [0.01, 0.05, 0.1, 0.2, 0.4]))
_MOST_POINTS = 60


def first_guesses(sweep: Sweep, cells: int) -> list[dict[str, float]]:
    """The likeliest first. With n and R_s given, the equation is linear in the rest, so a grid of those is cheap."""
    volts, amperes = sweep.extent
    kept = np.flatnonzero((sweep.v > -volts) & (sweep.i > -amperes))
    kept = kept[:: 1 + len(kept) // _MOST_POINTS]
    v, i = sweep.v[kept] / volts, sweep.i[kept] / amperes
    u = v + _DROP[:, None] * i
    diode = np.exp(np.minimum(_SHARPNESS[:, None] * (u - 1), 20.0))
    weights = 1 / (1 + (_DROP * _SHARPNESS)[:, None] * np.maximum(1 - i, 0.0))  # residual to current
    basis, wanted = np.stack([weights, -diode * weights, -u * weights], axis=1), (i * weights)[:, :, None]
    linear = np.linalg.solve(basis @ basis.mT + 1e-12 * np.eye(3), basis @ wanted)
    linear[:, 1:] = np.maximum(linear[:, 1:], [[1e-6], [1e-6]])
    misfit = ((basis.mT @ linear - wanted) ** 2).sum(axis=(1, 2))
    return [
        {
            "I_ph": float(linear[k, 0, 0]) * amperes,
            "I_0": float(linear[k, 1, 0]) * amperes * math.exp(-_SHARPNESS[k]),
            "n": volts / float(_SHARPNESS[k]) / (cells * thermal_voltage(sweep.temperature)),
            "R_s": float(_DROP[k]) * volts / amperes,
            "R_sh": volts / amperes / float(linear[k, 2, 0]),
        }
        for k in misfit.argsort()[[0, 2, 6, 15]]
    ]


def second_diode_guesses(single: Mapping[str, float], sweep: Sweep, cells: int) -> list[dict[str, float]]:
    """Split the current of a fitted diode at open circuit between a sharper and a softer one."""
    n, (low, high) = single["n"], ideality_range(single["n"])
    span = sweep.extent[0] / (cells * thermal_voltage(sweep.temperature))

    def part(share: float, ideality: float) -> float:
        return share * single["I_0"] * math.exp(min(span / n - span / ideality, 200))

    splits = [(0.97 * n, high, 0.05), ((low + n) / 2, high, 0.3), (low, 1.1 * n, 0.8), (low, (n + high) / 2, 0.5)]
    return [
        {**single, "n": n1, "I_0": part(1 - share, n1), "n2": n2, "I_02": part(share, n2)} for n1, n2, share in splits
    ]


def ideality_range(n: float) -> tuple[float, float]:
    """Of two diodes: from diffusion's 1 to recombination's 2, or wider if one diode's `n` is near or beyond those."""
    return (1.0 if n > 1.1 else 0.8 * n), (2.0 if n < 1.8 else 1.5 * n)


def default_unknowns(volts: float, amperes: float, thermal: float, guess: Mapping[str, float]) -> dict[str, Unknown]:
    """`thermal` is k T / q times the cells. The likely ranges hold all usual devices, and are widened for `guess`."""
    ohms, span = volts / amperes, volts / thermal
    sharp, soft = min(0.8, 0.8 * guess["n"]), max(2.0, 1.25 * guess["n"])
    sharp, soft = max(sharp, guess["n"] / 2.5, span / 120), min(soft, 2.5 * guess["n"], span)
    saturation = amperes * math.exp(-span / sharp) / 3, amperes * min(3 * math.exp(-span / soft), 0.05)
    light, shunt = min(max(guess["I_ph"], 0.5 * amperes), 2 * amperes), max(guess["R_sh"] / 2, 0.1 * ohms)
    unknowns = [
        Unknown("I_ph", 0.1 * amperes, 10 * amperes, "A", likely=(0.9 * light, 1.1 * light)),
        Unknown("I_0", amperes * math.exp(-150), 0.05 * amperes, "A", LOG, saturation),
        Unknown("n", span / 120, span, "", RECIPROCAL, (sharp, soft)),
        Unknown("R_s", 0.0, 2 * ohms, "ohm", likely=(0.0, min(max(0.25 * ohms, 2 * guess["R_s"]), 2 * ohms))),
        Unknown("R_sh", 0.1 * ohms, 1e7 * ohms, "ohm", RECIPROCAL, (min(10 * ohms, shunt), 1e7 * ohms)),
        Unknown("I_02", amperes * math.exp(-150), 0.05 * amperes, "A", LOG, saturation),
        Unknown("n2", span / 120, span, "", RECIPROCAL, (sharp, soft)),
        Unknown("alpha_sc", -0.005 * amperes, 0.01 * amperes, "A/K", likely=(0.0, 0.002 * amperes)),
        Unknown("beta_voc", -0.02 * volts, -1e-5 * volts, "V/K", likely=(-0.006 * volts, -0.001 * volts)),
        Unknown("E_g", 0.1, 10.0, "eV", likely=(0.8, 2.0)),
        Unknown("dE_g", -0.002, 0.002, "1/K"),
        Unknown("mu_n", -0.01, 0.01, "1/K", likely=(-0.002, 0.002)),
        Unknown("mu_R_s", -0.05, 0.05, "1/K", likely=(-0.01, 0.01)),
        Unknown("R_sh_0", 0.1 * ohms, 1e7 * ohms, "ohm", LOG, (10 * ohms, 1e4 * ohms)),
        Unknown("R_sh_exp", 0.5, 20.0),
    ]
    return {unknown.name: unknown for unknown in unknowns}
