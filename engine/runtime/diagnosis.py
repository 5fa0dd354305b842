"""Say why the kernel stopped, in the names of the diagram."""

import contextlib
import itertools
import traceback
from collections.abc import Sequence

import numpy as np

from sunwire.engine.errors import SimulationError
from sunwire.engine.kernel.circuit.solving import ABSENT
from sunwire.engine.kernel.numbering import ZERO
from sunwire.engine.kernel.state import (
    COMMUTATION_FAILED,
    DIVERGED,
    IMPOSSIBLE,
    STALLED,
    TASK_FAILED,
    Accumulators,
    Machine,
)
from sunwire.engine.model import problem_with, visible
from sunwire.engine.part import Driven, Gated, Inductive, Rectifying
from sunwire.engine.plan.linear_loops import loop_problem
from sunwire.engine.plan.task import Differentiate, LendLoop, Method, SolveLoop, SolvePorts
from sunwire.engine.ports import GateInput
from sunwire.engine.runtime.rig import Rig
from sunwire.engine.runtime.topologies import LiveIsland
from sunwire.engine.units import format_quantity

_MOST_NAMES = 8
_HAIR = 1e-9  # volts, by which rounding cannot make a way there and back seem to gain
_CHATTER = 0.01  # a stall is chatter if at least this share of its steps end at an event
_STEPS_AHEAD = 100  # how far to look for the jump that holds a run back


def failure(status: int, rig: Rig) -> SimulationError:
    explain = {
        TASK_FAILED: _failed_task,
        IMPOSSIBLE: _impossible,
        COMMUTATION_FAILED: _commutation_failed,
        DIVERGED: _diverged,
        STALLED: _stalled,
    }
    return SimulationError(explain[status](rig))


def _no_steady_state(path: str, rig: Rig) -> str:
    cause = f"at {_now(rig)}, no steady state can be found. Is a source overloaded, or has its power nowhere to go?"
    block = rig.model.blocks.get(path)
    if block is not None and type(block.fields.get("gate")) is GateInput:  # a plain switch
        cause += (
            " If not, open switches have cut off a section whose voltage only their leakage decides, which can be too "
            "faint to solve for: run with fidelity 'averaged'."
        )
    return _blaming(path, rig, cause)


def _failed_task(rig: Rig) -> str:
    (task, fault), when = rig.linker.failed_task(rig.machine.failure), _now(rig)
    layout, values = rig.schedule.layout, rig.machine.values
    match task.actions[0]:
        case LendLoop(tasks=(solver, *_)):
            assert solver.instance
            return _no_steady_state(rig.leaves.live(solver.instance).furthest_off(), rig)
        case SolveLoop(tasks=tasks):
            return str(loop_problem(tasks, layout, f"has no solution that can be found at {when}."))
        case SolvePorts(island=island):
            names = island.names(island.ports)
            cause = f"at {when}, no voltage and current of {_listed(names)} suit the circuit around it."
            return _blaming(names[0], rig, f"{cause} Is it asked for more than it can give, or left with no path?")
        case Differentiate(signal=signal):
            return _blaming(layout.path_of(signal), rig, f"at {when}, its output has no finite slope.")
    assert task.instance
    if isinstance(raised := rig.leaves.raised, SimulationError):
        return _blaming(task.instance.path, rig, f"at {when}, {raised}")
    if raised:
        return _blaming(task.instance.path, rig, f"at {when}, its code raised {_with_place(raised)}")
    if fault:
        return _blaming(task.instance.path, rig, f"at {when}, {fault}.")
    bad = [slot for slot in task.results if not np.isfinite(values[slot])]
    if not bad:
        cause = "Run with --debug to see where."
        methods = [action.name for action in task.actions if isinstance(action, Method)]
        if len(methods) == 1 and (again := rig.leaves.raised_in_python(task.instance, methods[0])):
            cause = f"Called again in Python, it raised {_with_place(again)}"
        return _blaming(task.instance.path, rig, f"at {when}, its code raised an error. {cause}")
    inputs = {layout.path_of(slot): values[slot] for slot in task.reads if layout.path_of(slot)}
    given = ", ".join(f"'{visible(path)}' = {value:g}" for path, value in list(inputs.items())[:_MOST_NAMES])
    name = layout.path_of(bad[0]).rpartition(".")[2]
    cause = f"at {when}, '{name}' became {values[bad[0]]}{given and f', from {given}'}."
    return _blaming(task.instance.path, rig, cause)


