"""What must hold for the whole library."""

import contextlib
import random

import pytest

import sunwire
from combinations import FIDELITIES, KINDS, STOP, combinations, rig
from sunwire.engine.block import Continuous
from sunwire.engine.ports import Output


def outside_the_subset(diagram, **options):
    """The methods that our own compiler leaves to numba or to Python, each with the reason."""
    run = diagram.start(stop=STOP, **options)
    run.finish()
    return [line for line in run.code().splitlines() if "is outside the subset" in line]


@pytest.mark.parametrize("name", KINDS)
def test_it_compiles(name):
    diagram, outputs = rig(name)
    assert not outside_the_subset(diagram, record=outputs)
    for fidelity in FIDELITIES[1:]:
        with contextlib.suppress(sunwire.SunwireError):  # a coarse fidelity may refuse the circuit around the block
            assert not outside_the_subset(diagram, record=outputs, fidelity=fidelity)


class ForPython(Continuous):
    y = Output()

    def output(self):
        self.y = random.Random(1).random()


class ForNumba(Continuous):
    y = Output()

    def output(self):
        self.y = sum([1.0, self.t])


@pytest.mark.parametrize("kind", [ForPython, ForNumba])
def test_a_block_that_does_not_compile_would_be_noticed(kind):
    diagram = sunwire.Diagram()
    diagram.add("b", kind())
    assert outside_the_subset(diagram, record=["b.y"])


@pytest.mark.parametrize("case", random.Random(0).sample(combinations(), 200), ids="-".join)
def test_a_combination_works_or_is_refused_by_name(case):
    if case.mistake == "none":
        with contextlib.suppress(sunwire.SunwireError):
            case.carry_out()
    else:
        with pytest.raises(sunwire.InputError):
            case.carry_out()
