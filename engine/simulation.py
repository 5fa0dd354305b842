"""A model in motion: advance it, read it, watch it, and change it."""

import copy
import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.errors import InputError, Problem, SimulationError, suggest
from sunwire.engine.estimator import Estimate, Estimator
from sunwire.engine.kernel.clock import NEVER
from sunwire.engine.kernel.state import (
    BUDGET_SPENT,
    COMMUTATE,
    INSTANT,
    METERS_DIVIDE,
    PROCEED,
    REACHED,
    REQUESTED,
    STATE_JUMPS,
    STEP,
)
from sunwire.engine.model import Model
from sunwire.engine.model.binding import blamed_on
from sunwire.engine.plan.revaluing import new_values
from sunwire.engine.program.commentary import commented
from sunwire.engine.runtime import diagnosis
from sunwire.engine.runtime.notices import Notices
from sunwire.engine.runtime.rig import Rig
from sunwire.engine.runtime.snapshot import (
    Snapshot,
    carry_measurements,
    check_rig_fits,
    resume_from,
    state_sizes,
    take_snapshot,
    time_of,
)
from sunwire.engine.runtime.stepping import Experience, Loan, Stepping
from sunwire.engine.runtime.watching import Watcher
from sunwire.engine.steering import Steerable
from sunwire.engine.units import format_quantity
from sunwire.engine.watch import Tally, Watch

DEFAULT_TOLERANCE = 1e-6
_MOST_ROUNDS = 50_000  # in one call of the kernel, before another look at whether to specialise
_ROUNDS_OF_A_GENERAL_LOAN = 1000  # after which Python looks again at whether to specialise


