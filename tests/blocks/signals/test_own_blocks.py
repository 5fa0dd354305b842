import statistics

import numpy as np
import pytest

from sunwire.blocks.signals.sources import Clock
from sunwire.engine.block import Discrete
from sunwire.engine.fields import State
from sunwire.engine.model.flatten import flatten
from sunwire.engine.net import Net
from sunwire.engine.ports import Input, Output
from sunwire.engine.seeded import Seeded
from sunwire.engine.simulation import Simulation
from support import sample, simulate


class Walk(Seeded, Discrete):
    y = Output(width=2)
    position = State([0.0, 10.0])

    def output(self):
        for k in range(2):
            self.y[k] = self.position[k]

    def update(self):
        for k in range(2):
            self.position[k] += self.normal()


def test_a_debugged_block_gives_the_same_numbers_as_a_compiled_one():
    model = flatten(Net({"walk": Walk(period=1, seed=4)}))
    fast, slow = Simulation(model), Simulation(model, debug=["walk"])
    for sim in (fast, slow):
        sim.advance(20)
    assert not np.isin(fast.value("walk.position"), [0, 10]).any()
    assert slow.value("walk.position") == pytest.approx(fast.value("walk.position"), rel=1e-12)


def test_a_debugged_block_runs_in_python(capsys):
    class Talker(Discrete):
        y = Output()

        def output(self):
            self.y = 1.0

        def update(self):
            print(type(self).__name__, self.t)

    Simulation(flatten(Net({"b": Talker(period=1)})), debug=["b"]).advance(1)
    assert capsys.readouterr().out == "Talker 0.0\nTalker 1.0\n"


def test_a_block_that_cannot_be_compiled_runs_with_a_notice():
    class Median(Discrete):
        u, y = Input(), Output()

        def output(self):
            self.y = statistics.median([1, self.u, 3])

    sim = simulate({"t": Clock(), "middle": Median(period=1)}, ["t.y -> middle.u"])
    assert list(sample(sim, "middle.y", range(5))) == [1, 1, 2, 3, 3]
    assert any("middle" in notice and "Python" in notice for notice in sim.notices)
