"""The implicit stepper for stiff stretches: three-stage Radau IIA, of order 5 and L-stable.

It is compiled, and its matrices are allocated, only when a run first needs it.
"""

import math

import numpy as np

from sunwire.engine.compiler.primitives import quad_at, store
from sunwire.engine.compiler.structs import ComplexMatrix, ComplexVector, Fixed, Integers, Matrix, Struct
from sunwire.engine.kernel.banks import present_values
from sunwire.engine.kernel.columns import keep_at_node
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.history import topologies_key
from sunwire.engine.kernel.numbering import TIME
from sunwire.engine.kernel.programs import succeeds
from sunwire.engine.kernel.quads import NODES, Curves, fit_cubics, scatter, values_at
from sunwire.engine.kernel.state import CUBIC, Machine

# Stage i is the integral up to its node of the quadratic through the three rates.
_POWERS = np.arange(1, 4)
_BUTCHER = (NODES[1:, None] ** _POWERS / _POWERS) @ np.linalg.inv(np.vander(NODES[1:], increasing=True))
# In the eigenvectors of that matrix, Newton's system falls apart into one real mode and a conjugate pair.
_values, _vectors = np.linalg.eig(_BUTCHER)
_kept = np.argsort(_values.imag)[1:]
_EIGENVALUES = _values[_kept].copy()
_TO_MODES = np.linalg.inv(_vectors)[_kept].copy()
_FROM_MODES = np.ascontiguousarray(_vectors[:, _kept] * [1, 2])

_MAX_ITERATIONS = 8
_CONVERGED = 1e-3  # of the tolerance


class Mode(Struct):
    factors: ComplexMatrix
    pivots: Integers
    correction: ComplexVector


class Radau(Struct):
    machine: Fixed[Machine]
    jacobian: Matrix
    jacobian_key: int  # of the topologies that it was taken in
    has_jacobian: bool
    factorised_for: float
    modes: list[Mode]
    stages: Matrix  # [node, column]
    rates: Matrix


def radau_for(machine: Machine) -> Radau:
    n = machine.state_count
    modes = [
        Mode(factors=np.zeros((n, n), complex), pivots=np.zeros(n, int), correction=np.zeros(n, complex))
        for _ in range(2)
    ]
    stages, rates = np.zeros((2, len(NODES), 4 * len(machine.state_quads)))
    return Radau.within(None, machine=machine, jacobian=np.zeros((n, n)), modes=modes, stages=stages, rates=rates)


def radau_step(radau: Radau) -> int:
    """Fill in the step's polynomials. Returns 1 if Newton's method does not converge."""
    key = topologies_key(radau.machine)
    while True:
        is_fresh = key != radau.jacobian_key or not radau.has_jacobian
        if is_fresh:
            radau.has_jacobian, radau.jacobian_key = _take_jacobian(radau), key
        if radau.has_jacobian and _factorise(radau) and _iterate(radau):
            _fit_polynomials(radau)
            return 0
        if is_fresh:
            return 1
        radau.has_jacobian = False


def _evaluate(radau: Radau, node: int) -> bool:
    machine = radau.machine
    values, step = machine.values, machine.step
    values[TIME] = step.start + NODES[node] * step.length
    for first in machine.timed_quads:
        scatter(values_at(Curves(step.terms, first, CUBIC), NODES[node]), values, machine.slots, first)
    for first in machine.state_quads:
        scatter(quad_at(radau.stages, node, first), values, machine.slots, first)
    succeeded = succeeds(machine, machine.coupled)
    for first, bank in zip(machine.state_quads, machine.rate_banks, strict=True):
        store(present_values(machine, bank), radau.rates, node, first)
    if node > 0:
        keep_at_node(machine, machine.coupled_quads, node)
    return succeeded


