import pytest

from sunwire.blocks import Integrator, Sine
from sunwire.engine.block import Continuous
from sunwire.engine.errors import SimulationError
from sunwire.engine.ports import Input, Output
from support import simulate


class Friction(Continuous):
    """A jump that no crossing marks."""

    u, y = Input(), Output()

    def output(self):
        self.y = -1.0 if self.u > 0 else 1.0


@pytest.mark.parametrize("speed", [1, 0.3, 1.7])
def test_a_stall_on_an_unmarked_jump_names_the_block_that_jumps(speed):
    blocks = {"speed": Integrator(initial=speed), "friction": Friction()}
    bystanders = {"wave": Sine(frequency=1), "area": Integrator()}
    simulation = simulate(blocks | bystanders, ["speed.y -> friction.u", "friction.y -> speed.u", "wave.y -> area.u"])
    with pytest.raises(SimulationError, match=r"'friction'.*changes so abruptly"):
        simulation.advance(2)
    # It slows at a rate of 1 until it rests. The run then creeps on for some microseconds before it gives up.
    assert simulation.time == pytest.approx(speed, abs=1e-3)