def _with_place(error: BaseException) -> str:
    """The innermost line that is in the file of the block's method, and not in a library that this calls."""
    frames = traceback.extract_tb(error.__traceback__)[1:]  # the first is the engine's call
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{type(error).__name__}: {error}" + (f" (at {own[-1].filename}:{own[-1].lineno})" if own else "")


def state_jump(rig: Rig) -> str:
    """The notice for states that had to jump. Raises if an inductor's current is cut, which no jump makes good."""
    live = rig.islands[rig.machine.culprit]
    constraint = live.constraint(rig.machine.constraint)
    branches = [live.island.branches[k] for k in constraint.members]
    names = _listed(live.island.names(constraint.members))
    inductors = [branch for branch in branches if isinstance(branch.law, Inductive)]
    switches = sorted({branch.instance.path for branch in branches if type(branch.law) in (Gated, Rectifying)})
    is_driven = any(isinstance(branch.law, Driven) and branch.law.current for branch in branches)
    if len(inductors) == 1 and switches and not is_driven:
        current = format_quantity(rig.machine.values[inductors[0].own], "A")
        cause = f"at {_now(rig)}, its current of {current} is cut off by {_listed(switches)}, and has no other path."
        raise SimulationError(_blaming(inductors[0].instance.path, rig, f"{cause} Add a freewheeling diode."))
    what, kept = ("voltages", "charge") if constraint.is_loop else ("currents", "flux")
    return f"At {_now(rig)}, the {what} of {names} disagree. They jump to agree, with {kept} conserved."


def divider(rig: Rig) -> str:
    names = _listed([visible(name) for name in rig.islands[rig.machine.culprit].report_divider()])
    cause = f"the section between {names} floats, so only leakage decides how they share the voltage across them."
    return f"At {_now(rig)}, {cause} To define it, put a large Resistor across the one that should read 0 V."


def failed_watch(found: Accumulators, rig: Rig) -> str:
    task, _ = rig.linker.failed_task(found.failure)
    path, when = rig.schedule.layout.path_of(task.writes[0]), format_quantity(found.failed_at, "s")
    return f"At {when}, '{visible(path)}' has no finite value. No block needs it."


def _impossible(rig: Rig) -> str:
    live = rig.islands[rig.machine.culprit]
    constraint = live.constraint(rig.machine.constraint)
    names = live.island.names(constraint.members)
    gap = abs(float(constraint.row @ rig.machine.values[live.island.columns]))
    ending = "s" if len(names) == 1 else ""
    if constraint.is_loop:
        cause = f"form{ending} a loop with no resistance, round which {format_quantity(gap, 'V')} is left over"
    else:
        cause = f"leave{ending} {format_quantity(gap, 'A')} with no path to flow in"
    return _blaming(names[0], rig, f"at {_now(rig)}, {_listed(names)} {cause}.")


def _commutation_failed(rig: Rig) -> str:
    live = rig.islands[rig.machine.constraint]
    island = live.island
    if names := island.names(_shorted_source(live, rig.machine)):
        cause = f"at {_now(rig)}, {_listed(names)} form a loop with no resistance, which shorts the source."
        return _blaming(names[0], rig, f"{cause} Check the diodes' directions, or give them an R_on.")
    names = island.names(island.diodes)
    return _blaming(names[0], rig, f"at {_now(rig)}, no position of the diodes {_listed(names)} suits them all.")


