"""The periodic solution against waiting for it, and 50 points of its Bode plot against plain runs with a sine.

python tests/benchmarks/bench_periodic.py

Each time is that of the whole call, from the loaded diagram to the answer, and the best of several. The time of
solving is that less the time of a plain run with no length, since both ways must first set the diagram up.

Waiting is a plain run that records nothing, and stops as soon as it is within 0.01%, as if that time were known. Each
circuit is sized to need some 5,000 periods, which is the hardest case for the aim, and then to need many more.
The last two figures are the waits at which the whole run, and the solving, would meet the aim at that pace.
"""

import logging
import math
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from periodic_rigs import (
    HOT_BUCK,
    INVERTER,
    LINKED_INVERTER,
    LLC,
    RECTIFIER,
    THREE_PHASE,
    build,
    converter,
    over_a_period,
)

SETTLED = 1e-4
HOT_INVERTER = (
    INVERTER[0] | {"heat": "HeatSource", "sink": "HeatSink, R: 3", "air": "Ambient, T: 40 degC"},
    [*INVERTER[1], "lcl.loss -> heat.P", "heat.heat -- sink.hot", "sink.cold -- air.heat"],
)
# The signal that is waited for, and the parameter that makes it slow, with its values.
STEADY = {
    "buck": (converter("Buck", 20), "stage.i", "stage.C_out", [150e-6, 10e-3]),
    "discontinuous boost": (converter("Boost", 1000), "load.v", "stage.C_out", [26e-6, 1e-3]),
    "LLC": ((LLC[0] | {"R": "Resistor, R: 460"}, LLC[1]), "R.v", "C.C", [3.3e-3, 20e-3]),
    "rectifier": (RECTIFIER, "R.v", "C.C", [4.0, 100.0]),
    "buck on a heat sink": (HOT_BUCK, "buck.T_j", "sink.C", [0.035, 0.5]),
    "inverter on a sink": (HOT_INVERTER, "heat.T", "sink.C", [5.2]),
}
# The input, its level and a sine on it, the output, and the lowest and highest frequency.
RESPONSES = {
    "discontinuous buck": (
        converter("Buck", 200, C_out="1 mF"),
        "pwm.duty",
        "0.4, amplitude: 0.002",
        "load.v",
        10,
        5e4,
    ),
    "LLC": (LLC, "pwm.frequency", "90 kHz, amplitude: 100 Hz", "R.v", 10, 4e4),
    "inverter": (INVERTER, "series.V", "0, amplitude: 1", "lcl.i_grid", 10, 5e3),
    "three-phase inverter": (THREE_PHASE, "series.V", "0, amplitude: 1", "series.i", 10, 5e3),
    "inverter with a link": (LINKED_INVERTER, "series.V", "0, amplitude: 1", "lcl.i_grid", 10, 5e3),
}


def seconds(work):
    times = []
    while len(times) < 2 or (len(times) < 7 and sum(times) < 2):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def periods_to_fade(found):
    return math.ceil(math.log(SETTLED) / math.log(found.largest))


def periods_to_settle(rig, signal, found):
    """Of a hundred periods along a plain run, the last whose mean is still too far from that of the solution."""
    mean, rms = over_a_period(rig, signal, found.period, 0.0)
    for span in 1.5 * periods_to_fade(found) * 2.0 ** np.arange(6):  # an overshoot can take longer than a small error
        starts = np.unique(np.linspace(1, span, 100).round())
        windows = (f"from: {k * found.period}, to: {(k + 1) * found.period}" for k in starts)
        measures = ", ".join(f"m{k}: {{mean: {signal}, {window}}}" for k, window in enumerate(windows))
        result = build(rig, f"stop: {(starts[-1] + 2) * found.period}", measures).run(record=False, progress=False)
        is_off = np.abs(np.array(list(result.measures.values())) - mean) > SETTLED * rms
        if not is_off[-10:].any():
            return int(starts[is_off][-1])
    raise AssertionError("the plain run does not come to the periodic solution")


def having(rig, parameter, value):
    (blocks, wires), (block, name) = rig, parameter.split(".")
    kept = [part for part in blocks[block].split(", ") if not part.startswith(f"{name}:")]
    return blocks | {block: ", ".join(kept if value is None else [*kept, f"{name}: {value}"])}, wires


def against_waiting(rig, signal):
    options = {"record": False, "progress": False}
    diagram = build(rig, "initial: periodic, stop: 1 us")
    found = diagram.run(**options).periodic
    periods = periods_to_settle(rig, signal, found)
    plain, empty = build(rig, f"stop: {periods * found.period}"), build(rig, "stop: 1 us")
    direct, waiting, set_up = (seconds(lambda each=each: each.run(**options)) for each in (diagram, plain, empty))
    search, solving = direct - set_up, waiting - set_up
    return (
        f"{found.periods_simulated:3} periods for {periods:6}; "
        f"whole run {1e3 * direct:5.1f} ms for {1e3 * waiting:6.1f} ({waiting / direct:5.1f} x; aim 20); "
        f"solving {1e3 * search:5.1f} ms for {1e3 * solving:6.1f} ({solving / search:5.1f} x); "
        f"20 x at {(20 * direct - set_up) / solving * periods:.0f} periods, or {20 * search / solving * periods:.0f}"
    )


def against_a_sine(rig, port, sine, output, lowest, highest):
    """A plain run waits for the transient, and then takes five cycles of its sine, or at least five periods."""
    diagram, frequencies = build(rig), np.geomspace(lowest, highest, 50)
    found = diagram.linearize(port, output, periodic=True).periodic
    direct = seconds(lambda: diagram.linearize(port, output, periodic=True).response(frequencies))
    (blocks, wires), against = having(rig, port, None), []
    for frequency in (lowest, highest):
        driven = blocks | {"sine": f"Sine, frequency: {frequency}, offset: {sine}"}, [*wires, f"sine.y -> {port}"]
        window, wait = 5 * max(1 / frequency, found.period), periods_to_fade(found) * found.period
        measure = f"gain: {{harmonic: {output}, fundamental: {frequency}, order: 1, from: {-window}}}"
        plain = build(driven, f"stop: {wait + window}", measure)
        one = seconds(lambda plain=plain: plain.run(record=False, progress=False))
        against.append(f"{direct / one:3.1f} runs of {1e3 * one:3.0f} ms at {frequency:g} Hz")
    return f"50 points in {1e3 * direct:3.0f} ms, which is {', or '.join(against)} (aim 3)"


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for name, (rig, signal, parameter, values) in STEADY.items():
        for value in values:
            print(f"{name:20} {against_waiting(having(rig, parameter, value), signal)}", flush=True)
    for name, case in RESPONSES.items():
        print(f"{name:20} {against_a_sine(*case)}", flush=True)