def _start_stages(radau: Radau) -> None:
    machine = radau.machine
    for first in machine.state_quads:
        for node in range(len(NODES)):
            store(quad_at(machine.step.nodes, 0, first), radau.stages, node, first)
    for first in machine.coupled_quads:
        scatter(quad_at(machine.step.nodes, 0, first), machine.values, machine.slots, first)


def _take_jacobian(radau: Radau) -> bool:
    """By differences, which are exact for a linear system however large the change."""
    machine, jacobian = radau.machine, radau.jacobian
    share = 1e-6 if len(machine.coupled_quads) else 1.0
    _start_stages(radau)
    radau.factorised_for = 0.0
    for column in range(len(jacobian)):
        base = radau.stages[0, column]
        radau.stages[0, column] = base + share * max(machine.step.size[column], 1e-2)
        succeeded = _evaluate(radau, 0)
        radau.stages[0, column] = base
        if not succeeded:
            return False
        for row in range(len(jacobian)):
            jacobian[row, column] = radau.rates[0, row]
    if not _evaluate(radau, 0):
        return False
    for column in range(len(jacobian)):
        change = share * max(machine.step.size[column], 1e-2)
        for row in range(len(jacobian)):
            jacobian[row, column] = (jacobian[row, column] - radau.rates[0, row]) / change
    return True


def _factorise(radau: Radau) -> bool:
    length = radau.machine.step.length
    if abs(length - radau.factorised_for) > 1e-6 * length:
        radau.factorised_for = 0.0
        for index, mode in enumerate(radau.modes):
            scale = length * _EIGENVALUES[index]
            for row in range(len(mode.pivots)):
                for column in range(len(mode.pivots)):
                    mode.factors[row, column] = -scale * radau.jacobian[row, column]
                mode.factors[row, row] += 1
            if not factorise(mode.factors, mode.pivots):
                return False
        radau.factorised_for = length
    return True


def _iterate(radau: Radau) -> bool:
    machine = radau.machine
    _start_stages(radau)
    last = math.inf
    for iteration in range(_MAX_ITERATIONS):
        converged = last <= _CONVERGED * machine.tolerance
        if converged and len(machine.coupled_quads) == 0:
            return True
        for node in range(1, len(radau.stages)):
            if not _evaluate(radau, node):
                return False
        if converged:  # and the inputs now belong to the final stages
            radau.has_jacobian = iteration <= 4
            return True
        correction = _correct(radau)
        if not correction < last:
            radau.has_jacobian = len(machine.coupled_quads) == 0  # a stale one can hover here for ever
            return correction <= machine.tolerance  # rounding is all that is left
        last = correction
    return False


def _correct(radau: Radau) -> float:
    """One step of Newton's method. Returns its relative size."""
    machine, stages, real, pair = radau.machine, radau.stages, radau.modes[0], radau.modes[1]
    for state in range(machine.state_count):
        real.correction[state] = pair.correction[state] = 0
        for stage in range(3):
            defect = stages[0, state] - stages[stage + 1, state]
            for other in range(3):
                defect += machine.step.length * _BUTCHER[stage, other] * radau.rates[other + 1, state]
            real.correction[state] += _TO_MODES[0, stage] * defect
            pair.correction[state] += _TO_MODES[1, stage] * defect
    solve(real.factors, real.pivots, real.correction)
    solve(pair.factors, pair.pivots, pair.correction)
    total = 0.0
    for state in range(machine.state_count):
        for stage in range(3):
            change = _FROM_MODES[stage, 0] * real.correction[state] + _FROM_MODES[stage, 1] * pair.correction[state]
            stages[stage + 1, state] += change.real
            total += abs(change.real) / max(1 / machine.step.weights[state], abs(stages[stage + 1, state]))
    return total / (3 * machine.state_count)


def _fit_polynomials(radau: Radau) -> None:
    machine, step = radau.machine, radau.machine.step
    step.order = CUBIC
    for first in machine.state_quads:
        fit_cubics(radau.stages, first, step.terms, False)
    for first in machine.coupled_quads:
        fit_cubics(step.nodes, first, step.terms, False)
