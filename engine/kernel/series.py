"""The explicit stepper: the power series of the matrix exponential, summed until it has converged.

The linear part of the system is stepped exactly, at any step length and with no factorisation. The inputs (what
nonlinear ports and blocks feed into it) are cubics in time. Those that depend on the states are found by iteration.
"""

import math

from sunwire.engine.compiler.primitives import any_below, inline, quad_at, store, total
from sunwire.engine.compiler.structs import Indices
from sunwire.engine.kernel.banks import term_of
from sunwire.engine.kernel.coupled import sample_coupled_inputs
from sunwire.engine.kernel.feedback import take_newton_step
from sunwire.engine.kernel.history import guess_coupled_inputs
from sunwire.engine.kernel.quads import (
    RECIPROCALS,
    Curves,
    all_of,
    empty_sum,
    error_estimate,
    evaluate_at_nodes,
    largest,
)
from sunwire.engine.kernel.state import CUBIC, TERMS, Machine

_MAX_ITERATIONS = 10
_LEAST_CONTRACTION = 1e-3
_WEAK_FEEDBACK = 0.01  # with less contraction, a pass that would start from the same states is left out
_PLAIN_PASSES, _POOR_CONTRACTION = 3, 0.5  # an iteration is slow if it needs more, or has come so far with worse
_STRONG_FEEDBACK = 0.2  # an input's pole times the step, from which Newton's method pays
_NEWTON_CONTRACTION = 0.1  # at least, since the pole of an input that has hardly moved can be far off
_GOOD_GUESS = 0.1  # of the tolerance. Inputs that were guessed so well need no second sum of the series
_LAST_TERM = 1e-3  # of the tolerance; what is left out adds up over millions of steps
_LAST_TRIAL_TERM = 0.5  # when the states serve only to evaluate the inputs
_LAST_TERM_IF_STIFF = 1e-5  # at its longest step, the series lets a dead mode grow to about this size


def series_step(machine: Machine, across_jump: bool) -> bool:
    """Fill in the step's polynomials. If they do not converge, shorten `step.explicit` and return False."""
    if len(machine.coupled_quads) == 0:
        return _expand(machine, _LAST_TERM, 0)
    step, history = machine.step, machine.history
    guess_coupled_inputs(machine)
    # How fast the iteration contracted lately is trusted a little less at each step, until it is measured again.
    step.feedback *= 1.05
    contraction, last_change = min(max(step.feedback * step.length, _LEAST_CONTRACTION), 0.5), 0.0
    step.by_newton = (step.is_slow or step.fastest_pole * step.length > _STRONG_FEEDBACK) and not across_jump
    trusts_guess = history.misses[history.situation] <= _GOOD_GUESS * machine.tolerance
    has_converged = False
    for iteration in range(_MAX_ITERATIONS + 1):
        may_be_last = iteration == 1 and contraction <= _WEAK_FEEDBACK
        is_trial = not (has_converged or trusts_guess or may_be_last)
        if not _expand(machine, _LAST_TRIAL_TERM if is_trial else _LAST_TERM, min(iteration, 1)):
            return False
        if has_converged or (may_be_last and _states_moved(machine) <= 2 * machine.tolerance):
            return True
        change = sample_coupled_inputs(machine, across_jump, iteration == 0, trusts_guess)
        step.passes = iteration + 1
        if iteration:
            contraction = min(change / last_change, 1.0)
            step.feedback = max(2 * contraction, _LEAST_CONTRACTION / 10) / step.length
        else:
            history.misses[history.situation] = change
        step.is_slow = step.passes + (contraction > _POOR_CONTRACTION) > _PLAIN_PASSES
        if trusts_guess and change <= _GOOD_GUESS * machine.tolerance:
            return True
        if not change < math.inf:
            break
        if step.by_newton:
            take_newton_step(machine, last_change)
            contraction = max(contraction, _NEWTON_CONTRACTION) if iteration else 1.0
        if iteration >= 2 and contraction > 0.7 and not across_jump:
            break
        has_converged = change * contraction <= 2 * machine.tolerance or (across_jump and iteration > 0)
        last_change, trusts_guess = change, False
    step.explicit = min(step.explicit, 0.3 * step.length)
    return False


def _expand(machine: Machine, last_term: float, known: int) -> bool:
    """Term k + 1 of each state is the step's length times term k of its rate, over k + 1.

    The terms up to the power `known` stay. No pass changes the first, since it follows from the start alone.
    """
    step, length = machine.step, machine.step.length
    enough = machine.tolerance * (_LAST_TERM_IF_STIFF if length >= 0.95 * step.explicit else last_term)
    least = CUBIC + 1 if len(machine.input_quads) else 1
    relative = all_of(math.inf)
    for power in range(known, TERMS - 1):
        factor, previous, relative = length * RECIPROCALS[power], relative, empty_sum()
        for first, bank in zip(machine.state_quads, machine.rate_banks, strict=True):
            following = factor * term_of(machine, bank, step.terms, power)
            store(following, step.terms, power + 1, first)
            relative += abs(following) * quad_at(step.weights, first)
        if power + 1 >= least and not any_below(all_of(enough), relative):
            # With this term and the one before both small, or falling fast, the rest are negligible.
            now, before = total(relative), total(previous)
            if now <= enough and (now <= 0.5 * before or before <= enough):
                step.order = power + 1
                return True
    step.order = TERMS - 1
    shrink = (enough / total(relative)) ** (1 / (TERMS - 1)) if total(relative) < math.inf else 0.0
    step.explicit = length * min(max(0.9 * shrink, 1e-6), 0.7)
    return False


def _states_moved(machine: Machine) -> float:
    """From where the coupled inputs were last evaluated. A small input can be guessed badly and yet move nothing."""
    step, moved = machine.step, all_of(0.0)
    for first in machine.states_read:
        middle, end = quad_at(step.predicted, 2, first), quad_at(step.predicted, 3, first)
        evaluate_at_nodes(Curves(step.terms, first, step.order), step.predicted)
        change = max(abs(quad_at(step.predicted, 2, first) - middle), abs(quad_at(step.predicted, 3, first) - end))
        moved = max(moved, change * quad_at(step.weights, first))
    return largest(moved)


@inline
def error_of_inputs(machine: Machine, quads: Indices, noise: float = 0.0) -> float:
    """Above 1 if a cubic is too poor a fit. An estimate within the `noise` counts as none."""
    step, worst = machine.step, all_of(0.0)
    for first in quads:
        size = max(quad_at(step.size, first), abs(quad_at(step.nodes, 2, first)), abs(quad_at(step.nodes, 3, first)))
        worst = max(worst, error_estimate(quad_at(step.terms, 2, first), quad_at(step.terms, CUBIC, first), size))
    return 0.0 if largest(worst) < noise else largest(worst) / machine.allowed_error
