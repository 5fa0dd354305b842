"""A caller's own loop: steppers, copies and resets."""

import copy
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.engine.block import Discrete
from sunwire.engine.fields import Array, State
from sunwire.engine.ports import Output
from sunwire.engine.simulation import Simulation

BUCK = Path(__file__).with_name("stepped_buck.yaml").read_text()
LAG = """
format: 1
parameters: {k: 2}
blocks:
  gain:  {type: Gain, k: $k, u: 0}
  lag:   {type: TransferFunction, num: [1], den: [1, 1]}
  held:  {type: SampleHold, period: 0.1 s}
  delay: {type: UnitDelay, period: 0.1 s}
  both:  {type: Gain, k: 3, u: [1 V, 2 V]}
wires: ["gain.y -> lag.u, delay.u", lag.y -> held.u]
simulate: {stop: 1 s}
measure: {area: {integral: gain.y}}
"""


def start(text, **options):
    return sunwire.Diagram.from_yaml(text).start(**{"record": False, **options})


def buck_stepper(run, period="50 us"):
    return run.stepper(inputs=["pwm.duty"], outputs=["buck.i", "R.v"], period=period)


@settings(max_examples=8)
@given(st.lists(st.floats(-0.1, 1.1), min_size=5, max_size=30), st.sampled_from(["switched", "averaged"]))
def test_steps_equal_the_same_inputs_from_inside_the_diagram(duties, fidelity):
    step = buck_stepper(start(BUCK, fidelity=fidelity))
    inside = sunwire.Diagram.from_yaml(BUCK.replace(" duty: 0,", ""))
    inside.add("script", Script(period="50 us", values=duties))
    inside.wire("script.y -> pwm.duty")
    run = inside.start(record=False, fidelity=fidelity)
    for duty in duties:
        run.advance("50 us")
        assert step(duty) == pytest.approx((run["buck.i"], run["R.v"]), rel=1e-12, abs=1e-15)


class Script(Discrete):
    values = Array()
    y, count = Output(), State()

    def output(self):
        self.y = self.values[min(int(self.count), len(self.values) - 1)]

    def update(self):
        self.count += 1


def test_outputs_are_what_a_controller_in_the_diagram_would_sample():
    step = start(LAG).stepper(["gain.u"], ["lag.y", "held.y", "delay.y", "gain.y"], 0.1)
    state = 0.0
    for u in (1, -3, 0.5, 2):
        state += (2 * u - state) * (1 - math.exp(-0.1))
        assert step(u) == pytest.approx((state, state, 2 * u, 2 * u), rel=1e-9)


def test_looking_at_a_run_between_steps_changes_nothing():
    quiet, watched = start(BUCK), start(BUCK, record=["R.v"])
    assert watched["buck.i"] == 0
    steps = buck_stepper(quiet), buck_stepper(watched)
    for duty in np.linspace(0.9, 0.1, 12):
        outputs = steps[1](duty)
        assert outputs == steps[0](duty) == (watched["buck.i"], watched["R.v"])
        assert watched["pwm.duty"] == duty
        watched.result()
    assert quiet.time == watched.time == 12 / 20e3


def test_steps_meet_events_and_the_stop():
    run = start(LAG + "events: [{at: 0.25 s, set: {k: 4}}, {at: 0.6 s, set: {k: 1}}]")
    step = run.stepper(["gain.u"], [], "0.3 s")
    for _ in range(4):
        assert not run.finished
        assert step(1) == ()
    assert (run.finished, run.time) == (True, 1)
    assert run.result().measures["area"] == pytest.approx(2 * 0.25 + 4 * 0.35 + 0.4)
    with pytest.raises(sunwire.InputError, match=r"over.*reset"):
        step(1)


def test_steps_end_on_a_condition():
    run = start(LAG + "stop_when: lag.y > 1")
    step = run.stepper("gain.u", "lag.y", 0.1)
    while not run.finished:
        (last,) = step(1)
    assert (run.time, last) == pytest.approx((math.log(2), 1))


def test_steps_mix_with_advance_and_set():
    run = start(LAG)
    run.set({"gain.u": 1})
    run.advance(0.123)
    step = run.stepper(["gain.u"], ["gain.y"], 0.1)
    assert step(2) == (4,)
    run.advance(0.05)
    run.set({"gain.u": 3})
    run.advance(0.02)
    run.set({"k": 1})
    assert step(5) == (5,)
    assert run.time == pytest.approx(0.393)
    assert run.result().measures["area"] == pytest.approx(2 * 0.123 + 4 * 0.15 + 6 * 0.02 + 5 * 0.1)


