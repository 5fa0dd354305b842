"""All that a run remembers, by path, so that another rig can go on from it.

A state's key is its path. Other keys have a prefix: `held/` for outputs, `timer/` for the seconds until a block
wakes, `diode/` for those that conduct, `settled/` for the states that a quasi-static run hands to another fidelity,
and `@` for facts about the run.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.errors import InputError
from sunwire.engine.fields import State
from sunwire.engine.kernel.clock import NEVER
from sunwire.engine.kernel.state import INSTANT
from sunwire.engine.model import join
from sunwire.engine.ports import Measured, Output
from sunwire.engine.runtime.rig import Rig

Snapshot = Mapping[str, NDArray[Any]]

_MOST_DIFFERENCES = 12
_HANDED_OVER = "settled/"


def state_slots(rig: Rig) -> dict[str, range]:
    layout = rig.schedule.layout
    paths = [join(instance.path, name) for instance in layout.instances for name in instance.named(State)]
    return {path: layout.slots[path] for path in [*paths, *map(layout.path_of, rig.schedule.network.states)]}


def held_slots(rig: Rig) -> dict[str, range]:
    """Where `_held_outputs` are remembered."""
    latched = rig.schedule.holds.slots
    return {key: latched.get(key.removeprefix("held/"), slots) for key, slots in _held_outputs(rig).items()}


def _held_outputs(rig: Rig) -> dict[str, range]:
    """Outputs that the states do not give back, and the ports' unknowns, which are Newton's first guess."""
    layout = rig.schedule.layout
    paths = [
        join(instance.path, name)
        for instance in layout.instances
        if instance.leaf.holds_outputs() or instance.enables
        for name in instance.named(Output)
        if not isinstance(instance.leaf.fields[name], Measured)
    ]
    return {
        f"held/{path}": layout.slots[path] for path in [*paths, *map(layout.path_of, rig.schedule.network.unknowns)]
    }


def timer_rows(rig: Rig) -> dict[str, list[int]]:
    timers = defaultdict(list)
    for instance, timer in rig.schedule.instants.timer_of.items():
        timers[f"timer/{instance.path}"].append(timer)
    return timers


def take_snapshot(rig: Rig, time: Fraction) -> dict[str, NDArray[Any]]:
    machine = rig.machine
    places = state_slots(rig) | _held_outputs(rig)
    values = rig.read([slot for slots in places.values() for slot in slots], time)
    ends = np.cumsum([len(slots) for slots in places.values()], dtype=int)
    snapshot = dict(zip(places, np.split(values, ends), strict=False))

    tick, offset = rig.schedule.ticks.split(time)
    timers = machine.timers
    waits = (timers["tick"] - tick) * machine.tick_length + (timers["offset"] - offset)
    waits = np.where(timers["woken"], 0.0, np.where(timers["tick"] == NEVER, math.inf, waits))
    snapshot |= {key: waits[rows] for key, rows in timer_rows(rig).items()}
    for live in rig.islands:
        for k, closed in zip(live.island.diodes, live.struct.diodes["closed"], strict=True):
            snapshot[f"diode/{live.island.branches[k].name}"] = np.array(closed)
    if handover := rig.model.handover:
        slots = rig.schedule.layout.slots
        given = handover.given(snapshot, lambda source: rig.read(slots[source], time), float(time))
        snapshot |= {_HANDED_OVER + key: value for key, value in given.items()}
    facts = {"@time": str(time), "@ticking": _awaits_samples(rig), "@fidelity": rig.model.context.fidelity}
    return snapshot | {key: np.array(fact) for key, fact in facts.items()}


def _awaits_samples(rig: Rig) -> bool:
    """An instant that a change has opened again may have had its samples already."""
    machine = rig.machine
    clocks = zip(machine.clocks["next"].tolist(), rig.schedule.ticks.clocks, strict=True)
    has_ticked = any(upcoming - period == machine.tick >= start for upcoming, (period, start) in clocks)
    return machine.phase == INSTANT and not (has_ticked and machine.offset == 0)


def time_of(snapshot: Snapshot) -> Fraction:
    try:
        return Fraction(str(snapshot["@time"]))
    except (KeyError, ValueError, ZeroDivisionError):
        raise InputError("the state has no time.") from None


def state_sizes(rig: Rig) -> dict[str, int]:
    return {key: len(slots) for key, slots in state_slots(rig).items()}


def check_fit(snapshot: Snapshot, sizes: Mapping[str, int], fidelity: str) -> None:
    """At another fidelity the fast states differ, so only what both have must agree."""
    wanted = {key: size for key, size in sizes.items() if _must_fit(key)}
    given = {key: value.size for key, value in snapshot.items() if _must_fit(key)}
    differences = [
        f"'{key}' has {given[key]} values in the state and {size} in the diagram."
        for key, size in wanted.items()
        if given.get(key, size) != size
    ]
    differences += [f"'{key}' does not hold numbers." for key in given if snapshot[key].dtype.kind != "f"]
    if str(snapshot.get("@fidelity")) == fidelity:
        differences += [f"'{key}' is in the diagram but not in the state." for key in wanted if key not in given]
        differences += [f"'{key}' is in the state but not in the diagram." for key in given if key not in wanted]
    if len(differences) > _MOST_DIFFERENCES:
        differences[_MOST_DIFFERENCES:] = [f"There are {len(differences) - _MOST_DIFFERENCES} more differences."]
    if differences:
        raise InputError(*differences)


def check_rig_fits(snapshot: Snapshot, rig: Rig) -> None:
    check_fit(snapshot, state_sizes(rig), rig.model.context.fidelity)


def _must_fit(key: str) -> bool:
    """Blocks whose names start with "_" serve measures and `stop_when`, which may come and go, as a `Level` can."""
    return not ("/" in key or "._level." in key or key.startswith(("@", "_")))


def resume_from(snapshot: Snapshot, rig: Rig) -> None:
    machine, time = rig.machine, time_of(snapshot)
    same_fidelity = str(snapshot.get("@fidelity")) == rig.model.context.fidelity
    if not same_fidelity:
        snapshot = {
            **snapshot,
            **{key.removeprefix(_HANDED_OVER): snapshot[key] for key in snapshot if _HANDED_OVER in key},
        }
        snapshot = {**snapshot, **(rig.model.handover.taken(snapshot) if rig.model.handover else {})}

    def fill(places: dict[str, range]) -> None:
        for key, slots in places.items():
            if key in snapshot and snapshot[key].size == len(slots):
                machine.values[slots.start : slots.stop] = snapshot[key].ravel()

    rig.set_time(time, ticking=bool(snapshot.get("@ticking")) or not same_fidelity)
    for key, rows in timer_rows(rig).items():
        for row, wait in zip(rows, np.ravel(snapshot.get(key, ())).tolist(), strict=False):
            far = not wait < NEVER / 4 * machine.tick_length
            tick, offset = (NEVER, 0.0) if far else rig.schedule.ticks.split(time + Fraction(max(wait, 0.0)))
            machine.timers[["tick", "offset", "woken"]][row] = tick, offset, wait <= 0
    stored = state_slots(rig) | _held_outputs(rig)
    fill(stored)
    rig.open()
    fill(stored)
    fill(held_slots(rig))
    for live in rig.islands:
        branches = live.island.branches
        live.close_diodes([bool(snapshot.get(f"diode/{branches[k].name}")) for k in live.island.diodes])


def carry_measurements(old: Rig, new: Rig) -> None:
    """Blocks that are due at the instant of a change see the circuit as it was, just as they do when a switch acts."""
    was, now = old.schedule, new.schedule
    for slot in now.network.outputs:
        if (known := was.layout.slots.get(now.layout.path_of(slot))) and known[0] in was.network.outputs:
            new.machine.values[slot] = old.machine.values[known[0]]
