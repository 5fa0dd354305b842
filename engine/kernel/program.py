"""Run a program: on the values at one time, or on a step's polynomials."""

import math

import numpy as np

from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.polynomial import constant
from sunwire.engine.kernel.state import Machine, Program, Rows, source_at
from sunwire.engine.native.lanes import lanes_at, powers_of, store_lanes, total
from sunwire.engine.native.view import call
from sunwire.engine.native.view_struct import Slots, Vector
from sunwire.engine.scheduling.layout import TIME
from sunwire.engine.scheduling.task import DISABLED, ENABLED, RESETTING, RUNNING


@inlined
def row_value(rows: Rows, row: int, values: Vector) -> float:
    value = 0.0
    for entry in range(rows.start[row], rows.start[row + np.uint32(1)]):
        value += rows.weight[entry] * values[rows.column[entry]]
    return value


@called
def row_size(machine: Machine, rows: Rows, row: int) -> float:
    """The sum of the sizes of a row's terms, against which its value counts as small or not."""
    size = 0.0
    for entry in range(rows.start[row], rows.start[row + np.uint32(1)]):
        slot = rows.column[entry]
        size += abs(rows.weight[entry]) * max(abs(machine.values[slot]), machine.step.size[slot])
    return size


@inlined
def run(machine: Machine, program: Program) -> bool:
    """Run what is due. If an operation fails or gives a value that is not finite, it is the `culprit`."""
    return len(program.operations) == 0 or _run(machine, program)


@called
def _run(machine: Machine, program: Program) -> bool:
    values, items = machine.values, program.items
    for operation in program.operations:
        if not operation.mask & machine.due:
            continue
        if operation.clock >= 0 and not machine.clocks[np.uint32(operation.clock)].due:
            continue
        if operation.condition >= 0 and not _applies(machine, operation.condition, operation.when):
            continue
        if operation.function == 0:
            _run_rows(source_at(operation.table).rows, items, operation.first, operation.last, values)
            continue
        succeeded, probe = call(operation.function, operation.table), 0.0
        for item in range(operation.first, operation.last):
            probe += 0.0 * values[items[item]]
        if not succeeded or math.isnan(probe):
            machine.culprit = operation.task
            return False
    return True


@inlined
def _run_rows(rows: Rows, items: Slots, first: int, last: int, values: Vector) -> None:
    for item in range(first, last):
        values[rows.target[items[item]]] = row_value(rows, items[item], values)


@called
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


@inlined
def run_on_polynomials(machine: Machine, program: Program) -> None:
    """Linear rows map polynomials to polynomials."""
    table, items = machine.step.polynomials, program.items
    for operation in program.operations:
        rows = source_at(operation.table).rows
        for item in range(operation.first, operation.last):
            row, polynomial = items[item], constant(0.0)
            for entry in range(rows.start[row], rows.start[row + np.uint32(1)]):
                polynomial += rows.weight[entry] * lanes_at(table, rows.column[entry], 0)
            store_lanes(table, rows.target[row], 0, polynomial)


@inlined
def load(machine: Machine, slots: Slots, fraction: float) -> None:
    """Set the time and some slots to what they are at a fraction of the step."""
    step, values, powers = machine.step, machine.values, powers_of(fraction)
    values[TIME] = step.start + fraction * step.length
    for slot in slots:
        values[slot] = total(lanes_at(step.polynomials, slot, 0) * powers)


@inlined
def take_constants(machine: Machine, slots: Slots) -> None:
    """Give held slots their polynomials."""
    for slot in slots:
        store_lanes(machine.step.polynomials, slot, 0, constant(machine.values[slot]))
