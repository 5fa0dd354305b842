"""Group the states into the banks that the series sums."""

import numpy as np

from sunwire.engine.fields import Floats
from sunwire.engine.kernel.state import Bank
from sunwire.engine.native.lanes import LANES
from sunwire.engine.running.programs import Programs
from sunwire.engine.schedule import Schedule
from sunwire.engine.scheduling.task import CircuitRow

_CACHE_LINE = 64  # bytes
_MOST_MATRICES = 2048  # of one bank


def aligned_zeros(rows: int, columns: int) -> Floats:
    """A vector that straddles two cache lines is slower to load."""
    memory = np.zeros(rows * columns + _CACHE_LINE // 8)
    start = -memory.ctypes.data % _CACHE_LINE // 8
    return memory[start : start + rows * columns].reshape(rows, columns)


def banks_for(schedule: Schedule, programs: Programs) -> list[Bank]:
    column_of = {slot: k for k, slot in enumerate(schedule.states)}
    all_rates, all_drives = list(schedule.states.values()), set(schedule.drives)
    banks = []
    for first in range(0, len(all_rates), LANES):
        rates = all_rates[first : first + LANES]
        rows = schedule.continuous.setting(rates, all_drives)
        states, held = schedule.states_read(rows), schedule.held_read(rows)
        drives = sorted(all_drives.intersection([*rates, *(slot for row in rows for slot in row.reads)]))
        inputs = [*states, *drives, *held]
        islands = dict.fromkeys(row.actions[0].island for row in rows if isinstance(row.actions[0], CircuitRow))
        switches = sum(len(island.gates) + len(island.diodes) for island in islands)
        matrices = min(32 << switches, _MOST_MATRICES) if switches else 1
        bank = Bank(
            rates=np.array(rates, np.uint32),
            inputs=np.array(inputs, np.uint32),
            columns=np.array([column_of[slot] for slot in states], np.uint32),
            first_held=len(states) + len(drives),
            program=programs.always(rows),
            islands=[programs.islands[island].struct for island in islands],
            keys=np.full(matrices, -1),
            matrices=aligned_zeros(matrices * len(inputs), LANES),
            base=0,
        )
        banks.append(bank)
    return banks
