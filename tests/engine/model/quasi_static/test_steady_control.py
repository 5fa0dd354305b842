"""Controllers, logic and users' blocks at quasi_static."""

import math

import pytest

from sunwire import blocks as b
from sunwire.engine.block import Continuous, Discrete
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Rate, State
from sunwire.engine.model.quasi_static.forms import Pace, Settled
from sunwire.engine.ports import Input, Output
from support import sample, simulate

LOOP = ["B.v -> control.measured", "control.y -> source.V"]
FAST_PI = b.PID(kp=0.1, ki=100, period=1e-4, low=0, high=10)


def divider(controller, *wires, duration=None, **more):
    """The controller's y drives a source, and it measures half of that."""
    blocks = {"source": b.VoltageSource(), "A": b.Resistor(R=1), "B": b.Resistor(R=1), "control": controller, **more}
    circuit = ["source.p -- A.p", "A.n -- B.p", "ground -- B.n -- source.n"]
    return simulate(blocks, [*circuit, *(wires or LOOP)], fidelity="quasi_static", duration=duration)


@pytest.mark.parametrize(("reference", "expected"), [(3, 3), (7, 5), (-1, 0)])
def test_a_pid_has_no_error_or_is_at_its_limit(reference, expected):
    assert divider(FAST_PI.having(reference=reference)).value("B.v") == pytest.approx(expected, abs=1e-5)


def test_a_pid_leaves_its_limit_at_once():
    run = divider(FAST_PI, *LOOP, "wanted.y -> control.reference", wanted=b.Step(time=600, before=1000, after=2))
    assert sample(run, "B.v", [599, 600]) == pytest.approx([5, 2], abs=1e-4)


def test_a_proportional_controller_keeps_its_error():
    assert divider(b.PID(kp=8, period=1e-4, reference=5)).value("B.v") == pytest.approx(5 * 4 / (1 + 4))


def test_a_loop_of_the_wrong_sign_runs_to_a_limit_and_not_to_its_unstable_balance():
    assert divider(FAST_PI.having(kp=0, ki=-100, initial=7, reference=3)).value("control.y") == 10


def test_a_disabled_pid_holds_and_one_that_is_reset_starts_over():
    more = {"wanted": b.Step(time=100, before=2, after=4), "flag": b.Pulse(start=50, width=100, low=1, high=0)}
    wires = [*LOOP, "wanted.y -> control.reference"]
    disabled = divider(FAST_PI, *wires, "flag.y -> control.enable", **more)
    assert sample(disabled, "B.v", [0, 120, 150]) == pytest.approx([2, 2, 4], abs=1e-4)
    reset = divider(FAST_PI.having(kp=0, initial=1), *wires, "flag.y -> control.reset", **more)
    assert sample(reset, "B.v", [0, 120, 150]) == pytest.approx([0.5, 4, 0.5], abs=1e-4)


@pytest.mark.parametrize("gain", [0.02, 1e6])
def test_an_integrator_in_the_loop_is_stable_whatever_its_speed(gain):
    more = {"error": b.Sum(signs="+-", u1=3), "gain": b.Gain(k=gain)}
    wires = ["B.v -> error.u2", "error.y -> gain.u", "gain.y -> control.u", "control.y -> source.V"]
    run = divider(b.Integrator(), *wires, duration=100, **more)
    assert sample(run, "B.v", [100]) == pytest.approx([3 * (1 - math.exp(-gain * 100 / 2))], rel=1e-3)


def test_an_integrator_outside_the_loop_adds_up_the_energy_exactly():
    run = divider(FAST_PI.having(reference=3), *LOOP, "B.power -> energy.u", energy=b.Integrator())
    assert sample(run, "energy.y", [1000.5]) == pytest.approx([9 * 1000.5], rel=1e-5)


@pytest.mark.parametrize(
    ("block", "gain"),
    [
        (b.SampleHold(period=1e-3), 1),
        (b.UnitDelay(period=1e-3), 1),
        (b.Delay(time=1e-3), 1),
        (b.MovingAverage(window=0.02), 1),
        (b.LowPass(cutoff=100, order=3), 1),
        (b.TransferFunction(num=[30], den=[1, 10]), 3),
        (b.DiscreteTransferFunction(num=[1], den=[1, -0.75], period=1e-3), 4),
        (b.StateSpace(A=[[0.5]], B=[[1]], C=[[1]], period=1e-3), 2),
    ],
    ids=repr,
)
def test_a_fast_filter_has_its_static_gain(block, gain):
    wires = ["B.v -> filter.u", "filter.y -> control.measured", "control.y -> source.V"]
    run = divider(FAST_PI.having(reference=4), *wires, filter=block)
    assert run.value("B.v") == pytest.approx(4 / gain, rel=1e-4)