def test_an_input_can_be_set_back_along_with_a_parameter():
    run = start(LAG)
    run.advance(0.1)
    run.set({"gain.u": 5})
    assert run["gain.y"] == 10
    run.set({"gain.u": 0, "k": 3})
    assert run["gain.y"] == 0
    assert run.model.blocks["gain"].k == 3


@pytest.mark.parametrize("fidelity", ["switched", "averaged"])
@settings(max_examples=10)
@given(data=st.data())
def test_writing_numbers_into_a_run_equals_building_it_anew(fidelity, data):
    ranges = {"R.R": (1, 9), "buck.L": (1e-4, 1e-3), "buck.V_f": (0.1, 1), "dc.V": (20, 60), "pwm.duty": (0.1, 0.9)}
    ranges["pwm.dead_time"] = (1e-7, 1e-6)
    values = st.fixed_dictionaries({}, optional={name: st.floats(*ends) for name, ends in ranges.items()})
    changes = data.draw(st.lists(st.tuples(st.integers(0, 120), values), min_size=1, max_size=5))

    def outcome():
        run = start(
            BUCK + "measure: {loss: {mean: buck.loss}, peak: {max: buck.i}}",
            set={"pwm.duty": 0.4},
            stop="1 ms",
            fidelity=fidelity,
            tolerance=1e-10,  # the two ways take different steps
        )
        for microseconds, change in changes:
            run.advance(f"{microseconds} us")
            run.set(change)
        return [*run.finish().measures.values(), run["R.v"]]

    written = outcome()
    with pytest.MonkeyPatch.context() as patch:
        for quick_way in ("revalue", "set_inputs"):
            patch.setattr(Simulation, quick_way, lambda *arguments: False)
        assert written == pytest.approx(outcome(), rel=1e-6)


def test_vectors_and_units():
    step = start(LAG).stepper(["both.u", "gain.u"], ["both.y", "both.y[1]", "gain.y"], 0.1)
    for given_, expected in (([1, 5], [3, 15]), (np.array([2.0, 4.0]), [6, 12]), (["1 kV", 0], [3000, 0])):
        whole, second, other = step(given_, 1)
        assert (whole.tolist(), second, other) == (expected, expected[1], 2)


def test_an_input_that_sets_a_clock_can_be_stepped():
    run = start(BUCK + "measure: {on: {mean: pwm.gate}}", set={"pwm.duty": 0.5, "pwm.carrier": "sawtooth"})
    step = run.stepper(["pwm.frequency"], [], "1 ms")
    step(400)  # on for 1.25 ms
    assert run.result().measures["on"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["pwm.dutty"], [], 1), "no input 'pwm.dutty'. Did you mean 'pwm.duty'"),
        ((["buck.gate"], [], 1), "driven by a wire from 'pwm.gate'"),
        ((["R.R"], [], 1), "is a parameter.*run.set"),
        ((["R.v"], [], 1), "not an input"),
        ((["pwm.duty"] * 2, [], 1), "twice"),
        (([], ["R.vv"], 1), "no signal 'R.vv'"),
        (([], [], 0), "'period' must be above 0"),
        (([], [], "1 V"), "'period' needs a value in s"),
        (([], [], 1e-15), "Lengthen"),
        ((None, [], 1), "'inputs' needs a list"),
    ],
)
def test_a_wrong_stepper_is_refused(arguments, message):
    run = start(BUCK)
    with pytest.raises(sunwire.InputError, match=message):
        run.stepper(*arguments)
    assert buck_stepper(run)(0.5)[0] > 0


def test_a_wrong_value_that_is_set_is_not_blamed_on_the_one_in_the_file():
    with pytest.raises(
        sunwire.InputError, match=r"in H, not V\. The value was set in place of the one that is written"
    ):
        start(BUCK).set({"buck.L": "3 V"})


def test_wrong_values_are_refused_and_change_nothing():
    step, undisturbed = buck_stepper(run := start(BUCK)), buck_stepper(start(BUCK))
    wrong = {
        (): "a value for each of 'pwm.duty', and was given 0",
        (0.1, 0.2): "given 2",
        (math.nan,): "'pwm.duty' must be finite",
        (math.inf,): "finite",
        (None,): "needs a number",
        ("3 V",): "plain number",
        ((0.1, 0.2),): "one number",
    }
    for values, message in wrong.items():
        with pytest.raises(sunwire.InputError, match=message):
            step(*values)
        assert step(0.4) == undisturbed(0.4)
    for values in ({"pwm.duty": math.nan}, {"pwm.duty": 2}, {"buck.gate": 1}, {"dc.V": math.nan}, {"R.r": 1}):
        with pytest.raises(sunwire.InputError):
            run.set(values)
        assert step(0.4) == undisturbed(0.4)


