"""A simulation whose whole state is one vector, which can be put back in place at any time.

This and `shots` are all that the periodic analyses know of the kernel's state.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.periodic.shots import (
    HAS_RISEN,
    LISTENS,
    NEVER_ROSE,
    PUTS,
    RUNS,
    SHOT,
    UNFINISHED,
    UNREAD,
    Kept,
    Volley,
    fire,
)
from sunwire.engine.compiler.libraries import Library, run_compiled
from sunwire.engine.compiler.primitives import routine_of
from sunwire.engine.compiler.structs import Struct
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.quads import allowed_error
from sunwire.engine.kernel.state import PROCEED, STATE_JUMPS, Machine
from sunwire.engine.model import Model
from sunwire.engine.part import Capacitive
from sunwire.engine.runtime.alarm import called_back
from sunwire.engine.runtime.assembly import headway_in
from sunwire.engine.runtime.kernels import general_kernel
from sunwire.engine.runtime.notices import Notices
from sunwire.engine.runtime.rig import Rig
from sunwire.engine.runtime.snapshot import Snapshot, held_slots, state_slots, timer_rows
from sunwire.engine.runtime.specialising import TimeLoop
from sunwire.engine.simulation import Simulation
from sunwire.engine.units import format_quantity
from sunwire.engine.watch import Tally, Watch

FINE = 1e-8  # a tolerance for listening: a sine changes the steps, whose errors must stay far below its own effect
_STIFF, _FINEST = 1e-9, 1e-12
_MOST_ROUNDS = 50_000  # in one call of compiled code, before another look at whether to specialise


@dataclass(frozen=True)
class Point:
    """The state at one time: the numbers of a snapshot end to end, and a 1 for each diode that conducts."""

    time: Fraction
    values: Floats
    diodes: Floats

    def having(self, values: Floats) -> "Point":
        return Point(self.time, values, self.diodes)


@dataclass(frozen=True)
class Points:
    """Many, with a row for each. Their times are `seconds` after the `origin`."""

    origin: Fraction
    seconds: Floats
    values: Floats
    diodes: Floats

    @classmethod
    def of(cls, points: Sequence[Point]) -> "Points":
        origin = points[0].time
        seconds = np.array([0.0, *(float(point.time - origin) for point in points[1:])])
        return cls(origin, seconds, np.array([p.values for p in points]), np.array([p.diodes for p in points]))

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, k: int) -> Point:
        seconds = float(self.seconds[k])
        return Point(self.origin + Fraction(seconds) if seconds else self.origin, self.values[k], self.diodes[k])

    def having(self, values: Floats) -> "Points":
        return Points(self.origin, self.seconds, values, self.diodes)


class _Unsaid(Notices):
    def add(self, notice: str) -> None:
        """Trials have no notices. The run that starts from the solution gives its own."""


class _Memory:
    """That of some structs, with a `copy` of what it held at some time."""

    def __init__(self, *structs: Struct) -> None:
        self._live = [words for struct in structs for words in _words_of(struct)]
        self.copy = np.concatenate(self._live)

    def parts(self) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """Each array, and its part of the copy."""
        start = 0
        for words in self._live:
            yield words, self.copy[start : (start := start + len(words))]

    def note(self) -> None:
        np.concatenate(self._live, out=self.copy)

    def restore(self) -> None:
        for live, copy in self.parts():
            live[:] = copy


class _StepControl(_Memory):
    """Where a machine's steps learn their lengths. The copy is put back at each start."""

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine.step, machine.span, machine.history)
        self.step, self.first = machine.step, self.copy.copy()
        self.kept = [Kept(live=live, copy=copy) for live, copy in self.parts()]


def _words_of(struct: Struct) -> list[NDArray[np.int64]]:
    """Its own memory, and that of its arrays, but for indices, which never change."""
    arrays = (each for each in vars(struct)["_held"].values() if isinstance(each, np.ndarray) and each.size)
    memory = [vars(struct)["_memory"], *(each for each in arrays if each.dtype != np.uint32)]
    return [each.reshape(-1).view(np.int64) for each in memory]


