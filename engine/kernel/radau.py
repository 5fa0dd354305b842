"""The implicit stepper for stiff stretches: three-stage Radau IIA, of order 5 and L-stable.

It is compiled, and its matrices are allocated, only when a run first needs it.
"""

import math

import numpy as np

from sunwire.engine.kernel.compiling import called
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.polynomial import NODES, cubic_through
from sunwire.engine.kernel.program import load, run
from sunwire.engine.kernel.series import fit_drives
from sunwire.engine.kernel.state import Machine
from sunwire.engine.native.lanes import store_lanes
from sunwire.engine.native.view_struct import ComplexMatrix, ComplexVector, Integers, Matrix, Struct, view_of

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
    machine: Machine
    jacobian: Matrix
    jacobian_key: int  # of the topologies that it was taken in
    has_jacobian: bool
    factorised_for: float
    modes: list[Mode]
    stages: Matrix  # [state, node]
    rates: Matrix


def radau_for(machine: Machine) -> Radau:
    n = len(machine.states)
    modes = [
        Mode(factors=np.zeros((n, n), complex), pivots=np.zeros(n, int), correction=np.zeros(n, complex))
        for _ in range(2)
    ]
    stages, rates = np.zeros((2, n, 4))
    return Radau(machine=machine, jacobian=np.zeros((n, n)), modes=modes, stages=stages, rates=rates)  # type: ignore[call-arg]


_radau_at = view_of(Radau)


@called
def radau_step(address: int) -> int:
    """Fill in the step's polynomials. Returns 0 if Newton's method does not converge."""
    radau = _radau_at(address)
    machine = radau.machine
    key = 0
    for index in range(len(machine.islands)):
        key ^= machine.islands[index].key
    for _ in range(2):
        is_fresh = key != radau.jacobian_key or not radau.has_jacobian
        if is_fresh:
            radau.has_jacobian, radau.jacobian_key = _take_jacobian(radau), key
        if radau.has_jacobian and _factorise(radau) and _iterate(radau):
            _fit_polynomials(radau)
            return 1
        if is_fresh:
            break
        radau.has_jacobian = False
    return 0


@called
def _evaluate(radau: Radau, node: int) -> bool:
    machine = radau.machine
    values, step = machine.values, machine.step
    load(machine, machine.timed, NODES[node])
    for state, slot in enumerate(machine.states):
        values[slot] = radau.stages[state, node]
    succeeded = run(machine, machine.dynamics)
    for state, slot in enumerate(machine.rates):
        radau.rates[state, node] = values[slot]
    if node > 0:
        for slot in machine.coupled:
            step.nodes[slot, node] = values[slot]
    return succeeded


@called
def _start_stages(radau: Radau) -> None:
    machine = radau.machine
    for state, slot in enumerate(machine.states):
        for node in range(4):
            radau.stages[state, node] = machine.step.nodes[slot, 0]
    for slot in machine.coupled:
        machine.values[slot] = machine.step.nodes[slot, 0]


@called
def _take_jacobian(radau: Radau) -> bool:
    """By differences, which are exact for a linear system however large the change."""
    machine, jacobian = radau.machine, radau.jacobian
    share = 1e-6 if len(machine.coupled) else 1.0
    _start_stages(radau)
    radau.factorised_for = 0.0
    for column, slot in enumerate(machine.states):
        base, change = radau.stages[column, 0], share * max(machine.step.size[slot], 1e-2)
        radau.stages[column, 0] = base + change
        succeeded = _evaluate(radau, 0)
        radau.stages[column, 0] = base
        if not succeeded:
            return False
        for row in range(len(jacobian)):
            jacobian[row, column] = radau.rates[row, 0]
    if not _evaluate(radau, 0):
        return False
    for column, slot in enumerate(machine.states):
        change = share * max(machine.step.size[slot], 1e-2)
        for row in range(len(jacobian)):
            jacobian[row, column] = (jacobian[row, column] - radau.rates[row, 0]) / change
    return True


@called
def _factorise(radau: Radau) -> bool:
    length = radau.machine.step.length
    if abs(length - radau.factorised_for) > 1e-6 * length:
        radau.factorised_for = 0.0
        for index in range(2):
            mode, scale = radau.modes[index], length * _EIGENVALUES[index]
            for row in range(len(mode.pivots)):
                for column in range(len(mode.pivots)):
                    mode.factors[row, column] = -scale * radau.jacobian[row, column]
                mode.factors[row, row] += 1
            if not factorise(mode.factors, mode.pivots):
                return False
        radau.factorised_for = length
    return True


@called
def _iterate(radau: Radau) -> bool:
    machine = radau.machine
    _start_stages(radau)
    last = math.inf
    for iteration in range(_MAX_ITERATIONS):
        converged = last <= _CONVERGED * machine.tolerance
        if converged and len(machine.coupled) == 0:
            return True
        for node in range(1, 4):
            if not _evaluate(radau, node):
                return False
        if converged:  # and the drives now belong to the final stages
            radau.has_jacobian = iteration <= 4
            return True
        correction = _correct(radau)
        if not correction < last:
            radau.has_jacobian = len(machine.coupled) == 0  # a stale one can hover here for ever
            return correction <= machine.tolerance  # rounding is all that is left
        last = correction
    return False


@called
def _correct(radau: Radau) -> float:
    """One step of Newton's method. Returns its relative size."""
    machine, stages, real, pair = radau.machine, radau.stages, radau.modes[0], radau.modes[1]
    for state in range(len(stages)):
        real.correction[state] = pair.correction[state] = 0
        for stage in range(3):
            defect = stages[state, 0] - stages[state, stage + 1]
            for other in range(3):
                defect += machine.step.length * _BUTCHER[stage, other] * radau.rates[state, other + 1]
            real.correction[state] += _TO_MODES[0, stage] * defect
            pair.correction[state] += _TO_MODES[1, stage] * defect
    solve(real.factors, real.pivots, real.correction)
    solve(pair.factors, pair.pivots, pair.correction)
    total = 0.0
    for state in range(len(stages)):
        for stage in range(3):
            change = _FROM_MODES[stage, 0] * real.correction[state] + _FROM_MODES[stage, 1] * pair.correction[state]
            stages[state, stage + 1] += change.real
            total += abs(change.real) / max(1 / machine.step.weights[0, state], abs(stages[state, stage + 1]))
    return total / (3 * len(stages))


@called
def _fit_polynomials(radau: Radau) -> None:
    machine = radau.machine
    for state, slot in enumerate(machine.states):
        store_lanes(machine.step.polynomials, slot, 0, cubic_through(radau.stages, state))
    fit_drives(machine.step, machine.coupled, False)
