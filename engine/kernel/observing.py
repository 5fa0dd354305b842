"""Keep the watches' accumulators, from the polynomials of each step. Nothing here changes the run.

A signal that is linear in the states and inputs has a polynomial of its own. Any other is sampled, in pieces that are
short enough for a cubic.
"""

import math

from sunwire.engine.compiler.primitives import inline, quad_at, run, shared, store, total
from sunwire.engine.compiler.structs import Matrix
from sunwire.engine.kernel.accumulating import (
    add_extremes,
    add_integrals,
    begin_interval,
    may_set_a_record,
    put_by_signal,
)
from sunwire.engine.kernel.banks import (
    expand_bank,
    first_held,
    held_read,
    moving_part,
    order_of,
    present_values,
    select_matrix,
    weights_of,
)
from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.quads import (
    NODES,
    Curves,
    all_of,
    error_estimate,
    fit_cubics,
    growth,
    largest,
    values_at,
)
from sunwire.engine.kernel.sampling import add_sampled_extremes, first_sampled, keep_samples, sample_at
from sunwire.engine.kernel.state import CUBIC, PROCEED, Bank, Machine, Observer
from sunwire.engine.kernel.stepping import SMALLEST_SIZE

_TRACE_SEGMENTS = 4


def catch_up(machine: Machine) -> int:
    """Bring one observer up to a fraction of the current step, in which the run has paused."""
    step, observer = machine.step, machine.observers[machine.observer]
    if observer.awaited - step.start < machine.fraction * step.length - slack(step.start):
        observe_with_edges(machine, observer, machine.fraction)
    return PROCEED


def read_present(machine: Machine) -> int:
    """Set the first node of one observer to its signals, from the states and inputs as they are in their slots."""
    observer = machine.observers[machine.observer]
    for number, bank in enumerate(observer.banks):
        select_matrix(machine, bank)
        store(present_values(machine, bank), observer.nodes, 0, 4 * number)
    status = run(observer.sampler.sampling)
    keep_samples(machine, observer, 0)
    return status


@inline
def follows_steps(observer: Observer) -> bool:
    """Whether more is wanted than the values at the edges."""
    integrates = observer.keeps_integral or observer.keeps_square or observer.keeps_harmonics
    return integrates or observer.keeps_extremes or observer.keeps_trace


@shared
def observe_with_edges(machine: Machine, observer: Observer, fraction: float) -> None:
    """Times here are seconds into the step. An edge at its very end waits for the value after the instant there."""
    step, found = machine.step, observer.found
    _expand_signals(machine, observer)
    observer.fitted_until = math.nan
    end = fraction * step.length
    time, margin = observer.skipped if step.start == observer.skipped_step else 0.0, slack(step.start + end)
    while found.next_edge < len(found.edges):
        edge = found.edges[found.next_edge] - step.start
        if edge <= time + margin:
            begin_interval(observer)
            _read_all(machine, observer, time / step.length, found.at_edges, found.next_edge - 1, 0)
            continue
        is_inside = edge < end - margin
        if found.next_edge > 0 and follows_steps(observer):
            _add_interval(machine, observer, time / step.length, edge / step.length if is_inside else fraction)
        if not is_inside:
            break
        time = edge
    has_begun, has_ended = found.next_edge > 0, found.next_edge == len(found.edges)
    edge = math.inf if has_ended else found.edges[found.next_edge]
    observer.awaited = -math.inf if has_begun and not has_ended and follows_steps(observer) else edge
    is_plain = follows_steps(observer) and not (observer.keeps_harmonics or observer.keeps_trace)
    observer.undisturbed_until = edge if has_begun and is_plain else -math.inf


def _expand_signals(machine: Machine, observer: Observer) -> None:
    for number, bank in enumerate(observer.banks):
        select_matrix(machine, bank)
        expand_bank(machine, bank, observer.terms, 4 * number)
        if len(bank.held) and math.isnan(total(quad_at(observer.terms, 0, 4 * number))):
            _start_apart(machine, bank, observer.terms, 4 * number)


@shared
def _start_apart(machine: Machine, bank: Bank, terms: Matrix, first: int) -> None:
    """A held signal that is not finite must not spoil, through a weight of zero, those that do not read it."""
    moving = moving_part(bank, machine.step.terms[0])
    for lane in range(4):
        start = moving[lane]
        for k, slot in enumerate(held_read(bank), first_held(bank)):
            weight = weights_of(bank, k)[lane]
            start += weight * machine.values[slot] if weight else 0.0
        terms[0, first + lane] = start


