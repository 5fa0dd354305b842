"""Sample the watched signals that are not linear, and find their peaks."""

import math

from sunwire.engine.compiler.primitives import any_below, inline, quad_at, run, shared, store
from sunwire.engine.kernel.accumulating import include, include_one
from sunwire.engine.kernel.columns import load
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.kernel.polynomial import Polynomial, evaluate
from sunwire.engine.kernel.quads import NODES, Curves, gather, term, turns_of_cubics, values_at
from sunwire.engine.kernel.state import CUBIC, LANES_OF_A_SAMPLER, Machine, Observer, Sampler

_SLIGHT = 0.01  # of the tolerance: a peak that beats the record by less is not worth a sample
_CORNER = 10.0  # of the tolerance: a smooth signal is closer to its cubic
_GOLDEN, _GOLDEN_SECTIONS = (3 - math.sqrt(5)) / 2, 20


@inline
def sample_at(machine: Machine, observer: Observer, sampler: Sampler, fraction: float) -> None:
    load(machine, sampler.state_quads, sampler.input_quads, fraction)
    run_sampling(machine, observer, sampler)


@inline
def run_sampling(machine: Machine, observer: Observer, sampler: Sampler) -> None:
    status = run(sampler.sampling)
    if status:
        _note_failure(machine, observer, status)


@shared
def _note_failure(machine: Machine, observer: Observer, status: int) -> None:
    """A signal with no value has no extremes in this interval: its pieces no longer follow it up to where it ends."""
    found = observer.found
    if not found.failure:
        found.failure, found.failed_at = status, machine.values[TIME]
    for lane, slot in enumerate(observer.sampled, first_sampled(observer)):
        if math.isnan(machine.values[slot]):
            observer.low[lane] = observer.high[lane] = math.nan


@inline
def keep_samples(machine: Machine, observer: Observer, node: int) -> None:
    for first in observer.sampled_quads:
        store(gather(machine.values, observer.sampled, first), observer.nodes, node, first_sampled(observer) + first)


def first_sampled(observer: Observer) -> int:
    return 4 * len(observer.banks)


@inline
def add_sampled_extremes(machine: Machine, observer: Observer, fit: Curves, left: float, right: float) -> None:
    """Only values that a signal really takes count: beside a kink, its cubic overshoots."""
    for node in range(len(NODES)):
        include(observer, fit.first, quad_at(observer.nodes, node, fit.first))
    slope, bend = abs(term(fit, 1)), 2 * abs(term(fit, 2))
    if any_below(slope, bend + 3 * abs(term(fit, CUBIC))):
        margin = _SLIGHT * machine.tolerance * quad_at(observer.size, fit.first)
        for x in turns_of_cubics(fit):
            values = values_at(fit, x)
            room = min(values - quad_at(observer.low, fit.first), quad_at(observer.high, fit.first) - values) + margin
            if any_below(room, 0.0):
                for lane in (0, 1, 2, 3):
                    if room[lane] < 0:
                        _sample_peak(machine, observer, fit.first + lane, left, right, x[lane])


@shared
def _sample_peak(machine: Machine, observer: Observer, lane: int, left: float, right: float, x: float) -> None:
    """Where the cubic turns. If the signal is not on it there, the peak is a corner, which a golden section finds."""
    expected, _, bend = evaluate(Polynomial(observer.terms, lane, CUBIC), x)
    best = left + x * (right - left)
    peak = _sample_one(machine, observer, lane, best)
    if not abs(peak - expected) > _CORNER * machine.tolerance * observer.size[lane]:
        return
    near, far = left, right
    for _ in range(_GOLDEN_SECTIONS):
        near, far = (far, near) if abs(near - best) > abs(far - best) else (near, far)
        trial = best + _GOLDEN * (far - best)
        value = _sample_one(machine, observer, lane, trial)
        if (value - peak) * bend < 0:
            near, best, peak = best, trial, value
        else:
            far = trial


@shared
def _sample_one(machine: Machine, observer: Observer, lane: int, fraction: float) -> float:
    place = lane - first_sampled(observer)
    sample_at(machine, observer, observer.samplers[place // LANES_OF_A_SAMPLER], fraction)
    include_one(observer, lane, machine.values[observer.sampled[place]])
    return machine.values[observer.sampled[place]]
