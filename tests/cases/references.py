"""Make the expected values of the cases in this folder again, and compare them with those in the files.

    python tests/cases/references.py [CASE...]

The circuits go to ngspice, and `pid_plant` is solved exactly. The other cases state their closed forms themselves.
Each file is read as plain YAML, and nothing of sunwire is used.
"""

import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml
from scipy.signal import cont2discrete, tf2ss

HERE = Path(__file__).parent
# The longest step of each, in seconds, and what else ngspice needs to get through.
SPICE = {
    "pv_boost": (5e-7, ""),
    "sepic": (5e-7, ""),
    "buck_discontinuous": (1e-7, ""),
    "bridge_rectifier": (2e-6, "cshunt=1e-12"),
    "bridge_lcl_grid": (1e-6, ""),
}
PREFIXES = {"p": 1e-12, "u": 1e-6, "m": 1e-3, "k": 1e3, "": 1}
THERMAL_VOLTAGE = 1.380649e-23 * 298.15 / 1.602176634e-19
EDGE = 1e-9  # s; a switch acts halfway through it


def number(text):
    value, prefix, unit = re.fullmatch(r"([-+.\de]+) ?([pumk]?)(V|A|ohm|F|H|Hz|s|deg|%|)", str(text)).groups()
    return float(value) * PREFIXES[prefix] * {"deg": math.pi / 180, "%": 0.01}.get(unit, 1)


