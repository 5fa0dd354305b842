"""What tests share: a quick way to run blocks, and where the reference files are."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from sunwire.engine.block import Context
from sunwire.engine.flatten import flatten
from sunwire.engine.net import Net
from sunwire.engine.simulation import DEFAULT_TOLERANCE, Simulation

CASES = Path(__file__).parent / "cases"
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
