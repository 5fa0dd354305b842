"""What the wiring says that a row can read, against the rows of real topologies."""

import random

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from sunwire.engine.kernel.circuit.solving import ABSENT
from sunwire.engine.part import Capacitive, Driven, Gated, Inductive, Nonlinear, Rectifying, Resistive
from sunwire.engine.plan.circuit.equations import Element, Netlist, equations_of
from sunwire.engine.plan.circuit.reach import SWITCHED, reach_of


def random_elements(pick):
    """Branches join nodes that are near each other or the ground, so that most rows are short."""
    elements, nodes = [], pick.randint(3, 12)
    for k in range(pick.randint(nodes, 2 * nodes + 2)):
        size, ideal = 10 ** pick.uniform(-2, 2), pick.random() < 0.4
        R, column = 0.0 if ideal else size, 1 + 2 * k
        stores = [Capacitive(size)] * 3 + [Inductive(size)] * 2
        switches = [Gated(R, "gate"), Rectifying(R, 0.7)]
        law = pick.choice([*stores, *switches, Resistive(R), Resistive(size), Driven(burden=ideal), Nonlinear()])
        p = pick.randrange(1, nodes)
        pins = [(p, 1.0), (pick.choice([0, 0, p - 1, p - 1, p + 1]), -1.0)]
        if pick.random() < 0.08:  # the winding of a transformer
            pins += [(nodes + 1, ratio := pick.choice([1.0, 3.0])), (nodes + 2, -ratio)]
        has_state = isinstance(law, Capacitive | Inductive | Nonlinear)
        is_source = isinstance(law, Resistive | Driven) and pick.random() < 0.5
        source, slope = (column, column + 1) if is_source else (ABSENT, ABSENT)
        elements.append(Element(law, tuple(pins), column if has_state else ABSENT, source, slope))
    return tuple(elements)


def rows_and_reaches(seed):
    """Each row of a random circuit: its name, its weights in six topologies, and its reach."""
    pick = random.Random(seed)
    elements = random_elements(pick)
    netlist, reaches = Netlist(elements, 1 + 2 * len(elements)), reach_of(elements)
    switches = [k for k, element in enumerate(elements) if isinstance(element.law, Gated | Rectifying)]
    topologies = [frozenset(k for k in switches if pick.random() < 0.5) for _ in range(6)]
    rows = np.array([equations_of(netlist, closed).quantities for closed in topologies])
    for quantity, k in np.ndindex(rows.shape[1:3]):
        yield (quantity, k, elements[k]), rows[:, quantity, k], reaches[k][quantity]


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
@example(238)  # a meter decides a diode's guard
def test_no_topology_reads_beyond_the_reach(seed):
    for name, weights, reach in rows_and_reaches(seed):
        assert reach.issuperset(np.flatnonzero(weights.any(axis=0)).tolist()), name


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_a_row_that_reaches_no_switch_is_alike_in_all_topologies(seed):
    for name, weights, reach in rows_and_reaches(seed):
        if SWITCHED not in reach:
            assert np.ptp(weights, axis=0).max() <= 1e-9 * np.abs(weights).max(), name


def test_a_rung_of_a_ladder_reaches_only_its_neighbours():
    rungs = 30
    capacitors = [Element(Capacitive(1.0), ((k, 1.0), (0, -1.0)), own=k) for k in range(1, rungs + 1)]
    diodes = [Element(Rectifying(1.0), ((k, 1.0), (k + 1, -1.0))) for k in range(1, rungs)]
    assert reach_of([*capacitors, *diodes])[9].current == {0, 9, 10, 11, SWITCHED}
