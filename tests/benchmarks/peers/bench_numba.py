"""Fixed-purpose numba loop: one RK4 step between exact gate edges, every step recorded, no framework."""

import math
import sys
import time

import numpy as np
from numba import njit

import workloads as w
from workloads import KD, KI, KP, W_REF, T


def stepper(f, n, one_way):
    f = njit(f, inline="always")

    @njit
    def loop(times, gates):
        rows = 2 * len(gates) + 1
        t, out, x, z, row = np.zeros(rows), np.empty((rows, n)), np.zeros(n), np.zeros(n), 0
        out[0] = 0
        for k in range(len(gates)):
            now, g = times[k], gates[k]
            while now < times[k + 1]:
                h, a = times[k + 1] - now, f(now, x, g)
                blocks = one_way and x[1] + h * a[1] < 0
                if blocks:  # stop just short of where the diode's current reaches zero
                    h = -0.99 * x[1] / a[1]
                for j in range(n):
                    z[j] = x[j] + h / 2 * a[j]
                b = f(now + h / 2, z, g)
                for j in range(n):
                    z[j] = x[j] + h / 2 * b[j]
                c = f(now + h / 2, z, g)
                for j in range(n):
                    z[j] = x[j] + h * c[j]
                d = f(now + h, z, g)
                for j in range(n):
                    x[j] += h / 6 * (a[j] + 2 * (b[j] + c[j]) + d[j])
                now, row = now + h if blocks else times[k + 1], row + 1
                if blocks:
                    x[1] = 0.0
                t[row] = now
                for j in range(n):
                    out[row, j] = x[j]
        return t[: row + 1], out[: row + 1]

    return loop


@njit
def sampled(ticks, m):
    y = np.empty(ticks)
    x = v = total = last = 0.0
    for k in range(ticks):
        error = math.sin(W_REF * k * T) - x
        total += error * T
        u, last = KP * error + KI * total + KD / T * (error - last), error
        x, v = m[0, 0] * x + m[0, 1] * v + m[0, 2] * u, m[1, 0] * x + m[1, 1] * v + m[1, 2] * u
        y[k] = x
    return y


def run(work, stop):
    if work == "C":
        a = np.block([[w.PLANT_A, w.PLANT_B], [np.zeros((1, 3))]]) * T
        rk4 = sum(np.linalg.matrix_power(a, k) / math.factorial(k) for k in range(5))

        def call():
            return sampled(round(stop / T), rk4)
    else:
        loop, schedule = stepper(*w.ODE[work], work == "A"), w.edges(work, stop)

        def call():
            return loop(*schedule)

    start = time.process_time()
    call()
    print(f"compile {time.process_time() - start:.2f} s", file=sys.stderr)
    results, cpu = w.timed(lambda: [call() for _ in range(20)][-1])
    return w.from_output(None, results) if work == "C" else w.from_states(work, *results), cpu / 20


if __name__ == "__main__":
    w.main(run)
