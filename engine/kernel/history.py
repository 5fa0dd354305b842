"""First guesses for a step, from the last one that was like it."""

import math

from sunwire.engine.compiler.primitives import inline, quad_at, store
from sunwire.engine.kernel.state import CUBIC, NO_EDGE, Machine

PLACES = 512  # a new topology may push out an old one
_MOST_STRETCH = 2.0  # of the step against the remembered one, beyond which that is no guide


def topologies_key(machine: Machine) -> int:
    """One number for the present topologies of all islands."""
    key = 0
    for island in machine.islands:
        key ^= island.key
    return key


@inline
def recall_topology(machine: Machine) -> None:
    """After switching. Without a limit to start from, a resonant tank would waste a trial at every edge."""
    history, key = machine.history, topologies_key(machine)
    place = history.place = key & (PLACES - 1)
    if history.keys[place] != key:
        history.keys[place], history.limits[place] = key, math.inf
    machine.step.explicit, history.is_first_step = history.limits[place], True


@inline
def recall_answer(machine: Machine) -> int:
    """After a gate's edge: the exclusive or of the codes of the diodes that answered it the last time."""
    history, key = machine.history, topologies_key(machine)
    history.edge, place = key, key & (PLACES - 1)
    return history.answers[place] if history.edges[place] == key else 0


@inline
def remember_answer(machine: Machine) -> None:
    history = machine.history
    if history.edge != NO_EDGE:
        place = history.edge & (PLACES - 1)
        history.edges[place], history.answers[place] = history.edge, history.edge ^ topologies_key(machine)
        history.edge = NO_EDGE


@inline
def guess_coupled_inputs(machine: Machine) -> None:
    """The line that goes on from the last step, bent as it had to be the last time."""
    step, history = machine.step, machine.history
    history.situation = (2 * history.place + history.last_place) & (PLACES - 1)
    shape, last = history.shapes[history.situation], history.lengths[history.situation]
    stretch = step.length / last if step.length <= _MOST_STRETCH * last else 0.0
    for number, first in enumerate(machine.coupled_quads):
        place = 4 * CUBIC * number
        rise = quad_at(step.slopes, first) * step.length + quad_at(shape, place) * stretch
        store(quad_at(step.nodes, 0, first), step.terms, 0, first)
        store(rise, step.terms, 1, first)
        store(quad_at(shape, place + 4) * stretch**2, step.terms, 2, first)
        store(quad_at(shape, place + 8) * stretch**3, step.terms, CUBIC, first)


@inline
def remember_step(machine: Machine) -> None:
    step, history = machine.step, machine.history
    if history.is_first_step:
        history.limits[history.place], history.is_first_step = step.explicit, False
    if len(machine.coupled_quads) == 0:
        return
    is_telling = step.length >= 1e-6 * step.typical  # in a shorter step, a slope is mostly rounding
    shape, x, per_second = history.shapes[history.situation], step.end, 1 / step.length if is_telling else 0.0
    history.lengths[history.situation], history.last_place = step.length if is_telling else 0.0, history.place
    for number, first in enumerate(machine.coupled_quads):
        rise, second = quad_at(step.terms, 1, first), quad_at(step.terms, 2, first)
        third, place = quad_at(step.terms, CUBIC, first), 4 * CUBIC * number
        store(rise - quad_at(step.slopes, first) * step.length, shape, place)
        store(second, shape, place + 4)
        store(third, shape, place + 8)
        store((rise + x * (2 * second + 3 * x * third)) * per_second, step.slopes, first)
