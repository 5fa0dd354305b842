"""Peak current mode, hysteresis and voltage mode, on a buck converter."""

import numpy as np
import pytest

from sunwire import blocks
from sunwire.engine.errors import InputError
from support import sample, simulate

V_IN, L, F = 24.0, 100e-6, 50e3
each_fidelity = pytest.mark.parametrize("fidelity", ["switched", "averaged"])


def charger(v_out, control, sensed="control.i"):
    """Between two stiff voltages, the current is made of straight lines."""
    parts = {
        "supply": blocks.VoltageSource(V=V_IN),
        "buck": blocks.Buck(L=L, R_on=0),
        "battery": blocks.VoltageSource(V=v_out),
        "control": control,
    }
    wires = ["supply -- buck.input", "buck.output -- battery", "ground -- supply.n"]
    return parts, [*wires, "control.gate -> buck.gate", f"buck.i -> {sensed}"]


@pytest.mark.parametrize(("duty", "compensation"), [(0.4, 0), (0.55, 0), (0.7, 0), (0.7, 0.5), (0.9, 0.6)])
def test_an_error_in_the_current_is_multiplied_each_period(duty, compensation):
    rise, fall = V_IN * (1 - duty) / L, V_IN * duty / L
    ramp = compensation * fall
    valley = 5 - (rise + ramp) * duty / F
    parts, wires = charger(V_IN * duty, blocks.PeakCurrent(frequency=F, i_peak=5, ramp=ramp))
    sim = simulate(parts, wires)
    sim.retune(sim.model.rebuild({"buck.L.i0": valley + 1e-3}))
    errors = sample(sim, "buck.i", np.arange(1, 5) / F) - valley
    assert errors == pytest.approx(1e-3 * (-(fall - ramp) / (rise + ramp)) ** np.arange(1, 5), rel=1e-5)


@pytest.mark.parametrize(
    ("duty", "compensation", "oscillates"), [(0.45, 0, False), (0.55, 0, True), (0.55, 0.5, False)]
)
def test_it_oscillates_at_half_the_frequency_above_half_duty_without_a_ramp(duty, compensation, oscillates):
    control = blocks.PeakCurrent(frequency=F, i_peak=5, ramp=compensation * V_IN * duty / L)
    valleys = sample(simulate(*charger(V_IN * duty, control)), "buck.i", np.arange(200, 328) / F)
    spectrum = abs(np.fft.rfft(valleys - valleys.mean())) / len(valleys)
    if oscillates:
        assert spectrum.argmax() == len(spectrum) - 1
        assert spectrum[-1] > 0.1
    else:
        assert spectrum.max() < 1e-6


@each_fidelity
@pytest.mark.parametrize(
    ("settings", "mean"),
    [
        ({"i_peak": 5, "ramp": 5e4}, 5 - 5e4 / 3 / F - 16 / L / 3 / F / 2),
        ({"i_peak": 0.8}, 0.8 / 2 * (0.8 * L / 16 + 0.8 * L / 8) * F),
        ({"i_peak": 0.1, "blanking": 2e-6}, 0.32 / 2 * 6e-6 * F),
        ({"i_peak": 5, "max_duty": 0.2}, 0.64 / 2 * 0.6),
    ],
    ids=["continuous", "discontinuous", "blanked", "limited"],
)
def test_the_mean_current_in_peak_current_mode(measure, settings, mean, fidelity):
    rig = charger(8, blocks.PeakCurrent(frequency=F, **settings))
    assert measure(*rig, 2e-3, {"i": ("mean", "buck.i", 1e-3)}, fidelity)["i"] == pytest.approx(mean, rel=1e-4)


def test_blanking_cannot_outlast_the_pulse():
    with pytest.raises(InputError, match="'blanking': must be under"):
        simulate(*charger(8, blocks.PeakCurrent(frequency=F, i_peak=1, blanking=1 / F)))


def test_hysteresis_turns_at_the_edges_of_its_band():
    sim = simulate(*charger(8, blocks.HysteresisControl(band=1, reference=3), "control.measured"))
    up, down = L / 16, L / 8  # seconds per ampere
    tops = 3.5 * up + np.arange(0, 100, 9) * (up + down)
    assert sample(sim, "buck.i", np.column_stack([tops, tops + down]).ravel()) == pytest.approx([3.5, 2.5] * 12)


def test_averaged_hysteresis_holds_the_reference(measure):
    rig = charger(8, blocks.HysteresisControl(band=1, reference=3, frequency=F), "control.measured")
    assert measure(*rig, 2e-3, {"i": ("mean", "buck.i", 0.3e-3)}, "averaged")["i"] == pytest.approx(3, rel=1e-3)


def test_averaged_hysteresis_needs_a_frequency():
    with pytest.raises(InputError, match=r"'control'.*'frequency'"):
        simulate(*charger(8, blocks.HysteresisControl(band=1, reference=3), "control.measured"), fidelity="averaged")


@each_fidelity
def test_an_integral_loop_answers_with_its_time_constant(measure, into_resistor, fidelity):
    parts, wires = into_resistor(blocks.Buck(L=20e-6, C_out=200e-6, R_on=0), 0, 0.25)
    parts["pwm"] = blocks.VoltageMode(frequency=F, ki=100 / V_IN, reference=12)  # far slower than the filter
    wanted = {"rising": ("mean", "load.v", 0.01 - 1 / F, 0.01 + 1 / F), "duty": ("mean", "pwm.duty", 0.099)}
    found = measure(parts, [*wires, "load.v -> pwm.measured"], 0.1, wanted, fidelity)
    assert found == pytest.approx({"rising": 12 * (1 - np.exp(-1)), "duty": 0.5}, rel=1e-2)


def test_a_band_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="'band': is in V, but 'measured' is in A"):
        simulate(*charger(8, blocks.HysteresisControl(band="1 V", reference=3), "control.measured"))


@pytest.mark.parametrize("kind", ["Boost", "SEPIC"])
def test_a_voltage_loop_around_peak_current_mode_averages(measure, into_resistor, kind):
    link = {"C_link": 100e-6, "ESR_link": 0.5} if kind == "SEPIC" else {}  # undamped, its resonance grows
    parts, wires = into_resistor(getattr(blocks, kind)(L=300e-6, C_out=220e-6, R_L=0.1, v0_in=V_IN, **link), 0, 40)
    parts["pwm"] = blocks.PeakCurrent(frequency=F, ramp=1.5e5)
    parts["pid"] = blocks.PID(reference=60, kp=0.5, ki=150, low=0, high=12, period=1 / F)
    wires += ["load.v -> pid.measured", "pid.y -> pwm.i_peak", "stage.i -> pwm.i"]
    windows = {f"v{k}": ("mean", "load.v", k * 2e-3, (k + 1) * 2e-3) for k in range(15)}
    switched, averaged = (measure(parts, wires, 0.03, windows, fidelity) for fidelity in ("switched", "averaged"))
    assert averaged == pytest.approx(switched, rel=1e-2)
    assert switched["v14"] == pytest.approx(60, rel=2e-3)
