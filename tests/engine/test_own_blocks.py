import numpy as np
import pytest

from sunwire.blocks import Constant, Step
from sunwire.engine.block import Continuous
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Param, Rate, State
from sunwire.engine.ports import Input, Output
from support import simulate


class Tank(Continuous):
    inflow, outflow = Input(), Input()
    level, filling = State(0.0), Rate("level")

    def derivative(self):
        self.filling = 3 * self.inflow - self.outflow

    def linear_rates(self):
        return {"filling": {"inflow": 3, "outflow": -1}}


class Offset(Continuous):
    mean, y = Param(), Output()


def test_linear_rates_add_up_where_two_inputs_share_a_source():
    simulation = simulate({"flow": Constant(value=5), "tank": Tank()}, ["flow.y -> tank.inflow, tank.outflow"])
    simulation.advance(2)
    assert simulation.value("tank.level") == pytest.approx((3 - 1) * 5 * 2)


@pytest.mark.parametrize(("key", "is_missing"), [("maen", False), ("colour", True)])
def test_a_parameter_is_reported_missing_unless_it_is_only_misspelt(key, is_missing):
    with pytest.raises(InputError, match=f"no parameter '{key}'") as raised:
        simulate({"offset": Offset(**{key: 1})})
    assert ("'mean' is missing" in str(raised.value)) == is_missing


class Jump(Continuous):
    """It declares no crossing, so the solver meets its jump unawares."""

    height, y = Param(), Output()

    def output(self):
        self.y = 1 + self.height if self.t > 1 else 1.0


def test_a_hidden_jump_of_any_height_is_walked_over():
    for height in np.geomspace(1e-4, 1e-3, 50):  # one of these is only just more than a cubic may miss by
        blocks = {"jump": Jump(height=height), "none": Step(time=1, after=0), "tank": Tank()}
        simulation = simulate(blocks, ["jump.y -> tank.inflow", "none.y -> tank.outflow"])
        simulation.advance(2)
        assert simulation.value("tank.level") == pytest.approx(3 * (2 + height), rel=1e-6)
