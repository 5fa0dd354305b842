import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.blocks.signals.continuous import Integrator, LowPass
from sunwire.blocks.signals.pid import PID
from sunwire.blocks.signals.sources import Clock, Pulse, Step
from sunwire.blocks.signals.state_machine import StateMachine
from sunwire.engine.errors import InputError
from support import sample, simulate

BOTH_KINDS = pytest.mark.parametrize("period", [None, 0.1], ids=["exact", "sampled"])


def go(source, target, **rest):
    return {"from": source, "to": target, **rest}


def lights(**more):
    states = {"red": {"wait": 1}, "green": {}, "amber": {"wait": 1}}
    ways = [go("red", "green", after=0.3), go("green", "amber", after="600 ms"), go("amber", "red", after=0.1)]
    return StateMachine(states=states, transitions=ways, **more)


@BOTH_KINDS
def test_timed_transitions_do_not_drift(period):
    sim = simulate({"m": lights(period=period), "waited": Integrator()}, ["m.wait -> waited.u"])
    assert list(sample(sim, "m.state", [0, 0.29, 0.3, 0.95, 1.05])) == [0, 0, 1, 2, 0]
    assert sample(sim, "waited.y", [100]) == pytest.approx([40], rel=1e-9)
    assert tuple(sim.model.signal("m.state").labels) == ("red", "green", "amber")


def test_guards_on_a_continuous_signal_act_at_their_exact_time():
    ways = [go("heat", "rest", when="x > 0.6"), go("rest", "heat", when="x < 0.3")]
    machine = StateMachine(states={"heat": {"power": 1}, "rest": {}}, transitions=ways)
    sim = simulate({"m": machine, "room": LowPass(time_constant=1)}, ["m.power -> room.u", "room.y -> m.x"])
    tenth = math.log(1 / 0.4) + 10 * math.log(0.6 / 0.3 * 0.7 / 0.4)
    assert sample(sim, "room.y", [tenth]) == pytest.approx([0.6], abs=1e-6)


def test_a_sampled_machine_sees_only_its_samples_and_takes_one_transition_at_each():
    ways = [go("a", "b", when="press"), go("b", "c"), go("c", "d")]
    blocks = {
        "p": Pulse(start=0.5, period=0.7, width=0.2),
        "m": StateMachine(states=[*"abcd"], transitions=ways, period=1),
    }
    assert list(sample(simulate(blocks, ["p.y -> m.press"]), "m.state", [0.6, 1.9, 2, 3, 4])) == [0, 0, 1, 2, 3]


def test_without_a_period_open_transitions_follow_each_other_at_once():
    machine = StateMachine(states=[*"abc"], transitions=[go("a", "b", when="press"), go("b", "c")])
    sim = simulate({"p": Step(time=1), "m": machine}, ["p.y -> m.press"])
    assert list(sample(sim, "m.state", [0.9, 1])) == [0, 2]


@BOTH_KINDS
@pytest.mark.parametrize(
    ("priorities", "winner"), [(({}, {}), 1), (({}, {"priority": 5}), 2), (({"priority": 1}, {"priority": 2}), 1)]
)
def test_the_lowest_priority_number_wins_and_then_the_order(period, priorities, winner):
    ways = [go("a", "b", after=1, **priorities[0]), go("a", "c", after=1, **priorities[1])]
    sim = simulate({"m": StateMachine(states=[*"abc"], transitions=ways, period=period)}, [])
    assert list(sample(sim, "m.state", [2])) == [winner]


@BOTH_KINDS
def test_any_state_leads_to_the_fault_and_it_lasts_until_both_time_and_guard_allow(period):
    ways = [go("any", "fault", when="hot"), go("fault", "run", after=1, when="not hot")]
    blocks = {
        "short": Pulse(start=1, period=3, width=0.5),
        "long": Pulse(start=1, width=2),
        **{name: StateMachine(states=["run", "fault"], transitions=ways, period=period) for name in "mn"},
    }
    wires, times = ["short.y -> m.hot", "long.y -> n.hot"], [0.95, 1.05, 1.95, 2.05, 3.05, 4.05]
    assert list(sample(simulate(blocks, wires), "m.state", times)) == [0, 1, 1, 0, 0, 1]
    assert list(sample(simulate(blocks, wires), "n.state", times)) == [0, 1, 1, 1, 0, 0]


