import numpy as np
import pytest
from scipy.signal import lfilter, step

from sunwire.blocks.signals.continuous import Integrator, TransferFunction
from sunwire.blocks.signals.pid import PID
from sunwire.blocks.signals.routing import Selector
from sunwire.blocks.signals.sources import Pulse, Sine, Step
from sunwire.engine.errors import InputError
from support import sample, simulate

BOTH_KINDS = pytest.mark.parametrize("period", [None, 1e-3], ids=["continuous", "sampled"])


def driven(pid, source):
    return simulate({"s": source, "pid": pid.having(measured=0)}, ["s.y -> pid.reference"])


@pytest.mark.parametrize("t_filter", [None, 0.3])
def test_the_sampled_terms_are_backward_differences(t_filter):
    times, lag = np.arange(30) / 10, t_filter or 0
    error = np.cos(times)
    terms = {"p": 2 * error, "i": 0.3 * np.cumsum(error), "d": lfilter([0.5, -0.5], [lag + 0.1, -lag], error)}
    terms["y"] = terms["unclamped"] = sum(terms.values()) + 4
    pid = PID(kp=2, ki=3, kd=0.5, period=0.1, t_filter=t_filter, feedforward=4)
    for name, wanted in terms.items():
        sim = driven(pid, Sine(frequency=1 / (2 * np.pi), phase="90 deg"))
        assert sample(sim, f"pid.{name}", times) == pytest.approx(wanted)


@pytest.mark.parametrize("limits", [{}, {"low": -1e3, "high": 1e3}], ids=["linear", "limited"])
@pytest.mark.parametrize("derivative", ["error", "measured"])
def test_a_continuous_loop_has_its_closed_loop_step_response(limits, derivative):
    kp, ki, kd, lag, plant = 4, 3, 1, 0.05, [1, 1, 2]
    pi_part = np.polymul([kp, ki], [lag, 1])
    controller = np.polyadd(pi_part, [kd, 0, 0])
    loop = np.polyadd(np.polymul([lag, 1, 0], plant), controller)
    times, wanted = step((controller if derivative == "error" else pi_part, loop), T=np.linspace(0, 5, 11))

    pid = PID(kp=kp, ki=ki, kd=kd, t_filter=lag, derivative=derivative, reference=1, **limits)
    blocks = {"pid": pid, "plant": TransferFunction(num=[1], den=plant)}
    sim = simulate(blocks, ["pid.y -> plant.u", "plant.y -> pid.measured"])
    assert sample(sim, "plant.y", times) == pytest.approx(wanted, abs=2e-5)


def test_a_continuous_derivative_needs_no_filter_setting():
    sim = driven(PID(kp=1, kd=0.1), Sine(frequency=1))
    assert sample(sim, "pid.d", [1]) == pytest.approx([0.2 * np.pi], rel=1e-3)


def test_a_sampled_derivative_of_the_measurement_never_kicks_for_a_constant_one():
    pid = PID(kd=1, period=0.1, derivative="measured", measured=400)
    sim = simulate({"s": Step(time=0.2), "pid": pid}, ["s.y -> pid.reference"])
    assert list(sample(sim, "pid.y", [0, 0.1, 0.2])) == [0, 0, 0]


@BOTH_KINDS
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("remedy", "integral"), [("none", 10), ("clamp", 0.5), ("back_calculation", 1)])
def test_where_the_integral_rests_at_a_limit(period, sign, remedy, integral):
    pid = PID(kp=sign * 0.5, ki=sign, low=-1, high=1, period=period, anti_windup=remedy)
    sim = driven(pid, Step())
    assert sample(sim, "pid.i", [10]) == pytest.approx([sign * integral], abs=2e-3)  # a sample's worth
    assert sim.value("pid.y") == sign


@BOTH_KINDS
def test_a_clamped_loop_slides_along_its_limit(period):
    """The proportional term falls at 1/s and the integral makes up for it, until 10 e is too slow at e = 0.1."""
    blocks = {"pid": PID(kp=1, ki=10, high=1, reference=5, period=period), "plant": Integrator()}
    sim = simulate(blocks, ["pid.y -> plant.u", "plant.y -> pid.measured"])
    assert sample(sim, "pid.i", [3, 4.5, 4.85]) == pytest.approx([0, 0.5, 0.85], abs=2e-3)
    assert sample(sim, "plant.y", [40]) == pytest.approx([5], abs=1e-5)


@BOTH_KINDS
def test_tracking_takes_over_without_a_bump(period):
    blocks = {
        "auto": Step(time=1),
        "pid": PID(kp=2, ki=1, period=period, reference=1, measured=0),
        "command": Selector(u1=7),
    }
    sim = simulate(blocks, ["auto.y -> command.select", "pid.y -> command.u2", "command.y -> pid.track"])
    assert sample(sim, "command.y", [0.99, 1, 3]) == pytest.approx([7, 7, 9], abs=3e-3)  # ki e t_track


@BOTH_KINDS
@pytest.mark.parametrize(("port", "level", "wanted"), [("enable", 0, [2, 3, 4]), ("reset", 1, [2, 1, 2])])
def test_enable_freezes_the_integral_and_reset_restarts_it(period, port, level, wanted):
    pid = PID(ki=1, initial=1, period=period, reference=1, measured=0)
    sim = simulate({"p": Pulse(start=2, width=3, high=level, low=1 - level), "pid": pid}, [f"p.y -> pid.{port}"])
    assert sample(sim, "pid.y", [1, 4, 6]) == pytest.approx(wanted, abs=2e-3)


def test_a_new_gain_keeps_the_integral():
    sim = driven(PID(ki=1, period=1), Step())
    sim.advance(2.5)
    sim.retune(sim.model.rebuild({"pid.ki": 10}))
    assert list(sample(sim, "pid.y", [3])) == [13]


@pytest.mark.parametrize(
    ("pid", "cause"),
    [
        (PID(kd=1), "'t_filter'"),
        (PID(kp=1, kd=1, t_filter=0), "'t_filter'"),
        (PID(ki=1, high=1, anti_windup="back_calculation"), "'t_unwind'"),
        (PID(low=1, high=0), "must be at least 'low'"),
    ],
)
def test_mistakes_are_named(pid, cause):
    with pytest.raises(InputError, match=cause):
        driven(pid, Step())
