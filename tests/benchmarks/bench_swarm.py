"""Particle swarms on the RTC France cell: a serial scalar compiled loop, numba on all cores, and OpenCL.

usage: bench_swarm.py [MOVES].  Wall time, best of five. All three move and score the same number of particles.
"""

import math
import sys
import time
from importlib import resources

import numpy as np

from sunwire.blocks.estimation.iv.choices import Choices
from sunwire.blocks.estimation.iv.pose import pose
from sunwire.blocks.estimation.iv.sweeps import Sweep
from sunwire.blocks.estimation.solve import Strategy, solve
from sunwire.engine.jit import compiled


def serial_swarm(corner, span, v, i, solved, particles, moves):
    """The textbook loop: one particle at a time, with the C library's exp."""
    np.random.seed(0)
    dimensions = len(corner)
    x, speed = np.random.random((particles, dimensions)), np.zeros((particles, dimensions))
    memory, merits, leader, p = x.copy(), np.full(particles, np.inf), 0, np.zeros(dimensions)
    for move in range(moves):
        inertia = 0.9 - 0.5 * move / moves
        for k in range(particles):
            for d in range(dimensions):
                pull = np.random.random() * (memory[k, d] - x[k, d])
                pull += np.random.random() * (memory[leader, d] - x[k, d])
                speed[k, d] = min(max(inertia * speed[k, d] + 2 * pull, -0.5), 0.5)
                x[k, d] += speed[k, d]
                if not 0 <= x[k, d] <= 1:
                    x[k, d], speed[k, d] = min(max(x[k, d], 0.0), 1.0), -0.5 * speed[k, d]
                p[d] = corner[d] + span[d] * x[k, d]
            squares = sum_of_squares(p, v, i, solved)
            if squares < merits[k]:
                merits[k] = squares
                for d in range(dimensions):
                    memory[k, d] = x[k, d]
                leader = k if squares < merits[leader] else leader
    return math.sqrt(merits[leader] / len(v))


def sum_of_squares(p, v, i, solved):
    I_ph, I_0, per_volt, R_s, G_sh = p[0], math.exp(p[1]), p[2], p[3], p[4]
    I_02, per_volt_2 = (math.exp(p[5]), p[6]) if len(p) > 5 else (0.0, 0.0)
    squares = 0.0
    for point in range(len(v)):
        current = i[point]
        for _ in range(3 if solved else 1):
            u = v[point] + R_s * current
            first = I_0 * math.exp(u * per_volt)
            second = I_02 * math.exp(u * per_volt_2) if I_02 else 0.0
            residual = I_ph + I_0 + I_02 - first - second - G_sh * u - current
            current += residual / (1 + R_s * (G_sh + first * per_volt + second * per_volt_2)) if solved else residual
        squares += (current - i[point]) ** 2
    return squares


def best_of_five(run):
    run()
    seconds = []
    for _ in range(5):
        start, result = time.perf_counter(), run()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def compare(problem, particles, moves):
    field = problem.landscape
    serial, arguments = compiled(serial_swarm), (field.corner, field.span.diagonal().copy(), field.v, field.i)
    seconds, rmse = best_of_five(lambda: serial(*arguments, field.solved, particles, moves))
    cells = [f"serial {1e3 * seconds:7.1f} ms, {rmse:.3e} A"]
    for device in ("cpu", "opencl"):
        strategy = Strategy(method="pso", population=particles, iterations=moves, device=device, finish=False)
        ours, found = best_of_five(lambda strategy=strategy: solve(problem, strategy))
        cells.append(f"{found.device} {1e3 * ours:6.1f} ms ({seconds / ours:4.1f}x), {found.score:.3e} A")
    return " | ".join(cells)


def main(moves=1000):
    with (resources.files("sunwire.gallery") / "examples/data/rtc_france.csv").open() as file:
        v, i = np.loadtxt(file, delimiter=",", skiprows=1, usecols=(0, 1)).T.copy()
    for model, solved in (("single", False), ("double", False), ("single", True)):
        problem = pose([Sweep(v, i, 1000, 33)], Choices(1, model), solved)
        for particles in (64, 256, 2048):
            case = f"{model} diode, {'current' if solved else 'residual':8}, {particles:4} particles"
            print(f"{case}: {compare(problem, particles, moves)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
