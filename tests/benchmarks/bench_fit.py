"""Fits of the RTC France cell beside scipy's, and the scores on case 3 of the ivcurves benchmark.

    python tests/benchmarks/bench_fit.py [--seeds N]

Times are medians of processor time, from the arrays to the parameters. A run counts if it reaches the optimum.
"""

import argparse
import logging
import sys
import time
from importlib import resources
from pathlib import Path

import numpy as np
from scipy import optimize

from sunwire.blocks.estimation.iv.choices import Choices
from sunwire.blocks.estimation.iv.pose import pose
from sunwire.blocks.estimation.iv.sweeps import Sweep
from sunwire.blocks.estimation.solve import Strategy, solve
from sunwire.calibration import fit_iv

TARGET = 9.86025e-4
THERMAL_VOLTAGE = 1.380649e-23 * 306.15 / 1.602176634e-19
BOUNDS = np.array([(0, 1), (0, 1), (1, 2), (0, 0.5), (1e-6, 100)])  # the literature's I_ph, I_0 in uA, n, R_s, R_sh
IVCURVES = Path(__file__).parents[3] / "shared" / "data" / "iv" / "ivcurves"
PUBLISHED = {"a": 4.25967, "b": 0.056852, "c": 0.340993, "d": 0.596508}

with (resources.files("sunwire.gallery") / "examples/data/rtc_france.csv").open() as file:
    V, I = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1)).T.copy()


def residual(p):
    u = V + I * p[3]
    return p[0] - p[1] * 1e-6 * np.expm1(u / (p[2] * THERMAL_VOLTAGE)) - u / p[4] - I


def rmse(p):
    return np.sqrt(np.mean(residual(p) ** 2))


def scipy_least_squares(seed):
    start = np.random.default_rng(seed).uniform(*BOUNDS.T)
    return rmse(optimize.least_squares(residual, start, bounds=BOUNDS.T, x_scale="jac").x)


def scipy_evolution(seed):
    def arrived(intermediate_result):
        return intermediate_result.fun < TARGET

    return optimize.differential_evolution(rmse, BOUNDS, seed=seed, tol=0, polish=False, callback=arrived).fun


def our_default(seed):
    return fit_iv((V, I), cells=1, temperature=33, objective="residual", seed=seed).rmse_residual


def our_evolution(seed):
    problem = pose([Sweep(V, I, 1000, 33)], Choices(1), solved=False)
    return solve(problem, Strategy(method="de", seed=seed, target=TARGET, finish=False)).score


def timed(fit, seed):
    start = time.process_time()
    arrived = fit(seed) < TARGET
    return time.process_time() - start, arrived


def race(label, ours, peer, seeds, wanted):
    ours(0)  # loads or compiles
    rows = np.array([[timed(fit, seed) for fit in (ours, peer)] for seed in range(seeds)])
    (own, other), (own_count, other_count) = np.median(rows[:, :, 0], axis=0), rows[:, :, 1].sum(axis=0)
    print(
        f"{label:24} sunwire {1e3 * own:6.2f} ms ({own_count:.0f}/{seeds})   "
        f"scipy {1e3 * other:7.2f} ms ({other_count:.0f}/{seeds})   {other / own:5.1f} times (target {wanted})"
    )
    return own_count == seeds and other / own >= wanted


def score_ivcurves():
    for part, published in PUBLISHED.items():
        truth = np.loadtxt(IVCURVES / f"case3{part}.csv", delimiter=",", skiprows=1)[1:6]
        found = fit_iv(IVCURVES / f"case3{part}.json", together=True).parameters
        score = np.abs([found[name] for name in ("I_ph", "I_0", "R_s", "R_sh", "n")] / truth - 1).sum()
        print(f"ivcurves case 3{part}: {score:.4f}, published {published:.4f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = parser.parse_args().seeds
    logging.disable(logging.WARNING)
    met = [
        race("default fit", our_default, scipy_least_squares, seeds, 5),
        race("differential evolution", our_evolution, scipy_evolution, seeds, 50),
    ]
    if IVCURVES.exists():
        score_ivcurves()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
