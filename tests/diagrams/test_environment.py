import copy
import math

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import sunwire
from sunwire.environment import Environment

TANK = """
format: 1
blocks:
  supply: {type: CurrentSource, I: 0 A}
  C:      {type: Capacitor, C: 1 F}
wires: [supply -- C]
simulate: {stop: 1 s}
stop_when: C.v > 1.1 V
"""


def tank(**changes):
    arguments = {"actions": {"supply.I": ("-2 A", "2000 mA")}, "observations": ["C.v"], "period": 0.25, "reward": "C.i"}
    return Environment(sunwire.Diagram.from_yaml(TANK), **arguments | changes)


@pytest.mark.filterwarnings("ignore:.*(infinity|symmetric and normalized|not having a spec)")  # advice only
def test_it_passes_the_checker_of_gymnasium():
    check_env(tank(randomize=lambda random: {"C.v0": random.uniform(-1, 0)}))


def test_an_episode_is_truncated_at_the_stop_and_terminated_on_the_condition():
    env = tank()
    for action, steps, ending, volts in ((1, 4, (False, True), 1), (5, 3, (True, False), 1.1)):
        env.reset()
        outcomes = [env.step(np.array([action])) for _ in range(steps)]
        assert [outcome[2:4] for outcome in outcomes] == [(False, False)] * (steps - 1) + [ending]
        assert (outcomes[-1][0][0], outcomes[0][1]) == pytest.approx((volts, min(action, 2)))


def test_an_episode_takes_its_values_from_the_seed_and_the_options():
    env = tank(randomize=lambda random: {"C.v0": random.uniform(-1, 0)}, reward=lambda seen, done: seen[0] * done[0])
    first, _ = env.reset(seed=3, options={"C.C": 0.5})
    assert first[0] == np.random.default_rng(3).uniform(-1, 0)
    twin = copy.deepcopy(env)
    for each in (env, twin):
        assert each.step([0.5])[1] == pytest.approx((first[0] + 0.25) * 0.5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"actions": ["supply.I"]}, "with their limits"),
        ({"actions": {"supply.I": (1, 0)}}, "a larger one"),
        ({"actions": {"supply.I": ("0 V", 1)}}, "needs a value in A"),
        ({"reward": "C.w"}, "no signal 'C.w'"),
    ],
)
def test_mistakes_are_refused(changes, message):
    with pytest.raises(sunwire.InputError, match=message):
        tank(**changes)


def test_a_file_name_is_not_taken_for_a_diagram():
    with pytest.raises(sunwire.InputError, match=r"sunwire\.load"):
        Environment("tank.yaml", {"supply.I": (0, 1)}, ["C.v"], 0.25, "C.i")


def test_an_action_that_is_no_number_is_refused():
    with pytest.raises(sunwire.InputError, match="finite"):
        tank().step([math.nan])