def _shorted_source(live: LiveIsland, machine: Machine) -> list[int]:
    """A loop of ideal parts that a source is just beginning to drive forwards through diodes, or else nothing.

    Its violation is still too small to count as impossible, so the diodes flip to and fro.
    """
    branches = live.island.branches
    opened = {
        k for k, is_closed in zip(live.island.gates, live.struct.switches["closed"], strict=True) if not is_closed
    }
    ends, drops = {}, {}
    for k, branch in enumerate(branches):
        if getattr(branch.law, "R", None) == 0 and k not in opened and sorted(branch.nodes.values()) == [-1, 1]:
            ends[k] = sorted(branch.nodes, key=lambda node: -branch.nodes[node])
            drops[k] = getattr(branch.law, "drop", 0.0) if branch.source == ABSENT else machine.values[branch.source]
    import networkx as nx  # slow to import, and only a failed run gets here

    graph = nx.DiGraph()  # the weight of a path is the voltage that it takes to drive a current along it
    for k, (plus, minus) in ends.items():
        graph.add_weighted_edges_from([(plus, (k, 1), drops[k]), ((k, 1), minus, _HAIR)])
        if not isinstance(branches[k].law, Rectifying):
            graph.add_weighted_edges_from([(minus, (k, -1), -drops[k]), ((k, -1), plus, _HAIR)])
    for source, sign in itertools.product((k for k in ends if branches[k].source != ABSENT), (1, -1)):
        others = nx.restricted_view(graph, [(source, 1), (source, -1)], [])
        with contextlib.suppress(nx.NetworkXNoPath, nx.NetworkXUnbounded):
            needed, path = nx.single_source_bellman_ford(others, *ends[source][::sign])
            members = [k for k, _ in path[1::2]]
            has_diode = any(isinstance(branches[k].law, Rectifying) for k in members)
            if has_diode and needed <= sign * drops[source] + 1e-5 * (1 + abs(drops[source])):
                return [source, *members]
    return []


def _diverged(rig: Rig) -> str:
    machine = rig.machine
    slots = [slot for slot in machine.slots.tolist() if slot != ZERO]
    slot = max(slots, key=lambda slot: np.nan_to_num(abs(machine.values[slot]), nan=np.inf))
    path = rig.schedule.layout.path_of(slot)
    cause = f"at {_now(rig)}, '{visible(path)}' has reached {machine.values[slot]:.3g} and the run diverges."
    return _blaming(path, rig, f"{cause} A loop is probably unstable: check its signs and gains.")


def _stalled(rig: Rig) -> str:
    machine, schedule = rig.machine, rig.schedule
    if machine.idle_events < _CHATTER * machine.idle:
        cause = f"at {_now(rig)}, it changes so abruptly that time stands still."
        remedy = "Mark a jump with a crossing, or put a capacitor across a source that feeds an inductor."
        return _blaming(schedule.layout.path_of(_most_abrupt(rig)), rig, f"{cause} {remedy}")
    waits = (machine.timers["tick"] - machine.tick) * machine.tick_length + machine.timers["offset"] - machine.offset
    restless = [each.path for each, k in schedule.instants.timer_of.items() if waits[k] < 1e-3 * machine.headway]
    if machine.constraint >= 0 and not restless and rig.islands and rig.islands[machine.constraint].island.diodes:
        return _commutation_failed(rig)
    path = restless[0] if restless else schedule.layout.path_of(max(-1 - machine.constraint, 0))
    cause = f"at {_now(rig)}, it changes back and forth while time stands still."
    return _blaming(path, rig, f"{cause} Give the decision some hysteresis (a Relay), a delay or a sample period.")


def _most_abrupt(rig: Rig) -> int:
    """The slot that moves most in the last step and just beyond, since that step may have stopped short of the jump."""
    machine, step, kept = rig.machine, rig.machine.step, rig.machine.values.copy()
    states = list(rig.schedule.states)
    slots = rig.schedule.inputs or states
    machine.values[states] += _STEPS_AHEAD * step.terms[1, : len(states)]
    beyond = np.nan_to_num(np.abs(rig.read(slots, rig.time) - kept[slots]))
    machine.values[:] = kept
    columns = machine.columns[slots]
    return slots[np.argmax((step.spread[columns] + beyond) / step.size[columns])]


def _now(rig: Rig) -> str:
    return format_quantity(float(rig.time), "s")


def _blaming(path: str, rig: Rig, cause: str) -> str:
    blocks = rig.model.blocks
    while path and (path not in blocks or ("." in path and path != visible(path))):
        path = path.rpartition(".")[0]
    return str(problem_with(path, blocks[path], cause)) if path else cause


def _listed(names: Sequence[str]) -> str:
    quoted = [f"'{name}'" for name in names[:_MOST_NAMES]] + ["others"] * (len(names) > _MOST_NAMES)
    return " and ".join(filter(None, [", ".join(quoted[:-1]), quoted[-1]]))