def test_a_run_whose_blocks_watch_its_assumptions_can_be_copied():
    run = sunwire.load("ev_day").start(record=False)
    run.advance("1 h")
    other = run.copy()
    run.advance("1 h")
    other.advance("1 h")
    assert other["home.soc"] == run["home.soc"]


@pytest.mark.parametrize("copy_of", [lambda run: run.copy(), copy.copy, copy.deepcopy])
def test_a_copy_goes_its_own_way(copy_of):
    run, alone = start(BUCK), buck_stepper(start(BUCK))
    step = buck_stepper(run)
    assert [step(0.6) for _ in range(9)] == [alone(0.6) for _ in range(9)]
    other = copy_of(run)
    other_step = buck_stepper(other)
    run.set({"R.R": 1})
    changed = [step(0.1) for _ in range(30)]
    del run, step
    assert [other_step(0.1) for _ in range(30)] == [alone(0.1) for _ in range(30)] != changed


def test_pickling_a_run_points_to_its_saved_state():
    with pytest.raises(TypeError, match="save_state"):
        pickle.dumps(start(BUCK))


def test_a_reset_undoes_everything():
    run = start(LAG + "events: [{at: 0.25 s, set: {k: 4}}]", record=["lag.y"])
    step = run.stepper(["gain.u"], ["lag.y", "delay.y"], 0.1)
    episodes = []
    for _ in range(3):
        outputs = [step(u) for u in range(10)]
        episodes.append((outputs, run.result().measures, run.result()["lag.y"].tolist()))
        run.reset()
        run.set({"k": 7, "both.u": [0, 0]})
        step(3)
        run.reset()
        assert (run.time, run.finished, run["both.y"].tolist()) == (0, False, [3, 6])
    assert episodes[0] == episodes[1] == episodes[2]


def test_episode_after_episode_is_the_same():
    run, episodes = start(BUCK), set()
    step = buck_stepper(run)
    for _ in range(6):
        episodes.add(tuple(step(0.4) for _ in range(60)))
        run.reset()
    assert len(episodes) == 1


class Tally(Discrete):
    """It counts in a list, which only plain Python can."""

    y = Output()

    def prepare(self):
        self.seen = []

    def output(self):
        self.y = len(self.seen)

    def update(self):
        self.seen.append(self.t)


def test_a_block_in_python_is_copied_and_reset_with_its_attributes():
    diagram = sunwire.Diagram()
    diagram.add("tally", Tally(period=1))
    run = diagram.start(record=False, debug="tally")
    run.advance(3)
    other = run.copy()
    run.advance(5)
    other.advance(1)
    assert (run["tally.y"], other["tally.y"]) == (8, 4)
    for _ in range(2):
        run.reset()
        run.advance(2)
        assert run["tally.y"] == 2


HEATERS = """
format: 1
blocks:
  loads:
    type: Subsystem
    count: 2
    ports: {V: supply.V, energy: energy.y}
    V: 1 V
    blocks:
      supply: {type: VoltageSource}
      R:      {type: Resistor, R: $(1 ohm + index * 1 ohm), p: supply.p, n: supply.n}
      energy: {type: Integrator, u: R.power}
simulate: {stop: 1 h}
"""


@pytest.mark.parametrize("fidelity", ["switched", "quasi_static"])
def test_ports_of_subsystems_and_optional_inputs_can_be_set_and_stepped(fidelity):
    run = start(HEATERS, fidelity=fidelity)
    run.advance(7)
    run.set({"loads.V": "2 V"})
    run.advance(3)
    step = run.stepper(["loads.V", "loads.1.energy.enable"], ["loads.energy"], "5 s")
    step(3, True)
    assert step(4, False)[0] == pytest.approx([7 + 12 + 45 + 80, (7 + 12 + 45) / 2])
    with pytest.raises(sunwire.InputError, match=r"driven by .*'loads.V'"):
        start(HEATERS, fidelity=fidelity).stepper(["loads.0.supply.V"], [], 1)


def test_a_stepper_goes_on_from_a_saved_state(tmp_path):
    step = buck_stepper(run := start(BUCK))
    for _ in range(20):
        step(0.7)
    resumed = buck_stepper(start(BUCK, from_state=run.save_state(tmp_path / "state.npz")))
    for _ in range(3):
        assert resumed(0.2) == pytest.approx(step(0.2), rel=1e-9)
