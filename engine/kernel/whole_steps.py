"""Observe a step. Most run to their end with no edge of a watch in them, and then need few polynomials or none.

A linear signal's mean, and its values at both ends, follow from those of the columns. `observing` has the general case.
"""

import math

import numpy as np

from sunwire.engine.compiler.primitives import Quad, any_below, inline, quad_at, shared, store
from sunwire.engine.kernel.accumulating import (
    add_to,
    add_turning_points,
    at_gauss_points,
    include,
    mean_of,
    mean_square_of,
    mean_squares,
    with_lower_term,
)
from sunwire.engine.kernel.banks import expand_bank, has_moving_part, held_part, moving_part, select_matrix, term_of
from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.columns import load_node
from sunwire.engine.kernel.observing import add_pieces, fit_piece, next_piece, note_sizes, observe_with_edges
from sunwire.engine.kernel.quads import (
    EARLY,
    END,
    LATE,
    NODES,
    POWERS,
    RECIPROCALS,
    Curves,
    all_of,
    areas_to,
    empty_sum,
    evaluate_at_nodes,
    term,
)
from sunwire.engine.kernel.sampling import add_sampled_extremes, first_sampled, keep_samples, run_sampling
from sunwire.engine.kernel.state import CUBIC, Bank, Machine, Observer

# A polynomial strays from its chord by at most this share of the sum of k |c_k| over k from 2. The worst k is 3.
_SAG = 0.13
_STRAIGHT = 0.01  # of the tolerance
_MEAN_OF_A_BULGE = 1 / (6 * NODES[LATE] * (1 - NODES[LATE]))  # as a parabola
_ORDER_OF_SAMPLES = np.array([0, END, LATE, EARLY])


def observe(machine: Machine) -> None:
    """Take in the current step, which is over."""
    step = machine.step
    reach = step.end * step.length - slack(step.start)
    if not machine.next_observation - step.start < reach:
        return
    soonest, machine.has_nodes, machine.has_means = math.inf, False, False
    for observer in machine.chief_observers:
        if observer.awaited - step.start < reach:
            _observe_one(machine, observer)
        soonest = min(soonest, observer.awaited)
    for number in range(len(machine.chief_observers), len(machine.observers)):
        observer = machine.observers[number]
        if observer.awaited - step.start < reach:
            _observe_any(machine, observer)
        soonest = min(soonest, observer.awaited)
    machine.next_observation = soonest


@shared
def _observe_any(machine: Machine, observer: Observer) -> None:
    _observe_one(machine, observer)


def _observe_one(machine: Machine, observer: Observer) -> None:
    step = machine.step
    is_whole = step.end == 1 and observer.undisturbed_until - step.start > step.length + slack(step.start + step.length)
    for bank in observer.banks:
        select_matrix(machine, bank)
        is_whole &= len(bank.held) == 0 or math.isfinite(held_part(machine, bank)[0])  # one such slot spoils all lanes
    if not is_whole:
        observe_with_edges(machine, observer, step.end)
        return
    for number, bank in enumerate(observer.banks):
        if not has_moving_part(bank):
            _add_levels(observer, 4 * number, held_part(machine, bank), step.length)
        elif observer.keeps_square:
            _add_by_terms(machine, observer, bank, 4 * number)
        else:
            _add_by_columns(machine, observer, bank, 4 * number)
    if len(observer.sampled) and not (1.05 * observer.found.piece >= step.length and _add_samples(machine, observer)):
        observer.fitted_until = math.nan
        add_pieces(machine, observer, 0.0, 1.0)


@inline
def _add_levels(observer: Observer, first: int, levels: Quad, length: float) -> None:
    if observer.keeps_integral:
        add_to(observer.integral, first, levels * length)
    if observer.keeps_square:
        add_to(observer.square, first, levels * levels * length)
    if observer.keeps_extremes:
        include(observer, first, levels)


@inline
def _add_by_terms(machine: Machine, observer: Observer, bank: Bank, first: int) -> None:
    """A square needs the signals' own polynomials, and one pass over those gives all the rest too."""
    step, values = machine.step, at_gauss_points(all_of(0.0))
    rise = turn = bend = all_of(0.0)
    for power in range(step.order, 1, -1):
        own = term_of(machine, bank, step.terms, power)
        store(own, observer.terms, power, first)
        values = with_lower_term(values, own, 0.0, 1.0)
        rise, turn, bend = rise + own, turn + own * POWERS[power], bend + abs(own) * POWERS[power]
    slope, start = term_of(machine, bank, step.terms, 1), term_of(machine, bank, step.terms, 0)
    for power, own in ((1, slope), (0, start)):
        store(own, observer.terms, power, first)
        values = with_lower_term(values, own, 0.0, 1.0)
    add_to(observer.square, first, mean_square_of(values) * step.length)
    if observer.keeps_integral:
        add_to(observer.integral, first, mean_of(values) * step.length)
    if observer.keeps_extremes:
        # The terms that bend it up are half of `bend + turn`, and those that bend it down half of `bend - turn`.
        above, below = _include_ends(observer, first, start, start + (slope + rise))
        leeway = min(above - (bend - turn) * (_SAG / 2), below - (bend + turn) * (_SAG / 2))
        if any_below(max(leeway, abs(turn + slope * 2) - bend), 0.0):
            add_turning_points(observer, first, step.order, 0.0, 1.0)


