import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.engine.model.sparse_system import SparseSystem


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 120), st.integers(0, 2**31))
def test_a_random_system_has_the_solution_that_it_was_made_from(size, seed):
    """Its large entries lie off the diagonal, and its factors outgrow their first room."""
    random = np.random.default_rng(seed)
    entries = [(*random.integers(size, size=2).tolist(), complex(*random.normal(size=2))) for _ in range(4 * size)]
    entries += [(row, column, 30j) for row, column in enumerate(random.permutation(size).tolist())]
    matrix, wanted = np.zeros((size, size), complex), random.normal(size=size) + 1j
    for row, column, value in entries:
        matrix[row, column] += value

    assert SparseSystem(entries, size).solution(matrix @ wanted) == pytest.approx(wanted, rel=1e-12)


def test_a_loop_through_a_short_and_an_open_branch_carries_its_tiny_current():
    impedances = [1e-9, 1e-3j, 1e12]
    pins = [(0, 3, 1.0), (1, 3, -1.0), (1, 4, 1.0), (2, 4, -1.0)]
    entries = [*((k, k, z) for k, z in enumerate(impedances)), *pins, *((j, i, weight) for i, j, weight in pins)]
    currents = SparseSystem(entries, 5).solution(np.eye(5, dtype=complex)[0])[:3]
    assert currents == pytest.approx([1 / sum(impedances)] * 3, rel=1e-12, abs=0)
