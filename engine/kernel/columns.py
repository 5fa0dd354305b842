"""Move the states and inputs between their slots and the step's polynomials."""

from sunwire.engine.compiler.primitives import inline, quad_at, shared, store
from sunwire.engine.compiler.structs import Indices
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.kernel.quads import NODES, Curves, empty_sum, gather, scatter, term, values_at
from sunwire.engine.kernel.state import CUBIC, Machine, SolverStep


@inline
def load(machine: Machine, state_quads: Indices, input_quads: Indices, fraction: float) -> None:
    """Set the time and some slots to what they are at a fraction of the step."""
    step, values = machine.step, machine.values
    values[TIME] = step.start + fraction * step.length
    for quads, order in ((state_quads, step.order), (input_quads, CUBIC)):
        for first in quads:
            curves = Curves(step.terms, first, order)
            if fraction == 1:
                numbers = quad_at(step.ends, first)
            else:
                numbers = term(curves, 0) if fraction == 0 else values_at(curves, fraction)
            scatter(numbers, values, machine.slots, first)


@shared
def load_all(machine: Machine, fraction: float) -> None:
    load(machine, machine.state_quads, machine.input_quads, fraction)


@inline
def load_node(machine: Machine, state_quads: Indices, input_quads: Indices, node: int) -> None:
    """As `load`, from what has been predicted at a node."""
    step, values = machine.step, machine.values
    values[TIME] = step.start + NODES[node] * step.length
    for quads in (state_quads, input_quads):
        for first in quads:
            scatter(quad_at(step.predicted, node, first), values, machine.slots, first)


@inline
def keep_at_node(machine: Machine, quads: Indices, node: int) -> None:
    for first in quads:
        store(gather(machine.values, machine.slots, first), machine.step.nodes, node, first)


@inline
def sum_terms(step: SolverStep, quads: Indices, order: int) -> None:
    """Set `ends` and `spread`."""
    for first in quads:
        curves = Curves(step.terms, first, order)
        change = spread = empty_sum()
        for power in range(order, 0, -1):
            change, spread = change + term(curves, power), spread + abs(term(curves, power))
        store(term(curves, 0) + change, step.ends, first)
        store(spread, step.spread, first)