def _add_interval(machine: Machine, observer: Observer, left: float, right: float) -> None:
    step = machine.step
    for number, bank in enumerate(observer.banks):
        curves = Curves(observer.terms, 4 * number, order_of(machine, bank))
        if observer.keeps_extremes and (left > 0 or may_set_a_record(observer, curves)):  # a new interval has none
            add_extremes(observer, curves, left, right)
        add_integrals(observer, curves, left, right, step.start, step.length)
    if len(observer.sampled):
        add_pieces(machine, observer, left, right)
    elif observer.keeps_trace:
        _trace(machine, observer, left, right)


@shared
def _read_all(machine: Machine, observer: Observer, fraction: float, target: Matrix, row: int, first: int) -> None:
    if len(observer.sampled) and fraction != observer.fitted_until:
        sample_at(machine, observer, observer.sampler, fraction)
        keep_samples(machine, observer, CUBIC)
        observer.fitted_until = fraction
    for number, bank in enumerate(observer.banks):
        curves = Curves(observer.terms, 4 * number, order_of(machine, bank))
        store(values_at(curves, fraction), observer.nodes, CUBIC, curves.first)
    put_by_signal(observer, observer.nodes[CUBIC], target[row][first:])


@shared
def add_pieces(machine: Machine, observer: Observer, left: float, right: float) -> None:
    while left < right:
        left = add_piece(machine, observer, left, right)


def add_piece(machine: Machine, observer: Observer, left: float, limit: float) -> float:
    """Take in the sampled signals over one piece, and return where it ended."""
    step, found, per_second = machine.step, observer.found, 1 / machine.step.length
    shortest = max(1e-9 * (limit - left), 4 * slack(step.start) * per_second, 4e-16)
    first_node = int(left == observer.fitted_until)
    if first_node:
        for lane in range(first_sampled(observer), len(observer.signals), 4):
            store(quad_at(observer.nodes, CUBIC, lane), observer.nodes, 0, lane)
    while True:
        span = max(found.piece * per_second, shortest)
        right = limit if left + 1.05 * span >= limit else left + span
        for node in range(first_node, len(NODES)):
            sample_at(machine, observer, observer.sampler, right - (1 - NODES[node]) * (right - left) if node else left)
            keep_samples(machine, observer, node)
        error, first_node = fit_piece(observer) / machine.allowed_error, 1
        seconds = (right - left) * step.length
        found.piece = next_piece(found.piece, seconds, error, right == limit)
        if error <= 1 or span <= shortest:
            break
    observer.fitted_until = right
    for first in observer.sampled_quads:
        curves = Curves(observer.terms, first_sampled(observer) + first, CUBIC)
        note_sizes(observer, curves.first)
        if error > 1:
            fit_cubics(observer.nodes, curves.first, observer.terms, True)
        if observer.keeps_extremes:
            add_sampled_extremes(machine, observer, curves, left, right)
        add_integrals(observer, curves, 0.0, 1.0, step.start + left * step.length, seconds)
    if observer.keeps_trace:
        _trace(machine, observer, left, right)
    return right


@inline
def next_piece(piece: float, seconds: float, error: float, is_cut_short: bool) -> float:
    """As with steps, a good piece that was cut short is no reason to shorten the next."""
    if error < 0.006:
        return max(piece, 5 * seconds)
    return piece if is_cut_short and error * piece**3 < 0.7 * seconds**3 else seconds * growth(error)


@inline
def note_sizes(observer: Observer, first: int) -> None:
    size = max(0.98 * quad_at(observer.size, first), abs(quad_at(observer.nodes, CUBIC, first)))
    store(max(size, SMALLEST_SIZE), observer.size, first)


@inline
def fit_piece(observer: Observer) -> float:
    """Returns the worst error estimate among the signals that are finite."""
    nodes, terms, worst = observer.nodes, observer.terms, all_of(0.0)
    for quad in observer.sampled_quads:
        first = first_sampled(observer) + quad
        fit_cubics(nodes, first, terms, False)
        size = max(quad_at(observer.size, first), abs(quad_at(nodes, 0, first)), abs(quad_at(nodes, CUBIC, first)))
        error = error_estimate(quad_at(terms, 2, first), quad_at(terms, CUBIC, first), size)
        worst = max(worst, error + 0.0 * error)  # which turns an infinite one into NaN, and that is passed over
    return largest(worst)


@shared
def _trace(machine: Machine, observer: Observer, left: float, right: float) -> None:
    step, found = machine.step, observer.found
    repeats_last_point = found.traced > 0 and not (left == 0 and step.follows_event)
    for point in range(1 if repeats_last_point else 0, _TRACE_SEGMENTS + 1):
        if found.traced < len(found.trace):
            fraction = left + (right - left) * point / _TRACE_SEGMENTS
            found.trace[found.traced, 0] = step.start + fraction * step.length
            _read_all(machine, observer, fraction, found.trace, found.traced, 1)
        found.traced += 1
