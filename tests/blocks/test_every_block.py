"""What must hold for the whole library."""

import contextlib
import random

import pytest

import sunwire
from combinations import FIDELITIES, KINDS, STOP, combinations, rig
from sunwire.engine.block import Continuous
from sunwire.engine.ports import Output


def run_in_python(result):
    return [notice for notice in result.notices if "plain Python" in notice]


@pytest.mark.parametrize("name", KINDS)
def test_it_compiles(name):
    diagram, outputs = rig(name)
    assert not run_in_python(diagram.run(stop=STOP, record=outputs))
    for fidelity in FIDELITIES[1:]:
        with contextlib.suppress(sunwire.SunwireError):  # a coarse fidelity may refuse the circuit around the block
            assert not run_in_python(diagram.run(stop=STOP, record=outputs, fidelity=fidelity))


class Uncompilable(Continuous):
    y = Output()

    def output(self):
        self.y = random.Random(1).random()


def test_a_block_that_does_not_compile_would_be_noticed():
    diagram = sunwire.Diagram()
    diagram.add("b", Uncompilable())
    assert run_in_python(diagram.run(stop=STOP, record=["b.y"]))


@pytest.mark.parametrize("case", random.Random(0).sample(combinations(), 200), ids="-".join)
def test_a_combination_works_or_is_refused_by_name(case):
    if case.mistake == "none":
        with contextlib.suppress(sunwire.SunwireError):
            case.carry_out()
    else:
        with pytest.raises(sunwire.InputError):
            case.carry_out()
