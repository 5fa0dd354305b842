"""The current at 10,000 voltages: the ASDM, the exact single diode, and pvlib's Lambert W solution.

python tests/benchmarks/bench_models.py
"""

import math
import timeit

import numpy as np
from pvlib import pvsystem

from sunwire.blocks.pv.module import Module

# Cells, I_sc, V_oc, n, R_s, R_sh and the span of the ASDM's line, from Ma, 2014.
MODULES = {
    "SQ150-PC": (72, 4.80, 43.4, 1.6031, 0.5334, 808, 5),
    "KC200GT": (54, 8.21, 32.9, 1.1266, 0.2764, 206, 8),
    "MSX60": (36, 3.80, 21.1, 1.5390, 0.1035, 3140, 4),
    "HIT180": (96, 3.65, 66.4, 1.6240, 0.4929, 781, 4),
}


def seconds(function, *arguments):
    return min(timeit.repeat(lambda: function(*arguments), number=10, repeat=7)) / 10


def main():
    for name, (cells, I_sc, V_oc, n, R_s, R_sh, span) in MODULES.items():
        I_0 = I_sc / math.expm1(V_oc / (n * cells * 0.02569258))
        exact = Module(I_ph=I_sc, I_0=I_0, n=n, R_s=R_s, R_sh=R_sh, cells=cells)
        asdm, v = exact.asdm(span), np.linspace(0, exact.voltage(0), 10_000)
        quick, full = seconds(asdm.current, v), seconds(exact.current, v)
        peer = seconds(pvsystem.i_from_v, v, I_sc, I_0, R_s, R_sh, exact.a)
        print(
            f"{name:9} ASDM {1e3 * quick:.2f} ms, off by up to {np.abs(asdm.current(v) - exact.current(v)).max():.3f} A"
            f"   exact {1e3 * full:.2f} ms ({full / quick:.1f} times)"
            f"   pvlib {1e3 * peer:.2f} ms ({peer / quick:.1f} times)"
        )


if __name__ == "__main__":
    main()
