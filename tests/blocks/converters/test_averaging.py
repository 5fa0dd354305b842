"""What can take a gate that has no edges, and what cannot."""

import pytest

import sunwire
from sunwire import blocks
from sunwire.engine.errors import InputError
from support import CASES


def test_a_bare_switch_is_refused_by_name_and_line():
    with pytest.raises(InputError, match=r"discontinuous.yaml:5: block 'S' \(Switch\).*'pwm.gate'.*SwitchCell"):
        sunwire.load(CASES / "buck_discontinuous.yaml").check(fidelity="averaged")


@pytest.mark.parametrize(
    ("between", "culprit"),
    [(blocks.Saturation(low=0, high=1), "'between'"), (blocks.Gain(k=1), "'stage.cell")],
    ids=["logic", "linear"],
)
def test_a_gate_that_is_worked_on_is_refused(measure, into_resistor, between, culprit):
    parts, wires = into_resistor(blocks.Buck(L=1e-3), 0.3, 10)
    wires[-1:] = ["pwm.gate -> between.u", "between.y -> stage.gate"]
    with pytest.raises(InputError, match=f"{culprit}.*cannot be averaged"):
        measure(parts | {"between": between}, wires, 1e-3, {}, "averaged")


def test_a_filter_on_a_gate_gives_the_duty(measure):
    parts = {"pwm": blocks.PWM(frequency=1e4, duty=0.3), "filter": blocks.LowPass(cutoff=100)}
    found = measure(parts, ["pwm.gate -> filter.u"], 0.1, {"y": ("final", "filter.y")}, "averaged")
    assert found["y"] == pytest.approx(0.3)


def test_a_switch_that_connects_a_load_stays_a_switch(measure, into_resistor):
    parts, wires = into_resistor(blocks.Buck(L=1e-3, C_out=10e-6, R_on=0), 0.5, 12)
    parts |= {"S": blocks.Switch(R_on=6), "when": blocks.Step(time=0.01)}
    wanted = {"before": ("mean", "stage.i", 0.009, 0.01), "after": ("mean", "stage.i", 0.019)}
    found = measure(parts, [*wires, "S -- load", "when.y -> S.gate"], 0.02, wanted, "averaged")
    assert found == pytest.approx({"before": 1, "after": 3}, rel=1e-4)


def test_a_cell_on_plain_pulses_switches_as_ever(measure, into_resistor):
    parts, wires = into_resistor(blocks.Buck(L=1e-3, C_out=100e-6, R_on=0), 0.25, 2)
    parts["pwm"], wires[-1] = blocks.Pulse(period=1e-4, width=25e-6), "pwm.y -> stage.gate"
    found = measure(parts, wires, 0.01, {"v": ("mean", "load.v", 9e-3), "di": ("ripple", "stage.i", 9e-3)}, "averaged")
    assert found == pytest.approx({"v": 6, "di": 18 * 25e-6 / 1e-3}, rel=3e-3)


def test_a_dual_active_bridge_is_refused():
    with pytest.raises(InputError, match=r"block 'a' \(Leg\).*shifted in phase.*'switched'"):
        sunwire.load("dual_active_bridge").run(fidelity="averaged", record=False)
