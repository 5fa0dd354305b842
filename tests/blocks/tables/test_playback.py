import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunwire.blocks import Integrator, TimeTable
from support import sample, simulate

STAIRS = [[0.1, 1], [0.3, 3], [0.3, -2], [0.7, 0]]


def playing(points, **given):
    return simulate({"table": TimeTable(points=points, **given)}, [])


def test_a_jump_has_its_new_value_at_its_own_instant():
    assert_allclose(sample(playing(STAIRS), "table.y", [0, 0.2, 0.299, 0.3, 0.5, 2]), [1, 2, 2.99, -2, -1, 0])


@pytest.mark.parametrize("cycle", [0, 1, 7, 1000])
def test_a_repeated_series_keeps_its_jumps_in_place(cycle):
    times = [round(0.9 * cycle + time, 9) for time in (0, 0.1, 0.3, 0.7, 0.85)]
    assert_allclose(sample(playing(STAIRS, repeat=0.9), "table.y", times), [2 / 3, 1, -2, 0, 0.5], atol=1e-9)


def test_a_spike_far_shorter_than_any_step_is_integrated_whole():
    spike = TimeTable(points=[[1000, 0], [1000.001, 500], [1000.004, 0]])
    sim = simulate({"table": spike, "area": Integrator()}, ["table.y -> area.u"])
    assert sample(sim, "area.y", [5000])[0] == pytest.approx(500 * 0.004 / 2, rel=1e-6)


def test_a_new_series_is_picked_up_at_the_present_time():
    sim = playing(np.column_stack([np.arange(50), np.zeros(50)]))
    sim.advance(40.5)
    sim.retune(sim.model.rebuild({"table.points": [[0, 0], [41, 41], [42, 0]]}))
    assert_allclose(sample(sim, "table.y", [40.75, 41.5]), [40.75, 20.5])


def test_a_restored_run_goes_on_from_its_place():
    first, second = playing(STAIRS), playing(STAIRS)
    first.advance(0.2)
    second.restore(first.snapshot())
    assert_allclose(sample(second, "table.y", [0.25, 0.5]), [2.5, -1])


def test_the_series_goes_on_while_the_block_is_disabled():
    blocks = {
        "table": TimeTable(points=STAIRS),
        "on": TimeTable(points=[[0, 1], [0.2, 0], [0.5, 1]], interpolation="hold"),
    }
    assert_allclose(sample(simulate(blocks, ["on.y -> table.enable"]), "table.y", [0.4, 0.5, 0.6, 1]), [2, -1, -0.5, 0])
