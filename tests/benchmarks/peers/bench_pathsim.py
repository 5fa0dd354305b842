"""pathsim at its cheapest: the whole circuit in one ODE block, gate edges as scheduled events."""

import math

import numpy as np
from pathsim import Connection, Simulation, solvers
from pathsim.blocks import ODE, Adder, Scope, Source, StateSpace, Wrapper
from pathsim.events import ScheduleList

import workloads as w


def switched(work, stop, **options):
    (f, n), (times, gates) = w.ODE[work], w.edges(work, stop)
    gate = [gates[0]]

    def toggle(t):
        gate[0] = 1 - gate[0]

    plant, scope = ODE(lambda x, u, t: np.array(f(t, x, gate[0])), np.zeros(n)), Scope()
    wires = [Connection(plant[k], scope[k]) for k in range(n)]
    Simulation([plant, scope], wires, [ScheduleList(list(times[1:]), toggle)], **options).run(stop)
    t, x = scope.read()
    return t, np.array(x).T


def sampled(stop, **options):
    source, error, pid = Source(lambda t: math.sin(w.W_REF * t)), Adder("+-"), Wrapper(w.make_pid(), T=w.T)
    plant, scope = StateSpace(w.PLANT_A, w.PLANT_B, np.array([[1.0, 0]]), np.zeros((1, 1))), Scope()
    wires = [
        Connection(source, error[0]),
        Connection(error, pid),
        Connection(pid, plant),
        Connection(plant, error[1], scope),
    ]
    Simulation([source, error, pid, plant, scope], wires, **options).run(stop)
    t, y = scope.read()
    return t[t < stop + w.T / 2], y[0][t < stop + w.T / 2]


def run(work, stop, method="RKBS32", rtol=1e-3):
    options = {
        "Solver": getattr(solvers, method),
        "dt": w.T,
        "dt_max": w.T,
        "log": False,
        "tolerance_lte_rel": rtol,
        "tolerance_lte_abs": rtol,
    }
    (t, x), cpu = w.timed(lambda: sampled(stop, **options) if work == "C" else switched(work, stop, **options))
    return w.from_output(t, x) if work == "C" else w.from_states(work, t, x), cpu


if __name__ == "__main__":
    w.main(run)