class Case:
    def __init__(self, name):
        self.name, self.file = name, yaml.safe_load((HERE / f"{name}.yaml").read_text())
        self.stop, self.nodes, self.drivers = number(self.file["simulate"]["stop"]), {}, {}
        for k, wire in enumerate(self.file["wires"]):
            if "->" in wire:
                source, sinks = wire.split(" -> ")
                self.drivers |= dict.fromkeys(sinks.split(", "), source)
            else:
                pins = wire.replace(".dc.", ".").split(" -- ")
                self.nodes |= dict.fromkeys(pins, "0" if "ground" in pins else f"n{k}")

    def values(self, name):
        given = self.file["blocks"][name]
        given = given | given.get("module", {})
        return {key: number(value) for key, value in given.items() if key not in ("type", "module", "carrier")}

    def pulses(self):
        """When a modulated gate is on. The duty is read at the start of each period, and the pulse is centred."""
        period, x = 1 / self.values("pwm")["frequency"], self.values("wave")
        for start in np.arange(round(self.stop / period)) * period:
            duty = x["offset"] + x["amplitude"] * math.sin(math.tau * x["frequency"] * start + x["phase"])
            yield start + (1 - duty) / 2 * period, start + (1 + duty) / 2 * period

    def lines_of(self, name):
        """Each part hangs on an ammeter, which counts the current into its pin p."""
        kind, x = self.file["blocks"][name]["type"], self.values(name)
        if kind == "PWM" and "duty" in x:
            period = 1 / x["frequency"]
            return [f"Vgate gate 0 PULSE(0 1 0 {EDGE} {EDGE} {x['duty'] * period - EDGE} {period})"]
        if kind == "PWM":
            corners = (
                f"+ {on:.12g} 0 {on + EDGE:.12g} 1 {off:.12g} 1 {off + EDGE:.12g} 0" for on, off in self.pulses()
            )
            return ["Vgate gate 0 PWL(", *corners, "+ )", "Bgate_n gate_n 0 V=1-v(gate)"]
        if kind == "Sine":
            return []
        p, n = f"in_{name}", self.nodes[f"{name}.n"]
        return [f"Vi_{name} {self.nodes[f'{name}.p']} {p} 0", *self.part(kind, name, p, n, x)]

    def part(self, kind, name, p, n, x):
        match kind:
            case "Resistor" | "Inductor" | "Capacitor":
                letter = {"Resistor": "R", "Inductor": "L", "Capacitor": "C"}[kind]
                return [f"{letter}_{name} {p} {n} {x[letter]}" + (f" ic={x['v0']}" if "v0" in x else "")]
            case "VoltageSource":
                return [f"V_{name} {p} {n} {x['V']}"]
            case "SineVoltage":
                return [f"V_{name} {p} {n} SIN(0 {x['amplitude']} {x['frequency']})"]
            case "Switch":
                gate = self.drivers[f"{name}.gate"].partition(".")[2]
                return [f"S_{name} {p} {n} {gate} 0 m{name}", f".model m{name} sw(vt=0.5 ron={x['R_on']} roff=1e8)"]
            case "Diode":
                model = f"sidiode(ron={x['R_on']} roff=1e8 vfwd={x.get('V_f', 0)} vrev=1e12)"
                return [f"A_{name} {p} {n} m{name}", f".model m{name} {model}"]
            case "PVArray":  # at 1000 W/m2 and 25 degC
                series, strings = x["series"], x.get("parallel", 1)
                a = x["n"] * x["cells"] * series * THERMAL_VOLTAGE
                return [
                    f"B_{name} {n} u_{name} I={strings}*({x['I_ph']}-{x['I_0']}*(exp(v(u_{name},{n})/{a})-1))",
                    f"Rsh_{name} u_{name} {n} {x['R_sh'] * series / strings}",
                    f"Rs_{name} u_{name} {p} {x['R_s'] * series / strings}",
                ]
        raise ValueError(f"no netlist for a {kind}")

    def probe(self, signal):
        name, quantity = signal.split(".")
        if quantity == "v":
            return "v({}) - v({})".format(*(self.nodes[f"{name}.{pin}"] for pin in "pn")).replace("v(0)", "0")
        delivers = self.file["blocks"][name]["type"] in ("PVArray", "VoltageSource", "SineVoltage")
        return f"{'-' * delivers}i(Vi_{name})"

    def simulate(self, signals):
        step, options = SPICE[self.name]
        lines = [f"* {self.name}", *(line for name in self.file["blocks"] for line in self.lines_of(name))]
        lines += [f".options method=gear rshunt=1e8 {options}", f".tran {step} {self.stop} 0 {step} uic"]
        lines += [".control", "run", *(f"let x{k} = {self.probe(signal)}" for k, signal in enumerate(signals))]
        lines += ["set numdgt=12", f"wrdata out {' '.join(f'x{k}' for k in range(len(signals)))}", "quit", ".endc"]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "case.cir").write_text("\n".join([*lines, ".end"]))
            subprocess.run(["ngspice", "-b", "case.cir"], cwd=folder, capture_output=True, check=True)
            table = np.loadtxt(Path(folder, "out"))
        if table[-1, 0] < 0.9999 * self.stop:
            sys.exit(f"ngspice gave up on {self.name} at {table[-1, 0]} s")
        return table[:, 0], table[:, 1::2].T

    def sampled_loop(self, signals):
        """The plant's output at each sample. Between them its input holds, so each step is exact."""
        pid, wave, plant = self.values("pid"), self.values("wave"), self.file["blocks"]["plant"]
        A, B, C, _, period = cont2discrete(tf2ss(plant["num"], plant["den"]), pid["period"], "zoh")
        time = np.arange(round(self.stop / period) + 1) * period
        x, integral, last, outputs = np.zeros(len(A)), 0.0, 0.0, []
        for reference in wave["amplitude"] * np.sin(math.tau * wave["frequency"] * time):
            outputs.append(C[0] @ x)
            error = reference - outputs[-1]
            integral += pid["ki"] * period * error
            x = A @ x + B[:, 0] * (pid["kp"] * error + integral + pid["kd"] * (error - last) / period)
            last = error
        return time, [outputs] * len(signals)

    def references(self):
        measures, solve = self.file["measure"], self.simulate if self.name in SPICE else self.sampled_loop
        time, signals = solve([next(iter(spec.values())) for spec in measures.values()])
        for (name, spec), signal in zip(measures.items(), signals, strict=True):
            start, end = number(spec.get("from", 0)), number(spec.get("to", self.stop))
            t = np.concatenate([[start], time[(time > start) & (time < end)], [end]])
            yield name, measured(spec, t, np.interp(t, time, signal)), spec["expect"], number(spec["tolerance"])


def measured(spec, t, y):
    def mean(values):
        return np.trapezoid(values, t) / (t[-1] - t[0])

    if "thd" in spec:
        turn = np.exp(-1j * math.tau * number(spec["fundamental"]) * t)
        first, *others = (abs(mean(y * turn**order)) for order in range(1, 51))
        return math.hypot(*others) / first
    kinds = {"mean": mean(y), "rms": math.sqrt(mean(y**2)), "max": y.max(), "ripple": np.ptp(y), "final": y[-1]}
    return kinds[next(iter(spec))]


if __name__ == "__main__":
    agree = True
    for case in sys.argv[1:] or [*SPICE, "pid_plant"]:
        for name, value, expected, tolerance in Case(case).references():
            error = value / expected - 1
            print(f"{case:20} {name:10} made {value:<10.6g} in the file {expected:<10} {error:+.0e}", flush=True)
            agree &= abs(error) <= tolerance
    sys.exit(not agree)