def test_logic_sees_the_solution_at_the_same_time_and_the_circuit_follows():
    machine = b.StateMachine(
        states={"low": {"y": 4}, "high": {"y": 12}, "safe": {"y": 6}},
        transitions=[{"from": "low", "to": "high", "after": "10 s"}, {"from": "high", "to": "safe", "when": "v > 5"}],
        period=1e-3,
    )
    run = divider(machine, "B.v -> control.v", "control.y -> source.V")
    assert sample(run, "B.v", [9, 10]) == pytest.approx([2, 3])


def test_logic_that_undoes_itself_does_not_stall_the_run():
    wires = ["B.v -> control.v", "control.y -> volts.u", "volts.y -> source.V"]
    run = divider(b.Expression(expression="v < 0.2"), *wires, volts=b.Gain(k=1))
    assert set(sample(run, "B.v", [60, 600]).round(6)) <= {0, 0.5}


class Creeping(Discrete):
    measured, y, level = Input(), Output(depends_on=()), State()

    def output(self):
        self.y = self.level

    def update(self):
        self.level += 0.1 * (3 - self.measured)


class Arrived(Settled, Continuous):
    measured, y, level, drift = Input(), Output(depends_on=()), State(), Rate("level")

    def paces(self):
        return {"level": Pace.FAST}

    def output(self):
        self.y = self.level

    def derivative(self):
        self.drift = 100 * (3 - self.measured)


class CreepingWithForm(Creeping):
    def settled(self):
        return Arrived()


def test_a_fast_block_with_no_form_is_refused_by_name():
    with pytest.raises(InputError, match=r"'control' \(Creeping\).*every 1 ms.*no steady-state form"):
        divider(Creeping(period=1e-3))


def test_a_slow_block_runs_as_it_is():
    assert sample(divider(Creeping(period=60)), "control.y", [60]) == pytest.approx([0.1 * 3])


def test_a_state_with_no_pace_is_integrated_beside_a_fast_one():
    class Timed(Arrived):
        age, lived, ageing = Output(depends_on=()), State(), Rate("lived")

        def output(self):
            self.y, self.age = self.level, self.lived

        def derivative(self):
            self.drift, self.ageing = 100 * (3 - self.measured), 1.0

    class CreepingWithClock(Creeping):
        def settled(self):
            return Timed()

    run = divider(CreepingWithClock(period=1e-3))
    assert sample(run, "control.age", [120]) == pytest.approx([120 + 60])  # backward Euler holds the step's end
    assert run.value("B.v") == pytest.approx(3, rel=1e-5)


def test_a_users_form_takes_the_blocks_place():
    assert divider(CreepingWithForm(period=1e-3)).value("B.v") == pytest.approx(3, rel=1e-5)


@pytest.mark.parametrize(
    ("remedy", "integral"),
    [("clamp", 0.5), ("none", 5), ("back_calculation", 1 - 0.5 * math.exp(-450 / 50))],
)
def test_a_slow_pid_keeps_its_anti_windup(remedy, integral):
    """With an error of 1 it reaches its limit after 50 s, with an integral of 0.5."""
    pid = b.PID(kp=0.5, ki=0.01, high=1, period=0.1, anti_windup=remedy, reference=1, measured=0)
    run = divider(pid, "control.y -> source.V", duration=500)
    assert sample(run, "control.i", [500]) == pytest.approx([integral], rel=2e-3)  # a step is 0.1% of the run


@pytest.mark.parametrize("time_constant", [0.5, 20])
def test_a_lag_in_the_loop_moves_again_after_a_reset(time_constant):
    """x' = (x / 2 + 0.51 - x) / time_constant, from 1 towards 1.02."""
    more = {"sum": b.Sum(u2=0.51), "flag": b.Step(time=10, before=1, after=0)}
    wires = ["B.v -> sum.u1", "sum.y -> control.u", "control.y -> source.V", "flag.y -> control.reset"]
    run = divider(b.LowPass(time_constant=time_constant, initial=1), *wires, duration=50, **more)
    assert sample(run, "control.y", [50]) == pytest.approx([1.02 - 0.02 * math.exp(-20 / time_constant)], abs=1e-4)
