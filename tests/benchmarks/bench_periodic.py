"""The periodic solution against waiting for it, and 50 points of its Bode plot against one plain run with a sine.

python tests/benchmarks/bench_periodic.py

Each time is that of the whole call, from the loaded diagram to the answer, and the best of seven. The time of solving
is that less the time of a plain run with no length, since both ways must first set the diagram up.
"""

import math
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from periodic_rigs import INVERTER, LINKED_INVERTER, LLC, RECTIFIER, THREE_PHASE, build, converter

SETTLED = 1e-4
STEADY = {
    "buck": (converter("Buck", 20, C_out="10 mF"), {}),
    "discontinuous boost": (converter("Boost", 1000, C_out="10 mF"), {}),
    "LLC": (LLC, {"C.C": "20 mF", "R.R": "460 ohm"}),
    "rectifier": (RECTIFIER, {"C.C": "100 F"}),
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
    for _ in range(7):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def periods_to_settle(found):
    return math.ceil(math.log(SETTLED) / math.log(found.largest))


def against_waiting(rig, changes):
    options = {"record": False, "progress": False, "set": changes}
    diagram = build(rig, "initial: periodic, stop: 1 us")
    found = diagram.run(**options).periodic
    periods = periods_to_settle(found)
    plain, empty = build(rig, f"stop: {periods * found.period}"), build(rig, "stop: 1 us")
    direct, waiting, set_up = (seconds(lambda each=each: each.run(**options)) for each in (diagram, plain, empty))
    search, solving = direct - set_up, waiting - set_up
    return (
        f"{found.periods_simulated:3} periods for {periods:7}; "
        f"solving {1e3 * search:4.1f} ms for {1e3 * solving:4.0f} ({solving / search:5.1f} x; aim 20), "
        f"which is 20 x from {20 * search / solving * periods:7.0f} periods; "
        f"whole run {1e3 * direct:4.1f} ms for {1e3 * waiting:4.0f} ({waiting / direct:5.1f} x)"
    )


def against_a_sine(rig, port, sine, output, lowest, highest):
    """The plain run waits for the transient, and then takes five cycles of the lowest frequency."""
    diagram, frequencies = build(rig), np.geomspace(lowest, highest, 50)
    found = diagram.linearize(port, output, periodic=True).periodic
    (blocks, wires), (block, name) = rig, port.split(".")
    given = ", ".join(part for part in blocks[block].split(", ") if not part.startswith(f"{name}:"))
    driven = (
        blocks | {block: given, "sine": f"Sine, frequency: {lowest}, offset: {sine}"},
        [*wires, f"sine.y -> {port}"],
    )
    window, wait = 5 / lowest, periods_to_settle(found) * found.period
    measure = f"gain: {{harmonic: {output}, fundamental: {lowest}, order: 1, from: {-window}}}"
    plain = build(driven, f"stop: {wait + window}", measure)
    direct = seconds(lambda: diagram.linearize(port, output, periodic=True).response(frequencies))
    one = seconds(lambda: plain.run(record=False, progress=False))
    return f"50 points in {direct:.3f} s, one run in {one:.3f} s ({direct / one:4.1f} runs; aim 3)"


if __name__ == "__main__":
    for name, case in STEADY.items():
        print(f"{name:20} {against_waiting(*case)}", flush=True)
    for name, case in RESPONSES.items():
        print(f"{name:20} {against_a_sine(*case)}", flush=True)
