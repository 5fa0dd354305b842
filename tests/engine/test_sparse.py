"""The sparse factorisation, against LAPACK."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from sunwire.engine.kernel import sparse
from sunwire.engine.runtime.elimination import minimum_degree_order


def solved(dense, vector, order, scale=1.0, diagonal=0.0, room=None):
    """The kernel's functions are plain Python too. Each entry is given as two halves, which must add up."""
    size, kind = len(dense), sparse.ComplexFactors if isinstance(scale, complex) else sparse.RealFactors
    matrix, factors = sparse.new_matrix(size, 2 * size**2), sparse.new_factors(kind, size, room or size**2 + 1)
    for row, column in [*np.argwhere(dense)] * 2:
        sparse.add_entry(matrix, row, column, dense[row, column] / 2)
    status, solution = sparse.factorise(factors, order, matrix, scale, diagonal), vector.astype(type(scale))
    if status == sparse.FACTORISED:
        sparse.solve(factors, order, solution)
    return status, solution


def arrow(size):
    """A string of modules: the first row and column are full."""
    dense = -2 * np.eye(size)
    dense[0], dense[1:, 0] = 1.0, 1.0
    return dense


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 12), st.sampled_from([(1.0, 0.0), (-0.3 + 0.2j, 1.0)]))
def test_any_order_gives_lapacks_solution_though_the_diagonal_has_zeros(seed, size, shift):
    random, (scale, diagonal) = np.random.default_rng(seed), shift
    dense = random.uniform(-1, 1, (size, size)) * (random.random((size, size)) < 0.25)
    dense += 30 * np.eye(size)[random.permutation(size)]
    vector = random.normal(size=size)
    status, solution = solved(dense, vector, random.permutation(size), scale, diagonal)
    assert status == sparse.FACTORISED
    # A pivot as small as 1e-6 of its row magnifies rounding that much.
    assert solution == pytest.approx(np.linalg.solve(scale * dense + diagonal * np.eye(size), vector), abs=1e-9)


def test_an_arrow_does_not_fill_if_its_full_row_comes_last():
    size, order = 30, np.arange(30)
    assert solved(arrow(size), np.ones(size), order[::-1], room=3 * size)[0] == sparse.FACTORISED
    assert solved(arrow(size), np.ones(size), order, room=3 * size)[0] == sparse.OUT_OF_ROOM


@pytest.mark.parametrize("entry", [4.0, np.nan, np.inf])
def test_a_singular_or_infinite_matrix_is_refused(entry):
    with np.errstate(invalid="ignore"):
        assert solved(np.array([[1.0, 2.0], [2.0, entry]]), np.ones(2), np.arange(2))[0] == sparse.SINGULAR


@pytest.mark.parametrize("graph", [nx.star_graph(70), nx.ladder_graph(50), nx.grid_2d_graph(20, 20)])
def test_the_order_of_the_states_fills_in_about_as_little_as_superlus(graph):
    links = nx.to_numpy_array(graph)
    dominant = np.diag(1 + links.sum(axis=0)) - links
    order, entries = minimum_degree_order(*np.nonzero(links), len(links))

    assert sorted(order) == list(range(len(links)))
    assert entries == 2 * np.count_nonzero(np.linalg.cholesky(dominant[np.ix_(order, order)]))
    peer = splu(csc_array(dominant), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    assert entries <= 1.15 * (peer.L.nnz + peer.U.nnz)  # ties between equal degrees are broken differently
