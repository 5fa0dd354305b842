"""Find long rows that read the same slots, as the phasors of one circuit do, so that four can be summed at once."""

from collections.abc import Iterator, Sequence

from sunwire.engine.plan.task import Row, Task

_FEWEST_TERMS = 6  # shorter rows gain less than it costs to take the sums apart
_LOOK_AHEAD = 64  # tasks


def bundled(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    """The tasks in an order that has the same effect: each alone, or up to four rows together."""
    taken: set[Task] = set()
    for place, task in enumerate(tasks):
        if task not in taken:
            bundle = _led_by(task, tasks[place + 1 : place + _LOOK_AHEAD], taken) if _is_long_row(task) else [task]
            taken.update(bundle)
            yield bundle


def _led_by(first: Task, later: Sequence[Task], taken: set[Task]) -> list[Task]:
    """A later row joins if half its slots are the first one's, and nothing that it overtakes has to come before it."""
    bundle, shared = [first], set(first.reads)
    read, written = set(first.reads), set(first.writes)
    for task in later:
        is_free = task not in taken and written.isdisjoint(task.reads) and read.isdisjoint(task.writes)
        if is_free and _is_long_row(task) and 2 * len(shared.intersection(task.reads)) >= len(task.reads):
            bundle.append(task)
            if len(bundle) == 4:
                break
        read.update(task.reads)
        written.update(task.writes)
    return bundle


def _is_long_row(task: Task) -> bool:
    row = task.actions[0] if task.linear else None
    return isinstance(row, Row) and len(row.weights) >= _FEWEST_TERMS
