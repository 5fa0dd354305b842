"""Switched circuits for the periodic analyses. Each is its blocks, as YAML text by name, and its wires."""

import math
import re

import numpy as np

import sunwire


def build(rig, simulate="stop: 1 ms", measure=""):
    blocks, wires = rig
    listed = "".join(f"  {name}: {{type: {block}}}\n" for name, block in blocks.items())
    wired = "".join(f"\n  - {wire}" for wire in wires) or "[]"
    return sunwire.Diagram.from_yaml(
        f"blocks:\n{listed}wires: {wired}\nsimulate: {{{simulate}}}\nmeasure: {{{measure}}}\n"
    )


def solution_of(rig, **changes):
    return build(rig, "initial: periodic, stop: 1 us").run(record=False, **changes).periodic


def over_a_period(rig, signal, period, start):
    """The mean and the rms, on the periodic solution or else after waiting until `start`."""
    window = f"from: {start!r}, to: {start + period!r}"
    measures = f"mean: {{mean: {signal}, {window}}}, rms: {{rms: {signal}, {window}}}"
    settings = f"stop: {start + 2 * period!r}, initial: {'given' if start else 'periodic'}"
    return list(build(rig, settings, measures).run(record=False).measures.values())


def with_a_sine(rig, port, output, level, amplitude, frequency, wait, window):
    """The gain, from the means of the output times the sine and times the cosine in a plain run."""
    (block, name), (blocks, wires) = port.split("."), rig
    blocks = blocks | {
        block: re.sub(rf", {name}: [^,]*", "", blocks[block]),
        "sine": f"Sine, offset: {level}, amplitude: {amplitude}, frequency: {frequency}",
        "along": f"Expression, expression: x * sin({math.tau * frequency} * t)",
        "across": f"Expression, expression: x * cos({math.tau * frequency} * t)",
    }
    wires = [*wires, f"sine.y -> {port}", f"{output} -> along.x, across.x"]
    measures = ", ".join(f"{name}: {{mean: {name}.y, from: {wait}}}" for name in ("along", "across"))
    found = build((blocks, wires), f"stop: {wait + window}, tolerance: 1e-8", measures).run(record=False).measures
    return 2 * complex(found["along"], found["across"]) / amplitude


def assert_close(found, expected, decibels=0.2, degrees=2.0):
    ratio = np.asarray(found) / expected
    assert np.abs(20 * np.log10(np.abs(ratio))).max() < decibels
    assert np.abs(np.angle(ratio, deg=True)).max() < degrees


def converter(kind, R, pid=None, duty=0.4, C_out="100 uF", **others):
    """Lossless, from 48 V at 100 kHz."""
    blocks = {
        "supply": "VoltageSource, V: 48 V",
        "stage": f"{kind}, L: 100 uH, C_out: {C_out}, R_on: 0",
        "load": f"Resistor, R: {R}",
        "pwm": "PWM, frequency: 100 kHz" + ("" if pid or duty is None else f", duty: {duty}"),
    }
    wires = ["supply -- stage.input", "stage.output -- load", "pwm.gate -> stage.gate"]
    if pid:
        blocks["pid"] = f"PID, {pid}"
        wires += ["load.v -> pid.measured", "pid.y -> pwm.duty"]
    return blocks | others, wires


def _diode_bridge(a, b, output):
    blocks = {f"D{k}": "Diode, R_on: 10 mohm" for k in range(1, 5)}
    wires = [f"{a} -- D1.p -- D3.n", f"{b} -- D2.p -- D4.n", "D1.n -- D2.n -- C.p -- R.p", "D3.p -- D4.p -- C.n -- R.n"]
    return blocks | output, wires


def _joined(first, second):
    return first[0] | second[0], first[1] + second[1]


LLC = _joined(
    (
        {
            "supply": "VoltageSource, V: 400 V",
            "pwm": "PWM, frequency: 90 kHz, duty: 0.5, dead_time: 100 ns",
            "leg": "Leg, R_on: 50 mohm",
            "Cr": "Capacitor, C: 47 nF",
            "Lr": "Inductor, L: 54 uH",
            "Lm": "Inductor, L: 270 uH",
            "T": "Transformer, ratio: 4",
        },
        [
            *("supply -- leg.dc", "leg.out -- Cr.p", "Cr.n -- Lr.p", "Lr.n -- Lm.p -- T.p1"),
            *("ground -- supply.n -- Lm.n -- T.n1", "pwm.gate -> leg.upper", "pwm.gate_n -> leg.lower"),
        ],
    ),
    _diode_bridge("T.p2", "T.n2", {"C": "Capacitor, C: 200 uF", "R": "Resistor, R: 4.6 ohm"}),
)

RECTIFIER = _joined(
    (
        {"mains": "SineVoltage, amplitude: 325 V, frequency: 60 Hz", "L": "Inductor, L: 1 mH, R: 0.3"},
        ["mains.p -- L.p"],
    ),
    _diode_bridge("L.n", "mains.n", {"C": "Capacitor, C: 10 mF", "R": "Resistor, R: 100 ohm"}),
)

