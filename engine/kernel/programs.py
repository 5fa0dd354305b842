"""What generated programs are made of, and how the kernel runs one."""

import math

from sunwire.engine.compiler.primitives import Routine, fma, inline, run, shared
from sunwire.engine.compiler.structs import Vector
from sunwire.engine.kernel.state import Machine, Program, SparseRows

TASK_BITS = 24


@shared
def failure(program: Program, task: int, fault: int) -> int:
    """The status of a program: the number of the task that failed, from 1, and above it that task's own status."""
    return program.first_task + task | fault << TASK_BITS


def do_nothing(program: Program) -> int:
    return 0


def link_helpers(program: Program) -> int:
    """Never run. It makes the kernel compile the shared functions that generated programs link to."""
    return failure(program, 0, all_finite(program.weights, 0, 0) + 0)


@inline
def succeeds(machine: Machine, program: Routine) -> bool:
    status = run(program)
    if status:
        machine.failure = status
    return status == 0


@shared
def all_finite(values: Vector, first: int, stop: int) -> bool:
    probe = 0.0
    for slot in range(first, stop):
        probe += 0.0 * values[slot]
    return probe == 0


@inline
def are_finite(numbers: tuple[float, ...]) -> bool:
    """With one branch for them all."""
    probe = 0.0
    for number in numbers:
        probe = fma(0.0, number, probe)
    return not math.isnan(probe)


@inline
def row_value(rows: SparseRows, row: int, values: Vector) -> float:
    value = 0.0
    for entry in range(rows.start[row], rows.start[row + 1]):
        value += rows.weight[entry] * values[rows.slot[entry]]
    return value


@shared
def sparse_row(rows: SparseRows, row: int, values: Vector) -> float:
    return row_value(rows, row, values)


def size_of(machine: Machine, slot: int) -> float:
    return machine.step.size[machine.columns[slot]]


@shared
def row_size(machine: Machine, rows: SparseRows, row: int) -> float:
    """The sum of the sizes of a row's terms, against which its value counts as small or not."""
    size = 0.0
    for entry in range(rows.start[row], rows.start[row + 1]):
        slot = rows.slot[entry]
        size += abs(rows.weight[entry]) * max(abs(machine.values[slot]), size_of(machine, slot))
    return size
