import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunwire import blocks
from sunwire.engine.errors import InputError, SimulationError
from support import sample, simulate

T = 1e-4


def on_times(pwm, ends, extra=None, wires=(), **context):
    """How long each gate was on between one end and the next."""
    parts = {"pwm": pwm, "on": blocks.Integrator(), "on_n": blocks.Integrator(), **(extra or {})}
    wires = ["pwm.gate -> on.u", "pwm.gate_n -> on_n.u", *wires]
    return [np.diff(sample(simulate(parts, wires, **context), name, ends), prepend=0) for name in ("on.y", "on_n.y")]


def staircase(values):
    """One value for each period."""
    steps = {f"s{k}": blocks.Step(time=k * T - T / 2, after=rise) for k, rise in enumerate(np.diff(values), 1)}
    parts = {"s0": blocks.Constant(value=values[0]), **steps, "stairs": blocks.Sum(signs="+" * len(values))}
    return parts, [f"s{k}.y -> stairs.u{k + 1}" for k in range(len(values))]


@given(
    st.lists(st.integers(-1, 17).map(lambda n: n / 16), min_size=2, max_size=5),
    st.sampled_from(["sawtooth", "triangle"]),
    st.sampled_from([0, 3, 10, 40]),
    st.booleans(),
)
def test_the_gates_match_a_counter_and_a_dead_time_generator(duties, carrier, dead, wired):
    slots = (np.arange(128) + 0.5) / 128
    ramp = slots if carrier == "sawtooth" else abs(2 * slots - 1)
    raw = np.concatenate([ramp < duty for duty in duties])
    held = [np.convolve(side, np.ones(dead + 1))[: len(raw)] == dead + 1 for side in (raw, ~raw)]

    parts, wires = staircase(duties)
    pwm = blocks.PWM(carrier=carrier, dead_time=dead / 128 * T, frequency=None if wired else 1 / T)
    if wired:
        parts["f"], wires = blocks.Constant(value=1 / T), [*wires, "f.y -> pwm.frequency"]
    found = on_times(pwm, np.arange(1, 4 * len(duties) + 1) * T / 4, parts, [*wires, "stairs.y -> pwm.duty"])
    for times, wanted in zip(found, held, strict=True):
        assert times / T == pytest.approx(wanted.reshape(-1, 32).sum(axis=1) / 128, abs=1e-9)


@pytest.mark.parametrize("wired", [False, True])
def test_the_phase_delays_the_pulses(wired):
    pwm = blocks.PWM(frequency=1 / T, duty=0.5, phase=None if wired else 0.75)
    extra = ({"shift": blocks.Constant(value=0.75)}, ["shift.y -> pwm.phase"]) if wired else ()
    on, on_n = on_times(pwm, np.arange(1, 9) * T / 4, *extra)
    assert on / T * 4 == pytest.approx([0, 0, 0, 1, 1, 0, 0, 1], abs=1e-9)
    assert on_n / T * 4 == pytest.approx([0, 0, 0, 0, 0, 1, 1, 0], abs=1e-9)


@pytest.mark.parametrize("phase", [0.25, 0.75, -0.25])
def test_a_change_of_phase_moves_the_carrier(phase):
    parts = {"pwm": blocks.PWM(frequency=1 / T, duty=0.25), "shift": blocks.Step(time=1.5 * T, after=phase)}
    times = (10 + phase + np.array([-1e-6, 1e-6, 0.25 - 1e-6, 0.25 + 1e-6])) * T
    assert list(sample(simulate(parts, ["shift.y -> pwm.phase"]), "pwm.gate", times)) == [0, 1, 1, 0]


def test_a_new_frequency_starts_with_the_next_period():
    step = {"f": blocks.Step(time=T / 2, before=1 / T, after=4 / T)}
    on, _ = on_times(blocks.PWM(duty=0.5), np.arange(1, 13) * T / 8, step, ["f.y -> pwm.frequency"])
    assert on / T * 8 == pytest.approx([1, 1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 0], abs=1e-9)


def test_the_frequency_can_be_set_during_a_run(measure):
    parts = {"pwm": blocks.PWM(frequency=1e3, duty=0.5)}
    wanted = {"pulse": ("mean", "pwm.gate", 3e-3, 3.125e-3), "gap": ("mean", "pwm.gate", 3.125e-3, 3.25e-3)}
    found = measure(parts, [], 4e-3, wanted, events=[(2e-3, {"pwm.frequency": 4e3})])
    assert found == pytest.approx({"pulse": 1, "gap": 0}, abs=1e-9)


@pytest.mark.parametrize("fidelity", ["switched", "averaged"])
def test_both_gates_are_off_while_it_is_disabled(fidelity):
    pwm, run = blocks.PWM(frequency=1 / T, duty=0.3, dead_time=T / 10), {"run": blocks.Pulse(period=4 * T, width=2 * T)}
    on, on_n = on_times(pwm, np.arange(1, 7) * T, run, ["run.y -> pwm.enable"], fidelity=fidelity)
    assert on / T == pytest.approx([0.2, 0.2, 0, 0, 0.2, 0.2], abs=1e-9)
    assert on_n / T == pytest.approx([0.6, 0.6, 0, 0, 0.6, 0.6], abs=1e-9)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"frequency": 0}, "'frequency': must be above 0"),
        ({"dead_time": T}, "half the period"),
        ({"phase": 90}, "fraction"),
    ],
)
def test_impossible_timing_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"pwm": blocks.PWM(**{"frequency": 1 / T, "duty": 0.5, **given})}, [])


def test_a_wired_frequency_of_zero_stops_the_run():
    parts = {"pwm": blocks.PWM(duty=0.5), "f": blocks.Step(time=T / 2, before=1 / T, after=0)}
    with pytest.raises(SimulationError, match=r"'pwm'.*0\.0001 s.*0 Hz"):
        simulate(parts, ["f.y -> pwm.frequency"]).advance(5 * T)
