"""A run in progress."""

import contextlib
import functools
import os
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn

from sunwire.clock import duration
from sunwire.engine.block import Leaf
from sunwire.engine.errors import InputError, SimulationError, log
from sunwire.engine.model import Model, problem_with
from sunwire.engine.model.feeding import NO_INPUT
from sunwire.engine.model.inlets import feed_for
from sunwire.engine.model.quasi_static.forms import FAST
from sunwire.engine.partitioned.simulation import AnySimulation, simulation_of
from sunwire.engine.plan.ticks import MAX_SAMPLES
from sunwire.engine.records import altered
from sunwire.engine.runtime.stepping import Loan, Stepping
from sunwire.engine.simulation import Simulation
from sunwire.engine.steering import Start
from sunwire.engine.units import format_quantity, simplest_fraction
from sunwire.garbage import collector_paused
from sunwire.notices import kept_in
from sunwire.outcome import Ending
from sunwire.result import Result
from sunwire.running.design import from_caller, unheeded_values
from sunwire.running.initial import first_state
from sunwire.running.instruments import FINAL_ENDINGS, Instruments
from sunwire.running.plan import Options, Plan
from sunwire.running.progress import progress_bar
from sunwire.running.state import SavedState
from sunwire.running.stepper import Stepper, read_loan
from sunwire.source import DiagramSource

