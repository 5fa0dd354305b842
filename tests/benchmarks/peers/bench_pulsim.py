"""pulsim with its native (C++) gate schedule, so no Python runs inside the time loop."""

import sys

import numpy as np
import pulsim

import workloads as w


def boost(b, g_off):
    b.add_current_source("I_ph", "j", "gnd", w.I_PH)
    b.add_shockley_diode("D_pv", "j", "gnd", I_S=w.I_0, n=1.0, V_T=w.V_T)
    b.add_resistor("R_sh", "j", "gnd", w.R_SH).add_resistor("R_s", "j", "p", w.R_S)
    b.add_capacitor("C", "p", "gnd", 47e-6).add_inductor("L", "p", "s", 2e-3)
    b.add_switch("S", "s", "gnd", 1e3, g_off).add_diode("D", "s", "d", 1e3, g_off)
    b.add_resistor("R", "d", "bus", 0.1).add_voltage_source("V", "bus", "gnd", 400)
    on = pulsim.SwitchStateMask(2)
    on.set(b.switch_index_of("S"), True)
    return pulsim.NativeMultiMaskPwm(w.T, [0.25, 1.0], [on, pulsim.SwitchStateMask(2)])


def bridge(b):
    b.add_voltage_source("V", "bus", "gnd", 400)
    for name, p, n in (("S1", "bus", "a"), ("S2", "a", "gnd"), ("S3", "bus", "b"), ("S4", "b", "gnd")):
        b.add_switch(name, p, n, 100, 1e-7)
    b.add_inductor("L1", "a", "c", 1.3e-3).add_capacitor("C", "c", "d", 60e-6).add_resistor("R_d", "d", "b", 0.2139)
    b.add_inductor("L2", "c", "f", 0.8213e-3).add_resistor("R_g", "f", "h", 0.4)  # L2 and L_grid as one
    b.add_sine_voltage_source("grid", "h", "b", 0, 325.27, 50)
    masks = [pulsim.SwitchStateMask(4), pulsim.SwitchStateMask(4)]
    for level, name in ((0, "S2"), (0, "S3"), (1, "S1"), (1, "S4")):
        masks[level].set(b.switch_index_of(name), True)
    times, gates = w.edges("B", 0.02)
    return pulsim.NativeMultiMaskPwm(0.02, list(times[1:] / 0.02), [masks[int(g)] for g in gates])


def run(work, stop, g_off=1e-7, **options):
    b = pulsim.CircuitBuilder()
    gate = boost(b, g_off) if work == "A" else bridge(b)
    r, cpu = w.timed(lambda: pulsim.simulate(b, t_end=stop, switch_fn=gate, **options))
    t = np.asarray(r.times)
    print(getattr(r, "engine_used", "?"), len(t), "points", file=sys.stderr)
    if work == "A":
        waves = r.v("p"), (np.asarray(r.v("j")) - r.v("p")) / w.R_S, r.i("L")
    else:  # bus.i jumps at the edges, so it is integrated interval by interval from L1.i
        i, (times, gates) = np.asarray(r.i("L1")), w.edges(work, stop)
        fine = np.union1d(t, times)
        sign, y = (
            2 * gates[np.minimum(np.searchsorted(times, fine[:-1], "right"), len(gates)) - 1] - 1,
            np.interp(fine, t, i),
        )
        charge = (sign * (y[1:] + y[:-1]) / 2 * np.diff(fine))[fine[:-1] >= 0.08].sum()
        waves = r.i("L2"), i, np.full(len(t), charge / (stop - 0.08))
    return w.from_waves(work, t, *map(np.asarray, waves)), cpu


if __name__ == "__main__":
    w.main(run)
