"""The three workloads, their scoring, and the command line every bench_*.py shares.

A: tests/cases/pv_boost.yaml.  B: tests/cases/bridge_lcl_grid.yaml.
C: PID at 100 us around wn^2 / (s^2 + 2 zeta wn s + wn^2), following a 5 Hz unit sine.
"""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np
import yaml

CASES = Path(__file__).resolve().parents[2] / "cases"
T = 1e-4  # PWM period of A and B, sample period of C
I_PH, I_0, R_S, R_SH = 2 * 4.8001, 2 * 30.926e-12, 0.4317 * 19 / 2, 39397 * 19 / 2
V_T = 0.9269 * 36 * 19 * 1.380649e-23 * 298.15 / 1.602176634e-19
WN, ZETA, KP, KI, KD, W_REF = 100.0, 0.2, 2.0, 50.0, 0.01, 10 * math.pi
PLANT_A, PLANT_B = np.array([[0, 1], [-(WN**2), -2 * ZETA * WN]]), np.array([[0], [WN**2]])


def boost(t, x, gate):
    """x: junction voltage less its start value, L.i, then integrals of pv.v and pv.i.

    The junction voltage as the state makes the single-diode equation explicit.
    """
    u = x[0] + U_0
    diode = I_0 * math.exp(min(u / V_T, 40.0))
    i = I_PH + I_0 - diode - u / R_SH
    v = u - R_S * i
    di = (v - 1e-3 * x[1] if gate > 0.5 else v - 400 - 0.101 * x[1]) / 2e-3
    if gate < 0.5 and x[1] <= 0:
        di = 0.0
    return (i - max(x[1], 0.0)) / 47e-6 / (1 + R_S * (diode / V_T + 1 / R_SH)), di, v, i


U_0 = R_S * I_PH / (1 + R_S / R_SH)


def bridge(t, x, gate):
    """x: L1.i, C.v, L2.i, then integrals of L2.i^2, L1.i^2 and bus.i."""
    s, v = 2 * gate - 1, x[1] + 0.2139 * (x[0] - x[2])
    return (
        (400 * s - 0.02 * x[0] - v) / 1.3e-3,
        (x[0] - x[2]) / 60e-6,
        (v - 0.4 * x[2] - 325.27 * math.sin(100 * math.pi * t)) / 0.8213e-3,
        x[2] ** 2,
        x[0] ** 2,
        s * x[0],
    )


ODE = {"A": (boost, 4), "B": (bridge, 6)}


def edges(work, stop):
    """Interval boundaries from 0 to stop, and the gate level inside each interval."""
    k = np.arange(round(stop / T))
    if work == "A":
        return np.r_[np.c_[k, k + 0.25].ravel() * T, stop], np.tile([1.0, 0.0], len(k))
    d = 0.5 + 0.413 * np.sin(100 * np.pi * k * T + math.radians(3))
    return np.r_[0, np.c_[k + (1 - d) / 2, k + (1 + d) / 2].ravel() * T, stop], np.r_[np.tile([0.0, 1.0], len(k)), 0]


def from_states(work, t, x):
    def mean(column, start):
        return (x[-1, column] - np.interp(start, t, x[:, column])) / (t[-1] - start)

    if work == "B":
        return {
            "i_grid": mean(3, 0.08) ** 0.5,
            "i_bridge": mean(4, 0.08) ** 0.5,
            "i_bus": mean(5, 0.08),
            "i_peak": x[:, 0].max(),
        }
    u = x[:, 0] + U_0
    v = u - R_S * (I_PH - I_0 * np.expm1(u / V_T) - u / R_SH)
    return {"v_pv": mean(2, 0.09), "i_pv": mean(3, 0.09), "i_ripple": np.ptp(x[t >= 0.099, 1]), "v_peak": v.max()}


def from_waves(work, t, a, b, c):
    """A: pv.v, pv.i, L.i.  B: L2.i, L1.i, bus.i.  Straight lines between the points."""

    def mean(y, start, square=False):
        y, h = np.r_[np.interp(start, t, y), y[t > start]], np.diff(np.r_[start, t[t > start]])
        p, q = y[:-1], y[1:]
        return h @ ((p * p + p * q + q * q) / 3 if square else (p + q) / 2) / h.sum()

    if work == "A":
        return {"v_pv": mean(a, 0.09), "i_pv": mean(b, 0.09), "i_ripple": np.ptp(c[t >= 0.099]), "v_peak": a.max()}
    return {
        "i_grid": mean(a, 0.08, True) ** 0.5,
        "i_bridge": mean(b, 0.08, True) ** 0.5,
        "i_bus": mean(c, 0.08),
        "i_peak": b.max(),
    }


def make_pid():
    total = last = 0.0

    def pid(error):
        nonlocal total, last
        total += error * T
        u, last = KP * error + KI * total + KD * (error - last) / T, error
        return u

    return pid


def from_output(t, y):
    return {"y_max": np.max(y), "y_final": y[-1]}


def expected(work, stop):
    if work != "C":
        case = yaml.safe_load((CASES / {"A": "pv_boost.yaml", "B": "bridge_lcl_grid.yaml"}[work]).read_text())
        return {k: (m["expect"], float(m["tolerance"][:-1])) for k, m in case["measure"].items()}
    from scipy.linalg import expm

    step, x, y, pid = expm(np.block([[PLANT_A, PLANT_B], [np.zeros((1, 3))]]) * T), np.zeros(3), [], make_pid()
    for k in range(round(stop / T)):
        x[2] = pid(math.sin(W_REF * k * T) - x[0])
        x = step @ x
        y.append(x[0])
    return {k: (v, 0.1) for k, v in from_output(None, y).items()}


def timed(call, clock=time.process_time):
    """Result and CPU seconds: the best of up to 5 runs, or of as many as fit in 2 s."""
    costs = []
    while len(costs) < 5 and sum(costs) < 2:
        start = clock()
        result = call()
        costs.append(clock() - start)
    return result, min(costs)


def main(run):
    """usage: bench_X.py WORKLOAD [setting=value ...]; run() returns (measures, cpu seconds)."""
    work, settings = sys.argv[1], {}
    for key, value in (a.split("=") for a in sys.argv[2:]):
        settings[key] = float(value) if value[0].isdigit() else value
    stop = settings.pop("stop", 10.0 if work == "C" else 0.1)
    got, cpu = run(work, stop, **settings)
    want = expected(work, stop)
    errors = {k: round(100 * (float(got[k]) / v - 1), 4) for k, (v, _) in want.items()}
    verdict = "PASS" if all(abs(errors[k]) <= want[k][1] for k in want) else "FAIL"
    print(Path(sys.argv[0]).stem, *sys.argv[1:], verdict, f"cpu/sim={cpu / stop:.3g}", "error%", json.dumps(errors))
