"""Hold the outputs of continuous blocks while `enable` is low.

Their own slots cannot, since a step writes its trials there. So each has a second slot, which is set before every
instant at which the block may be disabled.
"""

from dataclasses import replace

from sunwire.engine.plan.layout import SlotLayout
from sunwire.engine.plan.task import DISABLED, Row, Task


class Holds:
    def __init__(self, layout: SlotLayout) -> None:
        self.layout = layout
        self.slots: dict[str, range] = {}  # the second ones, by the path of the output
        self.latches: list[Task] = []  # which set them

    def added_to(self, task: Task) -> Task:
        """The task of an output that varies, such that it gives what was latched while its block is disabled."""
        if not (task.instance and task.instance.enables):
            return task
        kept = {slot: self._second(slot) for slot in task.writes}
        latching = [Row(second, {slot: 1.0}) for slot, second in kept.items()]
        self.latches.append(Task(latching, task.writes, list(kept.values()), task.instance))
        holding = [Row(slot, {second: 1.0}, DISABLED) for slot, second in kept.items()]
        own, *when_disabled = task.actions
        return replace(task, actions=[own, *holding, *when_disabled], reads=[*task.reads, *kept.values()])

    def _second(self, slot: int) -> int:
        path = self.layout.path_of(slot)
        own = self.layout.slots[path]
        if path not in self.slots:
            self.slots[path] = self.layout.allocate(f"{path} as held", [self.layout.first_value(each) for each in own])
        return self.slots[path][own.index(slot)]