@pytest.mark.parametrize(("period", "wanted"), [(None, [9, 0.5, 0.9, 3.25]), (0.25, [9, 0.5, 0.5, 3.25])])
def test_outputs_may_be_expressions_of_inputs_and_of_the_time_in_the_state(period, wanted):
    states = {"off": {}, "ramp": {"y": "2 * elapsed"}, "on": {"y": "u + 1"}}
    ways = [go("off", "ramp", when="t >= 1 s"), go("ramp", "on", when="elapsed >= 0.5")]
    machine = StateMachine(states=states, transitions=ways, outputs={"y": 9}, period=period)
    sim = simulate({"t": Clock(), "m": machine}, ["t.y -> m.u"])
    assert sample(sim, "m.y", [0.5, 1.25, 1.45, 2.25]) == pytest.approx(wanted)


@BOTH_KINDS
def test_a_machine_may_enable_the_controller_that_its_guard_reads(period):
    machine = StateMachine(
        states={"run": {"on": 1}, "done": {}}, transitions=[go("run", "done", when="u >= 2.95")], period=period
    )
    blocks = {"m": machine, "pid": PID(kp=1, ki=1, reference=1, measured=0)}
    sim = simulate(blocks, ["m.on -> pid.enable", "pid.y -> m.u"])
    assert sample(sim, "pid.y", [5]) == pytest.approx([3 if period else 2.95])


@BOTH_KINDS
def test_a_reset_holds_the_first_state_and_restarts_its_wait(period):
    sim = simulate({"p": Pulse(start=0.5, width=1.5), "m": lights(period=period)}, ["p.y -> m.reset"])
    assert list(sample(sim, "m.state", [0.45, 0.55, 1.95, 2.25, 2.35])) == [1, 0, 0, 0, 1]


@BOTH_KINDS
def test_a_saved_machine_goes_on_with_its_wait(period):
    first, second = (simulate({"m": lights(period=period, initial="green")}, []) for _ in range(2))
    first.advance(0.45)
    second.restore(first.snapshot())
    assert list(sample(second, "m.state", [0.55, 0.65, 0.75])) == [1, 2, 0]


def test_all_mistakes_are_reported_at_their_own_lines():
    text = """\
format: 1
blocks:
  m:
    type: StateMachine
    outputs: {run: 0}
    states:
      idle: {}
      busy: {rum: 1}
      lost: {}
    transitions:
      - {from: idle, to: busy, when: "t >"}
      - {from: busy, to: idel, after: 2 V}
      - {from: busy, to: idle, wen: t > 1}
simulate: {stop: 1 s}
"""
    with pytest.raises(InputError) as caught:
        sunwire.Diagram.from_yaml(text).check()
    wanted = [
        (8, "mean 'run'"),
        (9, "'lost' cannot be reached"),
        (11, "cannot read"),
        (12, "mean 'idle'"),
        (12, "in s, not V"),
        (13, "mean 'when'"),
    ]
    assert len(caught.value.problems) == len(wanted)
    for problem, (line, cause) in zip(caught.value.problems, wanted, strict=True):
        assert problem.where.line == line
        assert cause in problem.message


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (StateMachine(states=["a", "b"], transitions=[go("a", "b"), go("b", "a")]), "never come to rest in a, b"),
        (StateMachine(states=["a"], initial="b"), "no state 'b'"),
        (StateMachine(states={"a": {"state": 1}}), "'state' has another use"),
        (StateMachine(states={"a": {"y": "y + 1"}}), "'y' is an output"),
        (StateMachine(states={"a": {"y": "1 V"}, "b": {"y": "1 A"}}, transitions=[go("a", "b")]), "mixes V with A"),
        (StateMachine(states=["a", "b"], transitions=[go("a", "b", when="i > 1 V")], i="1 A"), "mixes V with A"),
    ],
)
def test_mistakes_are_named(machine, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"m": machine}, [])


WORDS = st.sampled_from(["a", "b", "any", "y", "y > 1", "from", "to", "when", "after", "1 s", "", 1, -1.5, None, True])
JUNK = st.recursive(
    WORDS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3), max_leaves=5
)
WAYS = st.lists(
    st.fixed_dictionaries({"from": JUNK, "to": JUNK}, optional=dict.fromkeys(["when", "after", "priority"], JUNK)),
    max_size=2,
)


@settings(max_examples=100)
@given(JUNK | st.fixed_dictionaries({"a": JUNK, "b": JUNK}), JUNK | WAYS, JUNK)
def test_any_chart_is_read_or_refused(states, transitions, outputs):
    with contextlib.suppress(InputError):
        chart = StateMachine(states=states, transitions=transitions, outputs=outputs).chart()
        assert chart.initial in chart.states
