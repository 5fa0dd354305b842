"""The inputs that depend on the states: evaluate them at a step's nodes, and correct the cubics that were guessed.

They are most of the work in a nonlinear diagram, so a node is left out where those after it bear the guess out. The
*miss* at a node is what is found there less what was guessed. There is none at the start.
"""

import math

from sunwire.engine.compiler.primitives import Quad, inline, quad_at, store
from sunwire.engine.kernel.columns import keep_at_node, load_node
from sunwire.engine.kernel.programs import succeeds
from sunwire.engine.kernel.quads import EARLY, END, LATE, NODES, Curves, all_of, evaluate_at_nodes, fit_cubics, largest
from sunwire.engine.kernel.state import CUBIC, Machine, SolverStep

_MISS_AT_THE_END = 0.03  # of the tolerance. A trusted guess that is so good there is checked nowhere else
_SLIGHT = 2.0  # of the tolerance. If the cubic term and the bulge are no more, the misses are taken for a parabola
_MOST_GLANCES = 7  # in a row, in one situation: steps that leave out a node
_PARABOLA = NODES * (1 - NODES) / (NODES[LATE] * (1 - NODES[LATE]))  # at the nodes, with a bulge of 1


def sample_coupled_inputs(machine: Machine, across_jump: bool, is_guess: bool, is_trusted: bool) -> float:
    """Fit their cubics to the states' polynomials. Returns how much they have changed."""
    step, history, change = machine.step, machine.history, all_of(0.0)
    for quads, order in ((machine.states_read, step.order), (machine.inputs_read, CUBIC)):
        for first in quads:
            evaluate_at_nodes(Curves(step.terms, first, order), step.predicted)
    may_glance = is_guess and history.glances[history.situation] < _MOST_GLANCES and not across_jump
    for node in range(END, 0, -1):
        if not _evaluate_at(machine, node):
            return math.inf
        for first in machine.coupled_quads:
            change = max(change, abs(_miss(step, node, first)) / _size(step, node, first))
        if may_glance and node == END and is_trusted and largest(change) <= _MISS_AT_THE_END * machine.tolerance:
            _tilt_guess(machine)
            return largest(change)
        if may_glance and node == LATE and _doubt_in_a_parabola(machine) <= _SLIGHT * machine.tolerance:
            _bend_guess(machine)
            return largest(change)
    history.glances[history.situation] = 0
    for first in machine.coupled_quads:
        fit_cubics(step.nodes, first, step.terms, across_jump)
    return largest(change)


@inline
def _evaluate_at(machine: Machine, node: int) -> bool:
    load_node(machine, machine.states_read, machine.inputs_read, node)
    if not succeeds(machine, machine.coupled):
        return False
    keep_at_node(machine, machine.coupled_quads, node)
    return True


def _miss(step: SolverStep, node: int, first: int) -> Quad:
    return quad_at(step.nodes, node, first) - quad_at(step.predicted, node, first)


def _size(step: SolverStep, node: int, first: int) -> Quad:
    return max(quad_at(step.size, first), abs(quad_at(step.nodes, node, first)))


def _bulge(step: SolverStep, first: int) -> Quad:
    """How far the late miss is from the line to the last."""
    return _miss(step, LATE, first) + _miss(step, END, first) * -NODES[LATE]


@inline
def _doubt_in_a_parabola(machine: Machine) -> float:
    step, doubt = machine.step, all_of(0.0)
    for first in machine.coupled_quads:
        own = max(abs(_bulge(step, first)), abs(quad_at(step.terms, CUBIC, first)))
        doubt = max(doubt, own / _size(step, LATE, first))
    return largest(doubt)


@inline
def _tilt_guess(machine: Machine) -> None:
    """So that it ends on the values that were found there."""
    step = machine.step
    machine.history.glances[machine.history.situation] += 1
    for first in machine.coupled_quads:
        miss = _miss(step, END, first)
        store(quad_at(step.terms, 1, first) + miss, step.terms, 1, first)
        for node in (EARLY, LATE):
            store(quad_at(step.predicted, node, first) + miss * NODES[node], step.nodes, node, first)


@inline
def _bend_guess(machine: Machine) -> None:
    """So that it goes through the values that were found at the last two nodes."""
    step = machine.step
    machine.history.glances[machine.history.situation] += 1
    for first in machine.coupled_quads:
        miss = _miss(step, END, first) * NODES[EARLY] + _bulge(step, first) * _PARABOLA[EARLY]
        store(quad_at(step.predicted, EARLY, first) + miss, step.nodes, EARLY, first)
        fit_cubics(step.nodes, first, step.terms, False)
