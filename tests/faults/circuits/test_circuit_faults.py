"""Mistakes and combinations that once crashed. Dead sections and ports in series have test files of their own."""

import subprocess
import sys
from pathlib import Path

import pytest

import sunwire
from support import program

HERE = Path(__file__).parent


@pytest.mark.parametrize("fidelity", ["switched", "averaged", "quasi_static"])
def test_a_mistake_is_reported_at_every_fidelity(fidelity):
    with pytest.raises(sunwire.InputError, match="Did you mean 'BP380'"):
        sunwire.load(HERE / "hidden_mistake.yaml").run(fidelity=fidelity)


def test_a_loop_that_a_state_machine_enables_is_linearized():
    linear = sunwire.load(HERE / "linearize_state_machine_crash.yaml").linearize("plant.u", "plant.y")
    assert linear.poles == pytest.approx([-1]) and linear.dc_gain == pytest.approx(1)


def test_firmware_keeps_globals_that_the_c_library_has_too():
    program("cc")
    command = [sys.executable, "-m", "sunwire", "run", str(HERE / "globals.yaml"), "--allow-code", "--json"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)  # apart, since the fault was a crash
    assert ran.returncode == 0, ran.stdout + ran.stderr