class Simulation(Steerable):
    """`debug` names blocks to run in plain Python. `tolerance` is the relative error allowed in a step."""

    def __init__(
        self,
        model: Model,
        debug: Collection[str] = (),
        tolerance: float = DEFAULT_TOLERANCE,
        notices: Notices | None = None,
    ) -> None:
        check_debugged(model, debug)
        super().__init__()
        self.estimates: dict[str, Estimate] = dict(model.estimates)
        self.notices = Notices() if notices is None else notices
        self.share_of_the_work = 1.0  # of a partitioned run, among simulations that are alike
        self._debug, self._tolerance = debug, tolerance
        self._origin: Snapshot | None = None
        self._now = self._until = Fraction(0)
        self._has_begun = self._halted = False
        self._failure: SimulationError | None = None
        self._budget = 64
        self.rounds = 0  # of the time loop, for a display of progress
        self._lent: Stepping | None = None
        self._loans: dict[Loan, None] = {}  # all that there have been
        self._written: dict[str, Any] = {}  # constant inputs that the machine has, and the model not yet
        self._rig = self._rig_for(model)

    @property
    def model(self) -> Model:
        if self._written:
            self._rig.model, self._written = self._rig.model.rebuild(self._written), {}
        return self._rig.model

    @property
    def structure(self) -> Model:
        return self._rig.model

    @property
    def now(self) -> Fraction:
        return self._rig.time if self._lent else self._now

    @property
    def time(self) -> float:
        return float(self.now)

    def advance(
        self, until: Fraction | float, before: bool = False, progress: Callable[[float], None] | None = None
    ) -> bool:
        """Run to a time, through any instant there or only up to just `before` it. False if a block halts the run."""
        self.take_back()
        if self._failure:
            raise self._failure
        self._until, self._halted = max(Fraction(until), self._now), False
        if before and not self._has_begun and self._until == self._now:
            return True
        self._begin()
        try:
            self._drive(before, progress)
        except KeyboardInterrupt:
            self._rig.leaves.raised = None
            self._now = max(self._now, self._rig.time)
            raise
        return not self._halted

    def halt(self) -> None:
        """For a block's `serve`: end the present `advance` at this instant."""
        self._until, self._halted = self._now, True

    def value(self, signal: str) -> Any:
        """A number, or an array for a vector."""
        slots = self._rig.schedule.layout.signal(signal)
        if not (self._lent and self._lent.is_between_steps and self._rig.has_read(slots, True)):
            self._come_to_rest()
        rig = self._rig
        is_open = bool(rig.model.feeds) and rig.machine.phase == INSTANT
        values = rig.read(rig.schedule.layout.signal(signal), self._now, is_open)
        return float(values[0]) if len(values) == 1 else values

    def set_inputs(self, values: Mapping[str, Any]) -> bool:
        feeds, numbers = self._rig.model.feeds, {}
        try:
            for path, value in values.items():
                if "." not in path or not (inlet := self.inlet(path)).is_plain:
                    return False
                numbers[path] = inlet.checked(value)
        except InputError:
            return False
        self.write(numbers)
        self._written |= {path: copy.copy(value) for path, value in values.items() if path not in feeds}
        return True

    def write(self, numbers: Mapping[str, Sequence[float]]) -> None:
        self._open_instant()
        slots, memory = self._rig.schedule.layout.slots, self._rig.machine.values
        for path, own in numbers.items():
            for source in self.inlet(path).sources:
                memory[slots[source].start : slots[source].stop] = own

    def lend(self, loan: Loan, before: Fraction) -> Stepping | None:
        """None if the time or the period is no whole number of ticks."""
        self.take_back()
        self._begin()
        if self._rig.machine.phase != INSTANT:
            self._open_instant()
        rig, tick = self._rig, self._rig.schedule.ticks.length
        if self._failure or rig.machine.phase != INSTANT or loan.period % tick or rig.machine.tick * tick != self._now:
            return None
        stepping = self._stepping(loan)
        self._expect_work()
        budget = _MOST_ROUNDS if rig.loop.specialised else _ROUNDS_OF_A_GENERAL_LOAN
        stepping.lend(rig.loop, min(math.ceil(before / tick) - 1, NEVER // 2), budget)
        self._lent = stepping
        return stepping

    def end_of_step(self) -> Fraction:
        """The time that the last step of a loan was to reach."""
        return self._rig.machine.until_tick * self._rig.schedule.ticks.length

    def keeps_all_in_memory(self) -> bool:
        return not (self._rig.leaves.runs_python or self._rig.schedule.sampled_once)

    def experience(self) -> Experience:
        self.take_back()
        return Experience(self._rig.loop.rounds, tuple(self._loans))

    def profit_from(self, experience: Experience) -> bool:
        known = len(self._loans), self._rig.loop.specialised
        for loan in experience.loans:
            if loan not in self._loans and self._rig.model.feeds.keys() >= set(loan.inputs):
                self._stepping(loan)
        loop = self._rig.loop
        if not loop.specialised:
            loop.ran_elsewhere(max(experience.rounds - loop.rounds, 0))
            self._expect_work()
        return known != (len(self._loans), loop.specialised)

    def watch(self, watch: Watch) -> int:
        """From now on. The result is a handle for `tally`."""
        self.start_watcher(watch)
        return len(self._rig.watchers) - 1

    def start_watcher(self, watch: Watch) -> Watcher:
        self.take_back()
        rig, watcher = self._rig, Watcher(watch, self.time)
        if fraction := rig.fraction_at(self._now):
            watcher.skipped_step, watcher.skipped = rig.machine.step.start, fraction * rig.machine.step.length
        rig.watch([watcher])
        return watcher

    def tally(self, handle: int, is_last: bool = False) -> Tally:
        self._come_to_rest()
        tally = self._rig.tally(self._rig.watchers[handle], self._now, is_last)
        self._report_failed_watches()
        return tally

    def prepare(self) -> None:
        """Make all the code now, which the first `advance` would otherwise do."""
        self._expect_work()

    def code(self) -> str:
        """The programs that were generated for the diagram, with the names of its signals in comments."""
        rig = self._rig
        functions = [function for programs in rig.loop.programs for function in programs.outlines()]
        return commented(rig.schedule, functions, rig.leaves.obstacles)

    def snapshot(self) -> dict[str, NDArray[Any]]:
        self._come_to_rest()
        return self.present_state()

    def present_state(self) -> dict[str, NDArray[Any]]:
        """A snapshot that may lie just before an instant."""
        return take_snapshot(self._rig, self._now)

    def state_sizes(self) -> dict[str, int]:
        return state_sizes(self._rig)

    def shape(self) -> Hashable:
        """Simulations of the same shape mostly have the same code."""
        watched = [len(watcher.watch.signals) for watcher in self._rig.watchers]
        return *(instance.kind for instance in self._rig.schedule.layout.instances), *watched

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot, at its time. Raises `InputError` with the differences if it does not fit."""
        self.take_back()
        check_rig_fits(snapshot, self._rig)
        self._origin, self._now = snapshot, time_of(snapshot)
        if self._has_begun:
            self._has_begun, self._failure = False, None
            self._install(self._rig_for(self.model))

    def revalue(self, model: Model) -> bool:
        rig = self._rig
        if self._failure or not (new := new_values(rig.schedule, model, self.model.constants)):
            return False
        self._open_instant()
        if not rig.revalue(new, self._has_begun):
            return False
        self._inlets, self._written = {}, {}
        return True

    def retune(self, model: Model) -> None:
        """Go on with other parameters. States stay."""
        self.take_back()
        if self.revalue(model):
            return
        old, new = self._rig, self._rig_for(model)
        if not self._has_begun:
            if self._origin:
                check_rig_fits(self._origin, new)
            self._install(new)
            return
        snapshot = take_snapshot(old, self._now)
        try:
            check_rig_fits(snapshot, new)
        except InputError as error:
            raise InputError(
                "this would change which states there are, and they stay during a run.", *error.problems
            ) from None
        self._report_failed_watches()
        for watcher in old.watchers:
            old.catch_up(watcher, self._now)
        self._origin, self._has_begun = snapshot, False
        self._install(new)
        self._begin()
        if old.machine.phase == INSTANT:
            carry_measurements(old, new)

    def take_back(self) -> None:
        if self._lent:
            self._lent.take_back(self._rig.loop)
            self._now, self._lent = self._rig.time, None

    def _stepping(self, loan: Loan) -> Stepping:
        self._loans[loan], schedule = None, self._rig.schedule
        inputs = (slot for path in loan.inputs for slot in schedule.layout.slots[self.inlet(path).sources[0]])
        outputs = (slot for signal in loan.outputs for slot in schedule.layout.signal(signal))
        return self._rig.stepping(tuple(inputs), tuple(outputs), loan.period // schedule.ticks.length)

    def _open_instant(self) -> None:
        """Before a change. There is no need of one before the first instant, or after a failure."""
        self.take_back()
        if self._origin and self._rig.model.feeds:  # or else the saved outputs of `Fed` blocks would prevail
            self._begin()
        if self._has_begun and not self._failure and (status := self._rig.open_instant(self._now)) != PROCEED:
            self._deal_with(status)

    def _rig_for(self, model: Model) -> Rig:
        return Rig(model, self._tolerance, self._debug, self.notices.add)

    def _install(self, rig: Rig) -> None:
        for watcher in self._rig.watchers:
            watcher.detach()
            watcher.skipped_step = math.nan
        rig.watch(self._rig.watchers)
        self._rig, self._inlets, self._written = rig, {}, {}

    def _expect_work(self) -> None:
        """Each tick of the fastest clock is a round at least."""
        ticks, end = self._rig.schedule.ticks, max(float(self._until), self._rig.model.context.duration or 0.0)
        shortest = min((period for period, _ in ticks.clocks), default=math.inf) * float(ticks.length)
        self._rig.loop.expect(end / shortest, self.share_of_the_work)

    def _begin(self) -> None:
        """Measure the circuit, and stop just before the first instant."""
        if self._has_begun:
            return
        rig = self._rig
        if self._origin:
            resume_from(self._origin, rig)
        else:
            rig.set_time(self._now, ticking=True)
            rig.open()
        rig.approach_first_instant()
        if isinstance(rig.leaves.raised, Exception):  # its inputs were not ready
            rig.leaves.raised = None
        self._has_begun = True
        if (status := rig.advance(self._now, True, 1)) != REACHED:
            self._deal_with(status)

    def _come_to_rest(self) -> None:
        """Finish the present instant, if it is the first or if Ctrl-C came in the middle of it.

        One at which the caller may yet feed inputs stays open.
        """
        self.take_back()
        is_fed = bool(self._rig.model.feeds)
        if is_fed and not self._failure:
            self._begin()
        phase = self._rig.machine.phase
        unfinished = not self._has_begun or phase == COMMUTATE or (phase == INSTANT and not is_fed)
        if unfinished and not self._failure and not self._rig.machine.requests.any():
            self.advance(self._now, before=is_fed)

    def _drive(self, before: bool, progress: Callable[[float], None] | None) -> None:
        while True:
            self._expect_work()
            rig = self._rig
            status = rig.advance(self._until, before and not self._halted, self._budget)
            self.rounds += self._budget - rig.machine.budget
            if status == REACHED:
                self._now = self._until
                return
            self._now = max(self._now, rig.time)
            if status == BUDGET_SPENT:
                self._budget = min(8 * self._budget, _MOST_ROUNDS)
                if progress:
                    progress(self.time)
            else:
                self._deal_with(status)

    def _deal_with(self, status: int) -> None:
        rig = self._rig
        if isinstance(rig.leaves.raised, KeyboardInterrupt | SystemExit):
            raise rig.leaves.raised
        try:
            if status == REQUESTED:
                self._serve()
            elif status == STATE_JUMPS:
                self.notices.add(diagnosis.state_jump(rig))
                rig.islands[rig.machine.culprit].tolerate(rig.machine.constraint)
            elif status == METERS_DIVIDE:
                self.notices.add(diagnosis.divider(rig))
            else:
                raise diagnosis.failure(status, rig) from rig.leaves.raised
        except SimulationError as error:
            self._failure = error
            if rig.machine.phase == STEP and rig.machine.step.start == float(rig.time):  # undo the failed step's trials
                states = list(rig.schedule.states)
                rig.machine.values[states] = rig.machine.step.nodes[0, : len(states)]
            raise

    def _serve(self) -> None:
        rig, fresh = self._rig, {}
        problems: list[Problem] = []
        for k in np.flatnonzero(rig.machine.requests):
            block = rig.leaves.live(rig.leaves.requesting[k])
            with blamed_on(block, problems):
                block.serve(self)
                path = block.bound.path
                if isinstance(block, Estimator) and (estimate := block.estimate(self.model.calibrations[path])):
                    fresh[path] = estimate
        rig.machine.requests[:] = 0
        try:
            if problems:
                raise InputError(*problems)
            if any(estimate.values for estimate in fresh.values()):
                self.retune(self.model.rebuild({}, fresh))
        except InputError as error:
            raise SimulationError(f"At {format_quantity(self.time, 's')}: {error}") from None
        self.estimates |= fresh

    def _report_failed_watches(self) -> None:
        for found in (watcher.found for watcher in self._rig.watchers):
            if found.failure:
                self.notices.add(diagnosis.failed_watch(found, self._rig))
                found.failure = 0


def check_debugged(model: Model, debug: Collection[str]) -> None:
    for path in debug:
        if path not in model.blocks:
            raise InputError(f"there is no block '{path}' to debug.{suggest(path, model.blocks)}")