_FEW_BLOCKS = 200  # a run of more, or one that records, keeps a copy of its first state only once it has been reset


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run or a sweep. `result` holds what had been computed: a `Result`, or a `Sweep`."""

    def __init__(self, result: Any) -> None:
        super().__init__(f"{result.cause} The exception's 'result' has what was computed up to then.")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,), vars(self)


class Run:
    """Made by `Diagram.start`. Pausing changes no result."""

    def __init__(self, diagram: DiagramSource, options: Options, needs_stop: bool = False) -> None:
        began = time.perf_counter()
        self._periods: dict[str, Fraction] = {}  # of the inputs that steppers feed
        with collector_paused(), contextlib.ExitStack() as stack:
            if options.get("progress", True) is True:
                stack.enter_context(progress_bar(0, None, lambda _: "Preparing the run"))
            self._plan = Plan(diagram.copy(), options, needs_stop)
            self._set_up(self._plan.model)
        self._seconds["prepare"] = time.perf_counter() - began
        if not (needs_stop or self._plan.recorded) and len(self.model.blocks) <= _FEW_BLOCKS:
            self._keep_start()

    @property
    def time(self) -> float:
        return self._simulation.time

    @property
    def stop(self) -> Fraction | None:
        return self._plan.span.stop

    @property
    def model(self) -> Model:
        with kept_in(self._notices):
            return self._simulation.model

    @property
    def finished(self) -> bool:
        return self._ending in FINAL_ENDINGS

    def __getitem__(self, signal: str) -> Any:
        """The value of any signal now: a number, or an array for a vector."""
        self._plan.model.signal(signal)
        self._begin()
        return self._simulation.value(signal)

    def set(self, values: Mapping[str, Any]) -> None:
        """Change parameters and constant inputs from now on. States stay, and sampled blocks keep their times."""
        if (
            isinstance(values, dict)
            and all(isinstance(name, str) for name in values)
            and self._simulation.set_inputs(values)
        ):
            self._inputs_set.update(values)
        else:
            with kept_in(self._notices):
                self._apply(from_caller(values))
        self._is_as_started = False

    def stepper(self, inputs: str | Sequence[str], outputs: str | Sequence[str], period: Any) -> Stepper:
        """A function that takes a value for each input, advances by the `period`, and returns the outputs as a tuple.

        The inputs act as if a sampled block drove them. From now on the run pauses before the blocks of an instant run.
        """
        loan = read_loan(inputs, outputs, period)
        inlets = [self._simulation.inlet(path) for path in loan.inputs]
        widths = [self._plan.model.signal(signal).width for signal in loan.outputs]
        self._feed(loan)
        return Stepper(self, loan, inlets, widths)

    def copy(self) -> "Run":
        """An independent run from the same instant, with all that has been recorded and measured so far."""
        for path, block in self._plan.model.blocks.items():
            if isinstance(block, Leaf) and block.keeps_hidden_state:
                cause = "its code may keep static variables, so the run cannot be copied. Start another, or reset this."
                raise InputError(problem_with(path, block, cause))
        copied, other = self._simulation.copy_for_later(), altered(self)
        del other._simulation
        vars(other)["_copied"], other._events = copied, self._events.copy()
        other._notices, other._seconds = self._notices.copy(), self._seconds.copy()
        other._inputs_set, other._start = self._inputs_set.copy(), None
        return other

    def __copy__(self) -> "Run":
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Run":
        return self.copy()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a run cannot be pickled. Use 'save_state', and start another 'from_state'.")

    def reset(self) -> None:
        """Back to the start, with the values that the run was started with. Its steppers go on serving."""
        if self._start:
            self._start.rewind()
            self._rewind()
        else:
            self._simulation.take_back()
            self._start_anew(self._periods)
            self._keep_start()

    def advance(self, by: Any = None, *, to: Any = None) -> bool:
        """Run on `by` a time, or `to` one, but not past the stop. Returns whether there is more to run."""
        if (by is None) == (to is None):
            raise InputError("say how far to advance, as in advance('1 ms') or advance(to='2 s').")
        target = self._now + duration(by) if to is None else self._plan.settings.clock.seconds(to)
        if target < self._now:
            raise InputError(f"the run is at {format_quantity(self.time, 's')}, and cannot go back.")
        progress = self._plan.options.get("progress")
        self._advance(min(target, self._plan.span.horizon), progress if callable(progress) else None)
        return not self.finished

    def finish(self) -> Result:
        """Run to the stop."""
        self._run_to_the_stop()
        return self.result()

    def result(self) -> Result:
        """The signals and measures so far. The run can go on afterwards."""
        self._begin()
        return self._instruments.result(
            self._simulation, self._ending, self._cause, self._notices, self._seconds, self._is_spent()
        )

    def code(self) -> str:
        """The programs that were generated for this run, with comments. They are for reading: their form may change."""
        return self._simulation.code()

    def save_state(self, path: str | os.PathLike[str]) -> Path:
        """For `from_state`. It holds states and the time; parameters come from the diagram that goes on from it."""
        return self._state().save(Path(path))

    @functools.cached_property
    def _simulation(self) -> AnySimulation:
        """That of a copy, which is put together when it is first used. Many are only kept in case they are needed."""
        return vars(self).pop("_copied")()

    @property
    def _now(self) -> Fraction:
        return self._simulation.now if self._paused_at is None else self._paused_at

    def _is_spent(self) -> bool:
        return False

    def _set_up(self, model: Model) -> None:
        plan, notices = self._plan, self._plan.notices.copy()
        debug, tolerance = plan.options.get("debug") or (), plan.settings.tolerance
        with kept_in(notices):
            debugged = [debug] if isinstance(debug, str) else list(debug)
            simulation = simulation_of(model, debug=debugged, **({"tolerance": tolerance} if tolerance else {}))
            state, floquet = first_state(plan, simulation)
            if state:
                self._restore(simulation, state)
            self._instruments = Instruments(plan, simulation, model, floquet)
            simulation.prepare()
        self._simulation, self._first_notices = simulation, notices
        self._start: Start | None = None
        self._seconds = {"prepare": 0.0}
        self._rewind()

    def _rewind(self) -> None:
        plan = self._plan
        self._design, self._events, self._notices = plan.design, deque(plan.events), self._first_notices.copy()
        self._inputs_set: dict[str, Any] = {}  # those that the design has yet to hear of
        self._paused_at: Fraction | None = plan.span.start  # None while steppers keep the time
        self._ending: Ending = "paused"
        self._cause, self._has_begun, self._is_as_started = "", False, True
        self._seconds["solve"] = 0.0

    def _start_anew(self, periods: dict[str, Fraction]) -> None:
        """With new blocks and a new context, so that nothing is left in their attributes or in their C code."""
        model, prepared = self._plan.model, self._seconds["prepare"]
        feeds = {path: feed_for(model, path, period, self._plan.span.start) for path, period in periods.items()}
        with kept_in(self._first_notices):
            self._set_up(model.rebuild({}, fidelity=model.context.fidelity, feeds=feeds))
        self._seconds["prepare"] = prepared

    def _keep_start(self) -> None:
        if self._simulation.keeps_all_in_memory():
            self._start = Start(self._simulation)

    def _feed(self, loan: Loan) -> None:
        """Wire the inputs to blocks that are due now and at every period, unless they are already."""
        paths, period, now = loan.inputs or (NO_INPUT,), loan.period, self._now
        feeds = self._simulation.structure.feeds
        if all(path in feeds and feeds[path].period == period and feeds[path].offset == now % period for path in paths):
            return
        context = self._plan.model.context
        if context.fidelity == "quasi_static" and period * context.time_scale < FAST:
            raise InputError(f"at quasi_static, a stepper's period must be at least {FAST / context.time_scale:g} s.")
        if self.stop and self.stop > MAX_SAMPLES * period:
            raise InputError(f"that period gives more than {MAX_SAMPLES:.0e} steps in this run. Lengthen it.")
        periods, earlier = self._periods | dict.fromkeys(paths, period), self._simulation
        earlier.take_back()
        if self._is_as_started and now == self._plan.span.start:  # a look at the first instant must not use it up
            self._start_anew(periods)
            if not self._plan.recorded:
                self._keep_start()
        else:
            with kept_in(self._notices):
                model = earlier.model
                feeds = {**feeds, **{path: feed_for(model, path, period, now) for path in paths}}
                earlier.retune(model.rebuild({}, feeds=feeds))
            self._start = self._start if periods == self._periods else None
        self._periods = periods

    def _lend(self, loan: Loan) -> Stepping | None:
        if self.finished:
            cause = self._cause or f"It reached its stop at {format_quantity(self.time, 's')}."
            raise InputError(f"the run is over. Use 'reset', or start one with a later stop. {cause}")
        self._feed(loan)
        self._advance(self._now, None)
        if self.finished:
            return None
        limit = min(self._events[0].time, self._plan.span.horizon) if self._events else self._plan.span.horizon
        if stepping := self._simulation.lend(loan, limit):
            self._paused_at = None
        return stepping

    def _step_in_python(self, loan: Loan, numbers: dict[str, list[float]] | None) -> tuple[Any, ...]:
        """A whole step if there are `numbers`, and else the rest of one that compiled code has begun."""
        simulation = self._simulation
        if numbers is None:
            assert isinstance(simulation, Simulation)
            end = simulation.end_of_step()
        else:
            end = min(self._now + loan.period, self._plan.span.horizon)
            simulation.write(numbers)
        self._advance(end, None, stays_open=True)
        outputs = tuple(map(simulation.value, loan.outputs))
        if end == self.stop:
            self._advance(end, None)
        return outputs

    def _run_to_the_stop(self) -> None:
        span, shown = self._plan.span, self._plan.options.get("progress", True)
        if span.stop is None:
            raise InputError("this run has no stop. Use 'advance', then 'result'.")
        if shown is True:
            with progress_bar(float(span.start), float(span.stop), self._describe) as show:
                self._advance(span.stop, show)
        else:
            self._advance(span.stop, shown or None)

    def _state(self) -> SavedState:
        if self._ending == "failed":
            raise InputError("a run that failed has no state to save.")
        self._begin()
        return SavedState(self._now, self._simulation.snapshot())

    def _describe(self, now: float) -> str:
        simulated, stop = format_quantity(now, "s", 4), format_quantity(float(self.stop or 0), "s")
        return f"Simulated {simulated} of {stop} in {self._simulation.rounds:,} steps"

    def _begin(self) -> None:
        """The first instant waits until it is needed, so that `set` can come before it."""
        if not self._has_begun:
            self._advance(self._now, None)

    def _restore(self, simulation: AnySimulation, state: SavedState) -> None:
        try:
            simulation.restore(state.snapshot)
        except InputError as error:
            raise InputError(
                f"'{self._plan.options['from_state']}' does not fit this diagram.", *error.problems
            ) from None

    def _apply(self, values: Mapping[str, Any]) -> None:
        if self._inputs_set:
            self._design, self._inputs_set = self._design.changed(self._inputs_set)[0], {}
        design, changes = self._design.changed(values)
        before = self._simulation.structure
        self._simulation.change(changes)
        self._design = design
        for path in unheeded_values(before, self._simulation.structure):
            log.warning("A new '%s' has no effect: that block did its work before the run.", path)

    def _advance(self, target: Fraction, progress: Callable[[float], None] | None, stays_open: bool = False) -> None:
        """If a stepper may yet feed the instant at `target`, that stays open."""
        if self.finished:
            return
        self._has_begun, stays_open = True, stays_open or (bool(self._periods) and target != self.stop)
        try:
            with kept_in(self._notices):
                going = self._through_events(target, progress) and self._step(target, stays_open, progress)
        except KeyboardInterrupt:
            self._end("interrupted", "Interrupted at {}.")
            raise Interrupted(self.result()) from None
        except SimulationError as error:
            self._end("failed", "")
            self._cause = str(error)
            error.result = self.result()
            raise
        if going:
            self._paused_at, self._cause = target, ""
            self._ending = "completed" if target == self.stop and not stays_open else "paused"
        else:
            self._end("stop_when", "Stopped on its condition at {}.")

    def _through_events(self, target: Fraction, progress: Callable[[float], None] | None) -> bool:
        while self._events and self._events[0].time <= target:
            event = self._events[0]
            if not self._step(event.time, True, progress):
                return False
            try:
                self._apply(event.values)
            except InputError as error:
                raise SimulationError(str(InputError(*event.blamed(error)))) from None
            self._events.popleft()
        return True

    def _step(self, until: Fraction, before: bool, progress: Callable[[float], None] | None) -> bool:
        began = time.perf_counter()
        try:
            return self._simulation.advance(until, before=before, progress=progress)
        finally:
            self._seconds["solve"] += time.perf_counter() - began

    def _end(self, ending: Ending, cause: str) -> None:
        self._paused_at, self._ending = Fraction(simplest_fraction(self.time)), ending
        self._cause = cause.format(format_quantity(self.time, "s"))


class SingleRun(Run):
    """One that is finished once and then dropped, so that its result need not copy what it has recorded."""

    def __init__(self, diagram: DiagramSource, options: Options) -> None:
        super().__init__(diagram, options, needs_stop=True)

    def _is_spent(self) -> bool:
        return self._ending == "completed"
