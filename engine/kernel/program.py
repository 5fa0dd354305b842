"""Run a program: on the values at one time, or on the coefficients of a step's polynomials."""

import math

import numpy as np

from sunwire.engine.kernel.polynomial import value_at
from sunwire.engine.kernel.state import Machine, Program, Rows, source_at
from sunwire.engine.native.view import call
from sunwire.engine.native.view_struct import Slots, Vector, lean
from sunwire.engine.scheduling.layout import TIME
from sunwire.engine.scheduling.task import DISABLED, ENABLED, RESETTING, RUNNING


@lean
def row_value(rows: Rows, row: int, values: Vector) -> float:
    total = 0.0
    for entry in range(rows.start[row], rows.start[row + np.uint32(1)]):
        total += rows.weight[entry] * values[rows.column[entry]]
    return total


@lean
def row_size(machine: Machine, rows: Rows, row: int) -> float:
    """The sum of the sizes of a row's terms, against which its value counts as small or not."""
    total = 0.0
    for entry in range(rows.start[row], rows.start[row + np.uint32(1)]):
        slot = rows.column[entry]
        total += abs(rows.weight[entry]) * max(abs(machine.values[slot]), machine.step.size[slot])
    return total


@lean
def run(machine: Machine, program: Program) -> bool:
    """Run what is due. If an operation fails or gives a value that is not finite, it is the `culprit`."""
    values, items = machine.values, program.items
    for operation in program.operations:
        if not operation.mask & machine.due:
            continue
        if operation.clock >= 0 and not machine.clocks[operation.clock].due:
            continue
        if operation.condition >= 0 and not _applies(machine, operation.condition, operation.when):
            continue
        if operation.function == 0:
            rows = source_at(operation.table).rows
            for item in range(operation.first, operation.last):
                values[rows.target[items[item]]] = row_value(rows, items[item], values)
            continue
        succeeded = call(operation.function, operation.table) != 0
        for item in range(operation.first, operation.last):
            succeeded &= math.isfinite(values[items[item]])
        if not succeeded:
            machine.culprit = operation.task
            return False
    return True


@lean
def _applies(machine: Machine, index: int, when: int) -> bool:
    condition, enabled, resetting = machine.conditions[index], True, False
    for item in range(condition.first_enable, condition.first_reset):
        enabled &= machine.values[machine.condition_slots[item]] > 0.5
    for item in range(condition.first_reset, condition.last):
        resetting |= machine.values[machine.condition_slots[item]] > 0.5
    if when == RESETTING:
        return resetting
    if when in (ENABLED, DISABLED):
        return enabled == (when == ENABLED)
    return (enabled and not resetting) == (when == RUNNING)


@lean
def run_on_powers(machine: Machine, program: Program, lowest: int, highest: int) -> None:
    """Linear rows map polynomials to polynomials, one power at a time."""
    table, items = machine.step.polynomials, program.items
    for operation in program.operations:
        rows = source_at(operation.table).rows
        for item in range(operation.first, operation.last):
            row = items[item]
            for power in range(np.uint64(lowest), np.uint64(highest + 1)):
                total = 0.0
                for entry in range(rows.start[row], rows.start[row + np.uint32(1)]):
                    total += rows.weight[entry] * table[rows.column[entry], power]
                table[rows.target[row], power] = total


@lean
def load(machine: Machine, slots: Slots, fraction: float) -> None:
    """Set the time and some slots to what they are at a fraction of the step."""
    step, values = machine.step, machine.values
    values[TIME] = step.start + fraction * step.length
    for slot in slots:
        values[slot] = value_at(step.polynomials, slot, step.order, fraction)


@lean
def take_constants(machine: Machine, slots: Slots) -> None:
    """Start the polynomials of some slots at their present values."""
    for slot in slots:
        machine.step.polynomials[slot, 0] = machine.values[slot]