@inline
def _add_by_columns(machine: Machine, observer: Observer, bank: Bank, first: int) -> None:
    step, held = machine.step, held_part(machine, bank)
    if not machine.has_means:
        _find_means_and_bends(machine)
    if observer.keeps_integral:
        add_to(observer.integral, first, (held + moving_part(bank, step.means)) * step.length)
    if observer.keeps_extremes:
        start, end = held + moving_part(bank, step.terms[0]), held + moving_part(bank, step.ends)
        above, below = _include_ends(observer, first, start, end)
        bend = moving_part(bank, step.bends, as_bound=True)
        if any_below(max(min(above, below) - _SAG * bend, abs(moving_part(bank, step.terms[1])) - bend), 0.0):
            _expand_apart(machine, observer, bank, first)
            add_turning_points(observer, first, step.order, 0.0, 1.0)


@inline
def _include_ends(observer: Observer, first: int, start: Quad, end: Quad) -> tuple[Quad, Quad]:
    """Returns the room that the records leave above the chords, and below them."""
    include(observer, first, start)
    include(observer, first, end)
    return quad_at(observer.high, first) - max(start, end), min(start, end) - quad_at(observer.low, first)


def _find_means_and_bends(machine: Machine) -> None:
    step, machine.has_means = machine.step, True
    for quads, order in ((machine.watched.states, step.order), (machine.watched.inputs, CUBIC)):
        for first in quads:
            curves = Curves(step.terms, first, order)
            mean = bend = empty_sum()
            for power in range(order, 1, -1):
                own = term(curves, power)
                mean, bend = mean + own * RECIPROCALS[power], bend + abs(own) * POWERS[power]
            store(term(curves, 0) + (mean + term(curves, 1) * 0.5), step.means, first)
            store(bend, step.bends, first)


@shared
def _expand_apart(machine: Machine, observer: Observer, bank: Bank, first: int) -> None:
    expand_bank(machine, bank, observer.terms, first)


def _add_samples(machine: Machine, observer: Observer) -> bool:
    """As one piece, unless that turns out to be too long for a cubic."""
    step = machine.step
    if not machine.has_nodes:
        _find_nodes(machine)
    for node in _ORDER_OF_SAMPLES:
        if node == EARLY and _is_straight(machine, observer):
            _add_lines(machine, observer)
            return True
        load_node(machine, observer.sampler.state_quads, observer.sampler.input_quads, node)
        run_sampling(machine, observer, observer.sampler)
        keep_samples(machine, observer, node)
    error = fit_piece(observer) / machine.allowed_error
    observer.found.piece = next_piece(observer.found.piece, step.length, error, True)
    if not error <= 1:
        return False
    for first in observer.sampled_quads:
        fit = Curves(observer.terms, first_sampled(observer) + first, CUBIC)
        note_sizes(observer, fit.first)
        if observer.keeps_extremes:
            add_sampled_extremes(machine, observer, fit, 0.0, 1.0)
        if observer.keeps_integral:
            add_to(observer.integral, fit.first, areas_to(fit, 1.0) * step.length)
        if observer.keeps_square:
            add_to(observer.square, fit.first, mean_squares(fit, 0.0, 1.0) * step.length)
    return True


def _bulge(observer: Observer, first: int) -> Quad:
    """How far the late samples are from the lines between the first and the last."""
    start, end = quad_at(observer.nodes, 0, first), quad_at(observer.nodes, END, first)
    return quad_at(observer.nodes, LATE, first) - (start + (end - start) * NODES[LATE])


@inline
def _is_straight(machine: Machine, observer: Observer) -> bool:
    """Whether three samples show that of all the signals, as they do of a state of charge, or at quasi_static."""
    room = all_of(0.0)
    for quad in observer.sampled_quads:
        first = first_sampled(observer) + quad
        room = min(room, quad_at(observer.size, first) * (_STRAIGHT * machine.tolerance) - abs(_bulge(observer, first)))
    return not any_below(room, 0.0)


@inline
def _add_lines(machine: Machine, observer: Observer) -> None:
    length = machine.step.length
    observer.found.piece = next_piece(observer.found.piece, length, 0.0, True)
    for quad in observer.sampled_quads:
        first = first_sampled(observer) + quad
        start, end = quad_at(observer.nodes, 0, first), quad_at(observer.nodes, END, first)
        mean = (start + end) * 0.5 + _bulge(observer, first) * _MEAN_OF_A_BULGE
        note_sizes(observer, first)
        if observer.keeps_extremes:
            include(observer, first, start)
            include(observer, first, end)
        if observer.keeps_integral:
            add_to(observer.integral, first, mean * length)
        if observer.keeps_square:
            add_to(observer.square, first, (mean * mean + (end - start) * (end - start) * (1 / 12)) * length)


def _find_nodes(machine: Machine) -> None:
    step, machine.has_nodes = machine.step, True
    for quads, order in ((machine.sampled.states, step.order), (machine.sampled.inputs, CUBIC)):
        for first in quads:
            curves = Curves(step.terms, first, order)
            evaluate_at_nodes(curves, step.predicted)
            store(term(curves, 0), step.predicted, 0, first)
