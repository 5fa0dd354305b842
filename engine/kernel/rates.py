"""The linear part of the system as dense matrices, for banks of up to sixteen states, summed as a power series.

A bank reads only the states and inputs that its own rates depend on, so a large sparse system stays cheap.
"""

import math

import numpy as np

from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.polynomial import constant
from sunwire.engine.kernel.program import run_on_polynomials
from sunwire.engine.kernel.state import Bank, Machine, Step
from sunwire.engine.native.lanes import LANES, Lanes, column_of, lanes_at, magnitudes, store_lanes, total

_LAST_TERM = 1e-3  # of the tolerance; what is left out adds up over millions of steps
_LAST_TRIAL_TERM = 0.5  # when the states serve only to evaluate the drives
_LAST_TERM_IF_STIFF = 1e-5  # at its longest step, the series lets a dead mode grow to about this size
_RECIPROCALS = 1 / np.arange(1.0, LANES)
_CUBIC_TERMS = 4
_ROUNDING = 3e-14


@inlined
def select_matrices(machine: Machine) -> None:
    """Those of the present topologies. It overwrites polynomials, so it comes before a step."""
    for index in range(len(machine.banks)):
        bank, key = machine.banks[index], 0
        for position in range(len(bank.islands)):
            key ^= bank.islands[position].key
        place = key & (len(bank.keys) - 1)
        bank.base = place * len(bank.inputs)
        if bank.keys[place] != key:
            bank.keys[place] = key
            _probe(machine, bank)


@called
def _probe(machine: Machine, bank: Bank) -> None:
    """Run the rows on sixteen unit inputs at once, one in each lane."""
    table = machine.step.polynomials
    for first in range(0, len(bank.inputs), LANES):
        count = min(LANES, len(bank.inputs) - first)
        for slot in bank.inputs:
            store_lanes(table, slot, 0, constant(0.0))
        for k in range(count):
            table[bank.inputs[first + k], k] = 1.0
        run_on_polynomials(machine, bank.program)
        for k in range(count):
            for state in range(len(bank.rates)):
                bank.matrices[bank.base + first + k, state] = table[bank.rates[state], k]


@called
def estimate_noise(machine: Machine) -> None:
    """What rounding does to each rate. Large terms cancel in a stiff one, and the time itself is rounded."""
    step = machine.step
    for index in range(len(machine.banks)):
        bank, noise = machine.banks[index], constant(0.0)
        for k, slot in enumerate(bank.inputs):
            size, slope = max(step.size[slot], abs(machine.values[slot])), step.polynomials[slot, 1] / step.length
            error = _ROUNDING * size + slack(step.start) * abs(slope)
            noise += error * magnitudes(lanes_at(bank.matrices, bank.base + k, 0))
        store_lanes(step.noise, 0, index * LANES, noise)


@inlined
def _term_of_rates(step: Step, bank: Bank, power: int) -> Lanes:
    rates, matrices, base = constant(0.0), bank.matrices, bank.base
    last = len(bank.inputs) if power == 0 else bank.first_held if power < _CUBIC_TERMS else 0
    for k in range(np.uint64(len(bank.columns)), np.uint64(last)):
        rates += step.polynomials[bank.inputs[k], np.uint64(power)] * lanes_at(matrices, base + np.int64(k), 0)
    for k in range(np.uint64(len(bank.columns))):
        rates += step.terms[np.uint64(power), bank.columns[k]] * lanes_at(matrices, base + np.int64(k), 0)
    return rates


@called
def expand(machine: Machine, is_final: bool) -> bool:
    """Term k + 1 of each state is the step's length times term k of its rate, over k + 1.

    If the terms do not die away, shorten `step.explicit` and return False.
    """
    step, length = machine.step, machine.step.length
    last_term = _LAST_TERM_IF_STIFF if length >= 0.95 * step.explicit else _LAST_TERM if is_final else _LAST_TRIAL_TERM
    enough = last_term * machine.tolerance
    least = _CUBIC_TERMS if len(machine.drives) else 1
    previous = largest = math.inf
    for power in range(LANES - 1):
        factor, relative = length * _RECIPROCALS[np.uint64(power)], constant(0.0)
        for index in range(len(machine.banks)):
            term = factor * _term_of_rates(step, machine.banks[index], power)
            store_lanes(step.terms, power + 1, index * LANES, term)
            relative += magnitudes(term) * lanes_at(step.weights, 0, index * LANES)
        previous, largest = largest, total(relative)
        # With this term and the one before both small, or falling fast, the rest are negligible.
        if power + 1 >= least and largest <= enough and (largest <= 0.5 * previous or previous <= enough):
            _gather_polynomials(machine, power + 1)
            return True
    step.order = LANES - 1
    shrink = (enough / largest) ** (1 / (LANES - 1)) if largest < math.inf else 0.0
    step.explicit = length * min(max(0.9 * shrink, 1e-6), 0.7)
    return False


@inlined
def _gather_polynomials(machine: Machine, order: int) -> None:
    step = machine.step
    for power in range(order + 1, step.order + 1):
        for index in range(len(machine.banks)):
            store_lanes(step.terms, power, index * LANES, constant(0.0))
    step.order = order
    for state, slot in enumerate(machine.states):
        store_lanes(step.polynomials, slot, 0, column_of(step.terms, state))