class Rewindable(Simulation):
    """`places` says where each key of a snapshot lies in `Point.values`. It can listen to the signals `heard`."""

    def __init__(self, model: Model, tolerance: float, heard: Sequence[str] = ()) -> None:
        super().__init__(model, tolerance=min(tolerance, FINE) if heard else tolerance, notices=_Unsaid())
        self._set_tolerance(tolerance)
        rig = self._rig
        slots, timers = state_slots(rig) | held_slots(rig), timer_rows(rig)
        sizes = {key: len(each) for key, each in (slots | timers).items()}
        ends = np.cumsum(list(sizes.values()), dtype=int).tolist()
        self.places = {key: slice(end - size, end) for (key, size), end in zip(sizes.items(), ends, strict=True)}
        self._slots = [slot for each in slots.values() for slot in each]
        self._timers = [row for rows in timers.values() for row in rows]

        def among(chosen: Any) -> NDArray[np.bool_]:
            return np.array([slot in chosen for slot in self._slots] + [False] * len(self._timers), bool)

        self.is_integrated, self.is_of_circuit = among(rig.schedule.states), among(rig.schedule.network.states)
        branches = (branch for live in rig.islands for branch in live.island.branches)
        self.is_capacitor = among({branch.own for branch in branches if isinstance(branch.law, Capacitive)})
        self.is_solved = among(rig.schedule.network.unknowns)  # only a first guess at a nonlinear port
        self.initial = np.append(rig.machine.values[self._slots], np.zeros(len(self._timers)))
        self._diodes = [f"diode/{live.island.branches[k].name}" for live in rig.islands for k in live.island.diodes]
        self._steps: _StepControl | None = None
        self._armed: tuple[TimeLoop, Library | None, Volley] | None = None
        self._put_at: Fraction | None = None
        self._marker, self._delay = -1, 0.0
        self.foreseen_rounds = 0.0
        self._listeners = {
            signal: self.start_watcher(Watch([signal], [0.0, math.inf], integral=True, fundamental=1.0, harmonics=1))
            for signal in dict.fromkeys(heard)
        }
        self._stop_listening()
        rig.demand(self._slots)

    def point(self) -> Point:
        return self._one_shot(0, None, self._now)

    def put(self, point: Point) -> None:
        """Go on from a point that lies between instants."""
        self._one_shot(PUTS, point, point.time)

    def mark(self, path: str, delay: float) -> None:
        """Each request of this block is a *rise*. A run that waits for some ends so many seconds after the last."""
        self._marker = [each.path for each in self._rig.leaves.requesting].index(path)
        self._delay, self._armed = delay, None

    def run(self, point: Point | None, until: Fraction, rises: int = 0) -> Point:
        """From a point, or else from where it stands. Any `rises` must come before `until`, and end it early."""
        return self._one_shot(PUTS | RUNS if point else RUNS, point, until, rises)

    def follow(self, point: Point, seconds: Floats) -> Points:
        """One run from a point, and its states at rising times after it."""
        shots, rows = np.zeros(len(seconds), SHOT.dtype), np.zeros(len(seconds), int)
        shots["does"], shots["end"] = RUNS, seconds
        shots["does"][0] |= PUTS
        values, diodes = point.values[None][rows], point.diodes[None][rows]
        self._fire(point.time, shots, values, diodes)
        self._now = point.time + Fraction(seconds[-1])
        return Points(point.time, seconds, values, diodes)

    def shoot(self, starts: Points, ends: Floats, rises: int = 0) -> tuple[Points, Floats]:
        """A `run` from each start to so many seconds after their origin. Also the moments, if it is `listening`.

        The ends may take over the memory of the starts.
        """
        shots = np.empty(len(ends), SHOT.dtype)
        shots["does"], shots["start"] = PUTS | RUNS | self._listens, starts.seconds
        shots["end"], shots["rises"] = ends, rises
        values = np.ascontiguousarray(starts.values)
        moments = self._fire(starts.origin, shots, values, starts.diodes)
        return Points(starts.origin, shots["end"], values, starts.diodes), moments

    @contextlib.contextmanager
    def listening(self, signal: str, omega: float, harmonics: int) -> Iterator[None]:
        """The *moments* of each run are then the integrals of the signal times 1, cos(k omega t) and sin(k omega t).

        k goes from 1 to `harmonics`, which is a multiple of 4.
        """
        found = self._listeners[signal].found
        self._listener, self._armed = self._rig.watchers.index(self._listeners[signal]), None
        self._listens, self._moment_count = LISTENS, 1 + 2 * harmonics
        found.omega, found.harmonics = omega, harmonics
        found.cosines, found.sines = np.zeros((2, 1, harmonics))
        try:
            yield
        finally:
            self._stop_listening()

    def tighten(self, tolerance: float) -> None:
        """From now on, the tolerance is no looser than this."""
        self._set_tolerance(min(max(tolerance, _FINEST), self.tolerance))

    @contextlib.contextmanager
    def tightened(self, tolerance: float) -> Iterator[None]:
        usual = self.tolerance
        self.tighten(tolerance)
        try:
            yield
        finally:
            self._set_tolerance(usual)

    def mind_stiffness(self) -> None:
        """A disturbance stirs up fast modes, so the implicit method takes other steps, whose errors do not cancel."""
        if self._rig.machine.implicit.function:
            self.tighten(_STIFF)

    def snapshot_of(self, point: Point) -> dict[str, NDArray[Any]]:
        snapshot: dict[str, NDArray[Any]] = {key: point.values[place] for key, place in self.places.items()}
        snapshot |= dict(zip(self._diodes, map(np.array, point.diodes > 0), strict=True))
        return snapshot | {"@time": np.array(str(point.time)), "@fidelity": np.array("periodic")}

    def point_from(self, snapshot: Snapshot) -> Point:
        """What the snapshot lacks has its initial value."""
        values = self.initial.copy()
        for key, place in self.places.items():
            values[place] = snapshot.get(key, values[place])
        diodes = np.array([bool(snapshot.get(key)) for key in self._diodes], float)
        return Point(Fraction(str(snapshot["@time"])), values, diodes)

    def fix_steps(self) -> None:
        """From now on, step control starts as it is now. Close states then take the same steps, whose errors cancel."""
        if self._steps and self._steps.step is self._rig.machine.step:
            self._steps.note()
        else:
            self._steps = _StepControl(self._rig.machine)
            if self._armed:
                self._armed[2].step_control = self._steps.kept

    def forget_steps(self) -> None:
        """Go back to how step control was first fixed. A wild trial would otherwise blunt all that come after it."""
        if self._steps:
            self._steps.copy[:] = self._steps.first

    def traced(self, signal: str, start: Point, until: Fraction, rows: int) -> Tally:
        self.put(start)
        handle = self.watch(Watch([signal], [float(start.time), float(until)], trace_rows=rows))
        while not self.advance(until):
            pass
        return self.tally(handle)

    def _set_tolerance(self, tolerance: float) -> None:
        machine, self.tolerance = self._rig.machine, tolerance
        machine.tolerance, machine.allowed_error = tolerance, allowed_error(tolerance)

    def _one_shot(self, does: int, start: Point | None, until: Fraction, rises: int = 0) -> Point:
        start = start or Point(self._now, self.initial, np.zeros(len(self._diodes)))
        values, diodes = start.values.copy(), start.diodes.copy()
        shots = np.array([(does, 0.0, float(until - start.time), rises)], SHOT.dtype)
        self._fire(start.time, shots, values[None], diodes[None])
        self._now = start.time + Fraction(shots["end"][0]) if rises else until
        return Point(self._now, values, diodes)

    def _fire(self, origin: Fraction, shots: NDArray[Any], states: Floats, diodes: Floats) -> Floats:
        """The ends take the place of the starts. Returns the moments."""
        moments, number = np.zeros((len(shots), self._moment_count)), 0
        if shots[0]["does"] & PUTS:
            self._put_at, self._failure, self._has_begun, self._rig.leaves.raised = origin, None, True, None
        while number < len(shots):
            loop, volley = self._volley()
            rig, machine = self._rig, loop.machine
            volley.tick, volley.offset = rig.schedule.ticks.split(origin)
            volley.shots, volley.states, volley.diodes, volley.number = shots, states, diodes, number
            if self._moment_count:
                volley.moments = moments
            machine.budget = _MOST_ROUNDS
            with called_back(machine):
                hitch = run_compiled(fire, volley)
            number = volley.number
            loop.ran_elsewhere(_MOST_ROUNDS - machine.budget, volley.status if hitch == UNFINISHED else PROCEED)
            self._expect_work()
            if hitch == UNREAD:
                states[number, : len(self._slots)] = rig.read(self._slots, origin + Fraction(shots["end"][number]))
                number += 1
            elif hitch == NEVER_ROSE:
                waited = format_quantity(shots["end"][number] - shots["start"][number], "s", 3)
                raise SimulationError(f"the oscillation stops: nothing has switched for {waited}.")
            elif hitch:
                self._go_on_in_python(origin, shots[number], has_started=hitch == UNFINISHED)
        return moments

    def _go_on_in_python(self, origin: Fraction, shot: Any, has_started: bool) -> None:
        """To the end of the shot, or to the next rise."""
        if not has_started:
            self._rig.approach_first_instant()
        if shot["does"] & PUTS:
            self._put_at = origin + Fraction(shot["start"])
        self._now = self._rig.time
        shot["does"] &= RUNS | LISTENS
        if shot["does"] & RUNS and not self.advance(origin + Fraction(shot["end"])):
            shot["does"] |= HAS_RISEN

    def _volley(self) -> tuple[TimeLoop, Volley]:
        """For the present code. That changes on specialising, on a new feedthrough, and when a new signal is read."""
        rig = self._rig
        loop, machine = rig.loop, rig.machine
        if not self._armed or self._armed[:2] != (loop, loop.specialised):
            kernel = general_kernel().addresses
            volley = Volley.within(
                None,
                machine=machine,
                loop=routine_of(None, *loop.entry),
                opening=loop.opening,
                load_fraction=routine_of(None, kernel["load_fraction"], machine.address),
                catch_up=routine_of(None, kernel["catch_up"], machine.address),
                reader=rig.reader(self._slots),
                step_control=self._steps.kept if self._steps and self._steps.step is machine.step else [],
                slots=self._slots,
                timers=self._timers,
                first_ticks=[first for _, first in rig.schedule.ticks.clocks],
                undisturbed=np.empty(len(machine.values)),
                listener=self._listener,
                marker=self._marker,
                delay=self._delay,
            )
            self._armed = loop, loop.specialised, volley
        return loop, self._armed[2]

    def _stop_listening(self) -> None:
        self._listener, self._listens, self._moment_count, self._armed = -1, 0, 0, None
        for watcher in self._listeners.values():
            watcher.found.next_edge = len(watcher.found.edges)
            if watcher.observer:
                watcher.observer.awaited = math.inf

    def _expect_work(self) -> None:
        """The diagram's stop says nothing of how long a search will take."""
        self._rig.loop.expect(self.foreseen_rounds)

    def _deal_with(self, status: int) -> None:
        """A trial state need not be a possible one: a current may flow against a diode. It jumps to one that is."""
        rig = self._rig
        if status == STATE_JUMPS and self._put_at is not None and rig.time - self._put_at < 1e-15:
            rig.islands[rig.machine.culprit].tolerate(rig.machine.constraint)
        else:
            super()._deal_with(status)


