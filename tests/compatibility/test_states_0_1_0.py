"""Release 0.1.0 saved these states, each from the diagram of the same name. Add files here, and never edit one."""

from pathlib import Path

import pytest

import sunwire
from support import checks_not_passed

FOLDER = Path(__file__).with_name("states_0_1_0")


@pytest.mark.parametrize(("name", "saved_at"), [("switched", 5.01e-3), ("averaged", 5.01e-3), ("quasi_static", 1800)])
def test_a_run_goes_on_to_the_closed_forms(name, saved_at):
    run = sunwire.load(FOLDER / f"{name}.yaml").start(from_state=FOLDER / f"{name}.npz")
    assert run.time == saved_at
    result = run.finish()
    assert None not in result.measures.values()
    assert checks_not_passed(result) == {}
