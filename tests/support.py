"""What tests share: where the reference files are, quick ways to wire and run blocks, and common closed forms."""

import math
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from sunwire import gallery
from sunwire.engine.block import Context
from sunwire.engine.model.flatten import flatten
from sunwire.engine.net import Net
from sunwire.engine.simulation import DEFAULT_TOLERANCE, Simulation

CASES = Path(__file__).parent / "cases"
EXAMPLE_DATA = Path(gallery.__file__).parent / "examples" / "data"
SHARED = Path(__file__).parents[2] / "shared"


def shared_file(name):
    """A file of the measured data that lies beside the checkout and may not be copied into it."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}")
    return path


def program(name):
    path = shutil.which(name)
    if path is None:
        pytest.skip(f"needs the program {name}")
    return path


def simulate(blocks, wires=(), tolerance=DEFAULT_TOLERANCE, **context):
    net = Net(dict(blocks))
    net.wire(*wires)
    return Simulation(flatten(net, Context(**context)), tolerance=tolerance)


def sample(simulation, signal, times):
    values = []
    for time in times:
        simulation.advance(float(time))
        values.append(simulation.value(signal))
    return np.array(values)


def in_a_ring(source, *names):
    """The wires from the source's p, through each part in turn, round to its n."""
    pins = [f"{source}.p", *(f"{name}.{pin}" for name in names for pin in "pn"), f"{source}.n"]
    return [f"{first} -- {second}" for first, second in zip(pins[::2], pins[1::2], strict=True)]


def checks_not_passed(result):
    """The readings whose check failed, or could not be made."""
    return {name: reading for name, reading in result.readings.items() if reading.check and not reading.ok}


def converter_gain(kind, duty, k):
    """Erickson's table, with k = 2 L f / R and two inductors in parallel. Of the two modes' gains, the larger holds."""
    if kind == "Buck":
        return max(duty, 2 / (1 + math.sqrt(1 + 4 * k / duty**2)))
    if kind == "Boost":
        return max(1 / (1 - duty), (1 + math.sqrt(1 + 4 * duty**2 / k)) / 2)
    return max(duty / (1 - duty), duty / math.sqrt(k)) * (-1 if kind in ("BuckBoost", "Cuk") else 1)


def interruptible(command):
    """A child that hears Ctrl-C. It would inherit one that is ignored, as in a background job, but not one handled."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(signal.SIGINT, before)
