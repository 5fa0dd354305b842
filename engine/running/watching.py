"""The watches of a run. Their tallies outlive any one rig."""

import math
from fractions import Fraction

import numpy as np

from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.observing import observe
from sunwire.engine.kernel.state import Tallies
from sunwire.engine.native.view_struct import c_function
from sunwire.engine.running.rig import Rig
from sunwire.engine.watch import Tally, Watch


def new_tallies(watch: Watch, time: float) -> Tallies:
    edges, signals = np.array(watch.edges, float), len(watch.signals)

    def per_interval(wanted: bool, value: float) -> np.ndarray:
        return np.full((wanted * max(len(edges) - 1, 0), signals), value)

    return Tallies(  # type: ignore[call-arg]
        edges=edges,
        next_edge=int(np.searchsorted(edges, time - slack(time))),
        follows_steps=any((watch.extremes, watch.integral, watch.square, watch.harmonics, watch.trace_rows)),
        at_edges=np.full((len(edges), signals), math.nan),
        low=per_interval(watch.extremes, math.inf),
        high=per_interval(watch.extremes, -math.inf),
        integrates=watch.integral or watch.square or watch.harmonics > 0,
        integral=per_interval(watch.integral, 0.0),
        square=per_interval(watch.square, 0.0),
        omega=math.tau * watch.fundamental,
        cosines=np.zeros((watch.harmonics, signals)),
        sines=np.zeros((watch.harmonics, signals)),
        trace=np.zeros((watch.trace_rows, 1 + signals)),
        nodes=np.zeros((signals, 4)),
        size=np.full(signals, 1e-6),
        piece=1e-6,
        failed_task=-1,
    )


def attach(watch: Watch, tallies: Tallies, rig: Rig) -> None:
    """Tell the tallies where their signals lie in this rig, and how to compute them."""
    schedule = rig.schedule
    continuous, drives = schedule.continuous, set(schedule.drives)
    slots = [schedule.layout.signal(path)[0] for path in watch.signals]
    rig.demand(slots)

    def is_linear(slot: int) -> bool:
        """A block's own output is sampled even if it has a cubic, which would overshoot its limits."""
        task = continuous.writer.get(slot)
        return task is None or (task.linear and drives.issuperset(continuous.beyond_rows([slot])))

    linear = {slot for slot in slots if is_linear(slot)}
    sampling = schedule.sampling([slot for slot in slots if slot not in linear])
    from_circuit = {slot for task in sampling for slot in task.reads if slot in schedule.network.outputs}
    rows = continuous.setting(linear | from_circuit, drives)
    held = [slot for slot in linear if slot not in schedule.states and slot not in continuous.writer]
    tallies.slots = np.array(slots, np.uint32)
    tallies.sampled = np.array([slot not in linear for slot in slots], int)
    tallies.any_sampled = bool(tallies.sampled.any())
    tallies.linear = rig.programs.always(rows, sorted({*held, *schedule.held_read(rows)}))
    tallies.nonlinear = rig.programs.always(sampling, schedule.states_read(sampling, from_circuit))
    rig.machine.observe_function = c_function(observe).address


def catch_up(watches: list[Tallies], rig: Rig, time: Fraction) -> None:
    """Tally the part of the current step that has passed, if the run has paused inside one."""
    machine = rig.machine
    if watches and (fraction := rig.fraction_at(time)):
        kept_watches, kept_values = machine.watches, machine.values.copy()
        machine.watches, machine.fraction = watches, fraction
        c_function(observe).ctypes(machine.address)
        machine.watches, machine.values[:] = kept_watches, kept_values


def _scratch_copy(tallies: Tallies) -> Tallies:
    """It shares the trace, which is mostly room to spare. What it adds there, the run later writes over."""
    trace, tallies.trace = tallies.trace, tallies.trace[:0]
    own = tallies.copy()
    own.trace = tallies.trace = trace
    return own


def read_tally(tallies: Tallies, rig: Rig, time: Fraction) -> Tally:
    own = _scratch_copy(tallies)
    catch_up([own], rig, time)
    now, edges, at_edges = float(time), own.edges, own.at_edges
    reached_edges = int(np.searchsorted(edges, now + 4 * slack(now), side="right"))
    has_ended = own.next_edge == len(edges) > 0
    latest = at_edges[-1] if has_ended else rig.read(own.slots.tolist(), time)
    at_edges[own.next_edge : reached_edges] = latest

    def per_interval(table: np.ndarray) -> np.ndarray:
        filled = np.full((max(len(edges) - 1, 0), len(latest)), math.nan)
        if len(table):
            filled[:reached_edges] = np.where(np.isinf(table), at_edges[:-1], table)[:reached_edges]
        return filled

    trace = own.trace[: own.traced].copy()
    return Tally(
        edges=edges,
        reached=now,
        at_edges=at_edges,
        latest=latest,
        low=per_interval(own.low),
        high=per_interval(own.high),
        integral=per_interval(own.integral),
        square=per_interval(own.square),
        harmonics=own.cosines - 1j * own.sines,
        trace_time=trace[:, 0],
        trace=trace[:, 1:],
        trace_complete=own.traced <= len(own.trace),
    )