class Borrower(Rewindable):
    """It works on the machine of a simulation that has not begun, and so saves making another."""

    def __init__(self, lender: Simulation) -> None:
        self._lender, machine = lender, lender._rig.machine
        super().__init__(lender.model, machine.tolerance)
        self._first_loop = self._rig.loop
        self._as_new = _Memory(machine, machine.step, machine.span, machine.history, *machine.islands)
        machine.headway = headway_in(None)

    @staticmethod
    def can_use(lender: Simulation, model: Model) -> bool:
        """To read outputs that the run does not need would slow that down."""
        own, is_lean = lender.model, bool(lender._rig.schedule.unused_held())
        is_alike = own.sources == model.sources and own.blocks.keys() == model.blocks.keys()
        is_alike = is_alike and all(block is model.blocks[path] for path, block in own.blocks.items())
        return is_alike and lender.keeps_all_in_memory() and not is_lean

    def give_back(self) -> None:
        """With no trace of the trials. If they have changed its code or its stepper, the lender gets a new machine."""
        lender, rig = self._lender, self._rig
        if rig.loop is not self._first_loop or rig.machine.implicit.function:
            lender._install(lender._rig_for(lender.model))
            return
        self._as_new.restore()
        rig.leaves.raised = None
        for live in rig.islands:
            live.start_afresh()

    def _rig_for(self, model: Model) -> Rig:
        return self._lender._rig
