import pytest

import sunwire
from sunwire import blocks
from sunwire.engine.errors import InputError


def sized(converter, wire="sizer => stage", **targets):
    diagram = sunwire.Diagram("sizing")
    diagram.add("sizer", blocks.ConverterSizer(**targets))
    diagram.add("stage", converter.having(gate=0))
    diagram.wire(wire)
    return diagram.check().blocks["stage"]


def test_the_published_sepic_of_10_kw():
    stage = sized(blocks.SEPIC(), V_in=440, V_out=700, power=10010, frequency=20e3)
    assert (stage.L, stage.C_link) == pytest.approx((1.98e-3, 19.96e-6), rel=1e-3)


def test_a_value_that_is_given_stays_and_sets_the_ripple():
    stage = sized(blocks.Buck(L="1 mH"), V_in=48, V_out=12, power=100, frequency=1e4)
    assert (stage.L, stage.C_out) == pytest.approx((1e-3, 0.9 / (8 * 1e4 * 0.12)))


def test_a_wire_can_name_what_to_size():
    stage = sized(blocks.Buck(L="1 mH"), "sizer => stage.L", V_in=48, V_out=12, power=120, frequency=1e4)
    assert (stage.L, stage.C_out) == (pytest.approx(12 * 0.75 / (1e4 * 3)), None)


@pytest.mark.parametrize(
    ("kind", "v_out", "ripple"),
    [("Buck", 10, 0.3), ("Boost", 60, 0.3), ("Boost", 30, 1.5), ("BuckBoost", -30, 0.3), ("SEPIC", 30, 0.3),
     ("Cuk", -30, 0.3), ("Zeta", 30, 0.3)],
)  # fmt: skip
def test_a_sized_converter_has_the_ripples_that_were_asked_for(measure, kind, v_out, ripple):
    duty = {"Buck": v_out / 24, "Boost": 1 - 24 / v_out}.get(kind, abs(v_out) / (24 + abs(v_out)))
    parts = {
        "sizer": blocks.ConverterSizer(V_in=24, V_out=v_out, power=48, frequency=50e3, current_ripple=ripple),
        "supply": blocks.CurrentSource(I=4),
        "shunt": blocks.Resistor(R=12),  # damps the input, and carries little of the ripple
        "stage": getattr(blocks, kind)(R_L=0.01),
        "load": blocks.Resistor(R=v_out**2 / 48),
        "pwm": blocks.PWM(frequency=50e3, duty=duty),
    }
    wires = ["sizer => stage", "supply -- shunt -- stage.input", "stage.output -- load", "ground -- load.n"]
    inductor = "stage.L1.i" if kind in ("SEPIC", "Cuk", "Zeta") else "stage.L.i"
    signals = {"v_in": "supply.v", "v_out": "load.v", "i": inductor}
    wanted = {f"{how}_{name}": (how, path, 0.04998) for name, path in signals.items() for how in ("mean", "ripple")}
    found = measure(parts, [*wires, "pwm.gate -> stage.gate"], 0.05, wanted)
    shares = [found[f"ripple_{name}"] / abs(found[f"mean_{name}"]) for name in signals]
    assert shares == pytest.approx([0.01, 0.01, ripple], rel=0.03)  # each formula ignores the other ripples


@pytest.mark.parametrize(
    ("converter", "wire", "cause"),
    [
        (blocks.Boost(), "sizer => stage", "a Boost cannot make 12 V from 48 V"),
        (blocks.Buck(L=1), "sizer => stage.R_on", "and not 'R_on'"),
        (blocks.Switch(), "sizer => stage", "sizes DC-DC converters"),
    ],
)
def test_what_cannot_be_sized_is_refused(converter, wire, cause):
    with pytest.raises(InputError, match=cause):
        sized(converter, wire, V_in=48, V_out=12, power=100, frequency=1e4)
