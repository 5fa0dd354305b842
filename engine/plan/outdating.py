"""The instants at which each coupled input must be set again.

An input goes on from the end of the last step, unless something that it depends on can jump.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence

from sunwire.engine.kernel.numbering import CROSSING, EVERYTHING, REFRESH
from sunwire.engine.plan.layout import Instance
from sunwire.engine.plan.schedule import Masked, Schedule
from sunwire.engine.plan.task import Task


def when_outdated(schedule: Schedule, tasks: Sequence[Task], timed: Collection[int], timed_mask: int) -> Masked:
    """The tasks are those that set the coupled inputs and the circuit's sources, in order."""
    jumps, inputs = _jumps(schedule, tasks, dict.fromkeys(timed, timed_mask)), set(schedule.inputs)
    wanted = defaultdict(int, {slot: EVERYTHING for island in schedule.network.islands for slot in island.sources})
    masked = []
    for task in reversed(tasks):
        mask = 0
        for slot in task.writes:
            mask |= jumps[slot] if slot in inputs else wanted[slot]
        for slot in task.reads:
            wanted[slot] |= mask
        masked.append((task, mask))
    return masked[::-1]


def _jumps(schedule: Schedule, tasks: Sequence[Task], of_timed: dict[int, int]) -> dict[int, int]:
    """For each slot that the tasks set, the causes at whose instants it can jump."""
    network, instants = schedule.network, schedule.instants
    of_blocks: defaultdict[Instance | None, int] = defaultdict(int)
    for task, mask in instants.masks.items():
        of_blocks[task.instance] |= mask
    jumps = {state: of_blocks[leaf.instance] for leaf in schedule.leaves for state in leaf.states} | of_timed
    for task in tasks:
        mask = REFRESH | CROSSING
        for member in task.members:
            mask |= EVERYTHING if network.is_switched(member) else 0
            for instance in (member.instance, *network.parts_in(member)):
                mask |= of_blocks[instance]
        for slot in task.reads:
            mask |= jumps.get(slot, instants.changes[slot])
        jumps |= dict.fromkeys(task.writes, mask)
    return jumps
