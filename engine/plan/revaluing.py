"""The numbers in which another model differs from one that was planned, if the same plan serves it."""

import dataclasses
import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sunwire.engine.base import Consulted
from sunwire.engine.block import Block, Leaf
from sunwire.engine.fields import Crossing, State
from sunwire.engine.model import Model, join
from sunwire.engine.model.elements import without_routing
from sunwire.engine.model.masking import Course, Masking
from sunwire.engine.part import Branch, Law, NonlinearPart, Part
from sunwire.engine.plan.layout import Instance, first_values_of
from sunwire.engine.plan.leaf_tasks import LeafTasks
from sunwire.engine.plan.network import branch_name, first_state
from sunwire.engine.plan.partitions import Partitioning
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.plan.task import Row
from sunwire.engine.ports import Output
from sunwire.engine.records import altered

_WITH_SLOTS = Output, State, Crossing, Course


@dataclass
class NewValues:
    model: Model
    leaves: dict[Instance, Leaf] = field(default_factory=dict)
    constants: list[tuple[range, object]] = field(default_factory=list)
    first_values: list[tuple[range, object]] = field(default_factory=list)  # for a run that has not begun
    weights: dict[Row, dict[int, float]] = field(default_factory=dict)
    laws: dict[str, Law] = field(default_factory=dict)  # by the name of the branch


def new_values(schedule: Schedule, model: Model, constants: Consulted) -> NewValues | None:
    """`constants` are those in memory now, which can be newer than the schedule's."""
    old, slots = schedule.model, schedule.layout.slots
    if not _has_the_structure_of(model, old):
        return None
    found = NewValues(model)
    for path, value in () if model.constants is constants else model.constants.items():
        if value is not constants.unnoticed(path):
            if np.size(value) != len(slots[path]):
                return None
            found.constants.append((slots[path], value))
    for path, block in model.blocks.items():
        if block is not (was := old.blocks[path]):
            if type(block) is not type(was):
                return None
            own = schedule.layout.places_of.get(path)
            if own and not _note_leaf(found, schedule, block, was, [schedule.leaves[k] for k in own]):  # type: ignore[arg-type]
                return None
    return found


def divided_like(earlier: Partitioning, model: Model) -> Partitioning | None:
    """A quick `partitioning_of`. None unless the model differs only in numbers from one that it has divided."""
    if len(earlier.partitions) == 1 or model.feeds:
        return None
    old, model = earlier.model, without_routing(model)
    if not _has_the_structure_of(model, old):
        return None
    if not all(block is old.blocks[path] or _is_alike(block, old.blocks[path]) for path, block in model.blocks.items()):
        return None
    model = altered(model, sources=old.sources)  # each partition compares them again, and the same object is quickest
    partitions = [
        altered(
            model,
            blocks={path: model.blocks[path] for path in part.blocks},
            constants=Consulted((path, model.constants.unnoticed(path)) for path in part.constants),
        )
        for part in earlier.partitions
    ]
    return altered(earlier, model=model, partitions=partitions)


def _has_the_structure_of(model: Model, old: Model) -> bool:
    def structure(of: Model) -> object:
        return of.context, of.feeds, of.sources, of.nodes, of.signals, of.blocks.keys(), of.constants.keys()

    return not (model.handover or old.handover) and structure(model) == structure(old)


def _is_alike(block: Block, was: Block) -> bool:
    """In all that decides how a model is partitioned."""
    if not (isinstance(block, Leaf) and isinstance(was, Leaf)):
        return type(block) is type(was)
    if _outline(block) != _outline_before(was) or bool(block.linear_rates()) != bool(was.linear_rates()):
        return False
    return not isinstance(block, Part) or list(map(_wiring_of, block.branches())) == _branches_before(was)[1]


def _note_leaf(found: NewValues, schedule: Schedule, leaf: Leaf, was: Leaf, own: list[LeafTasks]) -> bool:
    """Returns whether only its numbers differ."""
    if _outline(leaf) != _outline_before(was):
        return False
    slots, before = schedule.layout.slots, was.bound.values
    for name, declared in leaf.fields.of(_WITH_SLOTS).items():
        if name in before and not _is_same(value := leaf.bound.values[name], before[name]):
            is_set_once = isinstance(declared, Output) and not leaf.holds_outputs()
            is_in_code = isinstance(declared, State) and bool(own[0].instance.resets)
            if is_set_once or is_in_code or np.shape(value) != np.shape(before[name]):
                return False
            found.first_values.append((slots[path := join(leaf.bound.path, name)], dict(first_values_of(leaf))[path]))
    for tasks in own:
        found.leaves[tasks.instance] = leaf
        if (leaf.bound.linear or was.bound.linear or leaf.linear_rates() or was.linear_rates()) and not _note_rows(
            found, tasks, leaf
        ):
            return False
    return not isinstance(leaf, Part) or (isinstance(was, Part) and _note_branches(found, schedule, leaf, was))


def _is_same(new: Any, old: Any) -> bool:
    return new is old or (
        np.shape(new) == np.shape(old) and np.array(new, float).tobytes() == np.array(old, float).tobytes()
    )


def _outline(leaf: Leaf) -> object:
    binding = leaf.bound
    timing = leaf.sample_period(), leaf.sample_offset(), leaf.holds_outputs()
    traits = (
        isinstance(leaf, Masking) and leaf.masks(),
        isinstance(leaf, NonlinearPart) and (leaf.has_kinks, leaf.linear_in()),
    )
    linear = binding.linear and (binding.linear.inputs, binding.linear.outputs, binding.linear.system.shape)
    return type(leaf), list(leaf.fields), binding.values.keys(), binding.widths, binding.copies, timing, traits, linear


# A study compares each of its cases with the same leaves.
_outline_before = functools.lru_cache(maxsize=32)(_outline)


@functools.lru_cache(maxsize=32)
def _branches_before(part: Part) -> tuple[list[Branch], list[object]]:
    branches = part.branches()
    return branches, list(map(_wiring_of, branches))


def _note_rows(found: NewValues, old: LeafTasks, leaf: Leaf) -> bool:
    """The rows of a linear loop have been solved for each other, and so no longer match."""
    new = LeafTasks(dataclasses.replace(old.instance, leaf=leaf), old.layout)
    rows, before = ([a for task in (*each.rates, *each.outputs) for a in task.actions] for each in (new, old))
    if len(rows) != len(before):
        return False
    for row, was in zip(rows, before, strict=True):
        if isinstance(row, Row) and isinstance(was, Row) and list(row.weights) == list(was.weights):
            found.weights[was] = row.weights
        elif row != was:
            return False
    return True


def _note_branches(found: NewValues, schedule: Schedule, part: Part, was: Part) -> bool:
    branches, (before, wiring) = part.branches(), _branches_before(was)
    if list(map(_wiring_of, branches)) != wiring:
        return False
    for number, (branch, old) in enumerate(zip(branches, before, strict=True)):
        if branch.law != old.law:
            found.laws[name := branch_name(part.bound.path, number)] = branch.law
            if (state := first_state(branch)) is not None:
                slot = schedule.network.state_of[name]
                found.first_values.append((range(slot, slot + 1), state or 0.0))
    return True


def _wiring_of(branch: Branch) -> object:
    """All but the sizes of its law. An ideal branch parts a circuit into islands, so zero is not just another size."""
    law = [
        value == 0 if isinstance(value, (int, float)) else value
        for name, value in vars(branch.law).items()
        if name not in ("initial", "drop")
    ]
    return vars(branch) | {"law": (type(branch.law), law)}
