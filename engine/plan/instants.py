"""Which tasks run at which instants. Each cause of an instant is a bit, and each task has a mask of them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from sunwire.engine.block import Event
from sunwire.engine.kernel.numbering import CROSSING, REFRESH
from sunwire.engine.plan.layout import Instance
from sunwire.engine.plan.leaf_tasks import LeafTasks
from sunwire.engine.plan.task import Task
from sunwire.engine.plan.ticks import Ticks
from sunwire.engine.ports import Input

# Clocks and timers share the other bits. A task that runs for another's bit does no harm.
_SHARED_BITS = range(3, 63)


class Instants:
    def __init__(self, leaves: Sequence[LeafTasks], held: Sequence[Task], ticks: Ticks, guarded: Collection[Task]):
        timed = [leaf.instance for leaf in leaves if leaf.mentions("timer") or leaf.mentions("woken")]
        self.timer_of = {instance: k for k, instance in enumerate(timed)}
        self.clock_bits = [_bit(k) for k in range(len(ticks.clocks))]
        self.timer_bits = [_bit(len(ticks.clocks) + k) for k in range(len(timed))]
        self.masks: dict[Task, int] = {}
        self.changes: defaultdict[int, int] = defaultdict(int)  # for each held slot, when it can change
        listeners: defaultdict[int, list[Task]] = defaultdict(list)
        is_held = set(held)
        for leaf in leaves:
            instance = leaf.instance
            own = self.clock_bits[ticks.clock_of[instance]] if instance.period else 0
            if not instance.is_sampled:
                own |= REFRESH | (CROSSING if leaf.crossings in guarded else 0)
                own |= self.timer_bits[self.timer_of[instance]] if instance in self.timer_of else 0
            parts = [part for task in leaf.outputs for part in (task, *leaf.split.get(task, ())) if part in is_held]
            for task in [*parts, *filter(None, [leaf.update])]:
                follows_inputs = task is not leaf.update and not task.holds
                self.masks[task] = REFRESH if follows_inputs else own
                for slot in task.reads if follows_inputs else _wakers(instance, leaf.crossings is not None):
                    listeners[slot].append(task)
        self._spread(listeners)

    def _spread(self, listeners: dict[int, list[Task]]) -> None:
        waiting = list(self.masks)
        while waiting:
            task = waiting.pop()
            for slot in task.writes:
                self.changes[slot] = self.masks[task]
                for listener in listeners.get(slot, ()):
                    if self.masks[task] & ~self.masks[listener]:
                        self.masks[listener] |= self.masks[task]
                        waiting.append(listener)

    def on_demand(self, ordered: Sequence[Task], wanted: defaultdict[int, int]) -> list[tuple[Task, int]]:
        """Continuous tasks run when a reader does. `wanted` has a mask for each slot, and gains what they read."""
        masked = []
        for task in reversed(ordered):
            mask = 0
            for member in task.members:
                mask |= self.masks[member] if member in self.masks else _union(wanted[slot] for slot in member.writes)
            for slot in task.reads:
                wanted[slot] |= mask
            masked.append((task, mask))
        return masked[::-1]


def _bit(number: int) -> int:
    return 1 << _SHARED_BITS[number % len(_SHARED_BITS)]


def _union(masks: Iterable[int]) -> int:
    total = 0
    for mask in masks:
        total |= mask
    return total


def _wakers(instance: Instance, has_crossings: bool) -> list[int]:
    """The slots whose change makes a block due."""
    if instance.is_sampled:
        return []
    listens = isinstance(instance.leaf, Event) and (has_crossings or not instance.period)
    inputs = [slot for name in instance.named(Input) for slot in instance.slots.get(name, ())] if listens else []
    return [*inputs, *instance.conditions]