HYSTERESIS = (
    {
        "supply": "VoltageSource, V: 48 V",
        "stage": "Buck, L: 100 uH, C_out: 200 uF, R_on: 0",
        "load": "Resistor, R: 5 ohm",
        "control": "HysteresisControl, band: 1 A, reference: 4 A",
    },
    ["supply -- stage.input", "stage.output -- load", "control.gate -> stage.gate", "stage.i -> control.measured"],
)

PEAK_CURRENT = (
    {
        "supply": "VoltageSource, V: 24 V",
        "stage": "Buck, L: 100 uH, R_on: 0",
        "battery": "VoltageSource, V: 13.2 V",
        "control": "PeakCurrent, frequency: 50 kHz, i_peak: 5 A",
    },
    ["supply -- stage.input", "stage.output -- battery", "stage.i -> control.i", "control.gate -> stage.gate"],
)

INVERTER = (
    {
        "link": "VoltageSource, V: 400 V",
        "bridge": "HBridge, frequency: 20 kHz, dead_time: 1 us",
        "lcl": "LCLFilter, L1: 1 mH, C: 6.8 uF, R_d: 2 ohm, L2: 0.3 mH",
        "grid": "Grid, V: 230 V, R: 0.2 ohm, L: 0.5 mH",
        "series": "VoltageSource, V: 0",
        "control": "SinglePhaseControl, period: 50 us, V: 230 V, rating: 5.5 kW, L: 1 mH, C: 6.8 uF, P: 5 kW",
    },
    [
        *("link -- bridge.dc", "bridge.ac -- lcl.bridge", "lcl.grid.p -- series.p", "series.n -- grid.ac.p"),
        *("lcl.grid.n -- grid.ac.n", "lcl.v -> control.v", "lcl.i_bridge -> control.i", "bridge.v_dc -> control.v_dc"),
        *("control.m -> bridge.m", "control.running -> bridge.run"),
    ],
)

# Its link pulsates, so the controller has a ring buffer of half a cycle.
LINKED_INVERTER = (
    INVERTER[0]
    | {
        "link": "VoltageSource, V: 500 V",
        "feeder": "Resistor, R: 10 ohm",
        "bridge": "HBridge, frequency: 20 kHz, dead_time: 1 us, C: 3 mF, v0: 400 V",
        "control": "SinglePhaseControl, period: 50 us, V: 230 V, rating: 5.5 kW, L: 1 mH, C: 6.8 uF, "
        "V_dc: 400 V, C_dc: 3 mF",
    },
    ["link.p -- feeder.p", "feeder.n -- bridge.dc.p", "link.n -- bridge.dc.n", *INVERTER[1][1:]],
)

THREE_PHASE = (
    {
        "link": "VoltageSource, V: 750 V",
        "bridge": "TwoLevelInverter, frequency: 10 kHz, dead_time: 2 us",
        "lcl": "LCLFilter, phases: 3, L1: 3 mH, C: 5 uF, R_d: 4 ohm, L2: 1 mH",
        "grid": "Grid, phases: 3, V: 400 V, R: 0.1 ohm, L: 1 mH",
        "series": "VoltageSource, V: 0",
        "control": "ThreePhaseControl, period: 100 us, V: 400 V, rating: 11 kW, L: 3 mH, C: 5 uF, P: 10 kW",
    },
    [
        *("link -- bridge.dc", "bridge.ac -- lcl.bridge", "lcl.grid.a -- series.p", "series.n -- grid.ac.a"),
        *("lcl.grid.b -- grid.ac.b", "lcl.grid.c -- grid.ac.c", "lcl.v -> control.v", "lcl.i_bridge -> control.i"),
        *("bridge.v_dc -> control.v_dc", "control.m -> bridge.m", "control.running -> bridge.run"),
    ],
)

IGBT = """{name: synthetic, kind: igbt, thermal: {R: [0.2, 0.6], tau: [0.2 ms, 3 ms]},
    conduction: {temperature: [25, 150], current: [0, 10, 40], voltage: [[0.8, 1.2, 1.9], [0.7, 1.3, 2.5]]},
    turn_on: {temperature: [25, 150], voltage: 450 V, current: 20 A, energy: [0.4 mJ, 0.6 mJ]},
    turn_off: {voltage: 450 V, current: [0, 40], energy: [0.05 mJ, 0.9 mJ]}}"""
HOT_BUCK = (
    {
        "supply": "VoltageSource, V: 400 V",
        "buck": f"Buck, L: 1 mH, C_out: 47 uF, device: {IGBT}",
        "load": "Resistor, R: 10",
        "pwm": "PWM, frequency: 20 kHz, duty: 0.5",
        "sink": "HeatSink, R: 0.8 K/W, C: 0.005 J/K",
        "air": "Ambient, T: 40 degC",
    },
    [
        "supply -- buck.input",
        "buck.output -- load",
        "pwm.gate -> buck.gate",
        "buck.case -- sink.hot",
        "sink.cold -- air.heat",
    ],
)
