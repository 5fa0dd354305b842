"""The watches of a run. What they have found outlives any one machine."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from sunwire.engine.compiler.structs import Indices, Workspace
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.polynomial import SEGMENTS
from sunwire.engine.kernel.quads import NODES
from sunwire.engine.kernel.state import LANES_OF_A_SAMPLER, TERMS, Accumulators, Observer, Quads, Sampler
from sunwire.engine.kernel.stepping import SMALLEST_SIZE
from sunwire.engine.kernel.tapes import END, FIRST_TERM, TERMS_OF_A_PIECE
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.runtime.banks import Columns, banks_for, in_quads
from sunwire.engine.runtime.programs import Programs
from sunwire.engine.watch import Tally, Watch

_LEAST_PIECES = 256  # of a tape
_EMPTY = {"low": math.inf, "high": -math.inf, "integral": 0.0, "square": 0.0}  # of an interval that has just begun


class Watcher:
    def __init__(self, watch: Watch, time: float) -> None:
        self.watch = watch
        self.observer: Observer | None = None
        self.skipped_step, self.skipped = math.nan, 0.0
        edges, count = np.array(watch.edges, float), len(watch.signals)
        wanted = {"low": watch.extremes, "high": watch.extremes, "integral": watch.integral, "square": watch.square}
        self._kept = tuple(name for name in _EMPTY if wanted[name])
        spectrum = count, watch.harmonics + -watch.harmonics % 4
        self.found = Accumulators.within(
            None,
            edges=edges,
            next_edge=int(np.searchsorted(edges, time - slack(time))),
            at_edges=np.full((len(edges), count), math.nan),
            omega=math.tau * watch.fundamental,
            harmonics=watch.harmonics,
            cosines=np.zeros(spectrum),
            sines=np.zeros(spectrum),
            trace=np.zeros((0, FIRST_TERM + TERMS_OF_A_PIECE * count) if watch.tape else (watch.trace_rows, 1 + count)),
            piece=1e-6,
            **{name: np.full((wanted[name] * max(len(edges) - 1, 0), count), empty) for name, empty in _EMPTY.items()},
        )
        self._sizes = np.full(count, SMALLEST_SIZE)
        is_plain = any(wanted.values()) and not (watch.harmonics or watch.trace_rows)
        self.window = edges[-1] - edges[0] if is_plain and len(edges) else 0.0  # in which it takes in whole steps

    def slots_in(self, schedule: Schedule) -> list[int]:
        return [schedule.layout.signal(path)[0] for path in self.watch.signals]

    def attach(self, columns: Columns, programs: Programs) -> Observer:
        """Go on in a machine, from what has been put away."""
        watch, found, schedule = self.watch, self.found, programs.schedule
        slots = self.slots_in(schedule)
        linear = [k for k, slot in enumerate(slots) if schedule.is_linear(slot) and not watch.tape]
        linear.sort(key=lambda k: slots[k] not in schedule.varying)  # a bank of held signals alone costs far less
        others = sorted(set(range(len(slots))).difference(linear))
        follows = any((watch.extremes, watch.integral, watch.square, watch.harmonics, watch.trace_rows, watch.tape))
        sampled = [schedule.behind_routing(slots[k]) for k in others]
        if follows:  # what the steps follow already needs no lane of its own
            sampled += sorted(set(schedule.hidden_behind(sampled)) - columns.inputs)
        unnamed = len(in_quads(sampled)) - len(others)
        signals = np.array([*linear, *[-1] * (-len(linear) % 4), *others, *[-1] * unnamed], int)
        sampler = _sampler(sampled, columns, programs)
        groups = [sampled[first : first + LANES_OF_A_SAMPLER] for first in range(0, len(sampled), LANES_OF_A_SAMPLER)]
        wants_groups = watch.extremes and len(groups) > 2
        self._lanes = np.argsort(signals, kind="stable")[np.count_nonzero(signals < 0) :]  # of each signal
        has_ended = found.next_edge == len(found.edges)
        self.observer = observer = Observer.within(
            programs.space,
            found=found,
            signals=signals,
            banks=banks_for([slots[k] for k in linear], "watched", columns, programs),
            sampled=in_quads(sampled),
            sampled_quads=range(0, len(sampled), 4),
            sampler=sampler,
            samplers=[_sampler(group, columns, programs) if wants_groups else sampler for group in groups],
            keeps_extremes=watch.extremes,
            keeps_integral=watch.integral,
            keeps_square=watch.square,
            keeps_harmonics=watch.harmonics > 0,
            keeps_trace=watch.trace_rows > 0,
            awaited=math.inf if has_ended or watch.tape else found.edges[0 if follows else found.next_edge],
            undisturbed_until=-math.inf,
            skipped_step=self.skipped_step,
            skipped=self.skipped,
            terms=np.zeros((TERMS, len(signals))),
            nodes=np.zeros((len(NODES), len(signals))),
            slopes=np.zeros((SEGMENTS + 1, 4)),
            size=self._sizes[signals] if len(signals) else (),
            **{name: np.full(len(signals), empty) for name, empty in _EMPTY.items()},
        )
        for name, row in self._present_rows().items():
            observer.get(name)[signals >= 0] = row[signals[signals >= 0]]
        return observer

    def put_away(self) -> None:
        """Copy the present interval from the observer into the tables."""
        if observer := self.observer:
            self._sizes = self.by_signal(observer.size)
            for name, row in self._present_rows().items():
                row[:] = self.by_signal(observer.get(name))

    def detach(self) -> None:
        self.put_away()
        self.observer = None

    @contextmanager
    def looking_ahead(self) -> Iterator[None]:
        """Undo what the observer takes in meanwhile. What it writes into the tables, the run later writes over."""
        assert self.observer
        found = self.found
        sums = {
            name: np.array(found.get(name)) for name in ("next_edge", "cosines", "sines", "traced", "piece", "failure")
        }
        kept = [(self.observer, self.observer.contents()), (found, sums)]
        try:
            yield
        finally:
            for struct, contents in kept:
                struct.restore(contents)

    def pieces(self) -> Floats:
        """Of a tape."""
        return self.found.trace[: self.found.traced]

    def lengthen_tape(self) -> None:
        if self.found.traced == len(tape := self.found.trace):
            self.found.trace = np.resize(tape, (max(2 * len(tape), _LEAST_PIECES), tape.shape[1]))

    def wind_on(self, time: float) -> None:
        """Drop the pieces that have ended by then."""
        pieces = self.pieces()
        kept = pieces[np.searchsorted(pieces[:, END], time, side="right") :]
        self.found.trace[: len(kept)], self.found.traced = kept, len(kept)

    def rewind(self, window: Sequence[float]) -> None:
        self.found.edges[:], self.found.traced, self.found.taped = window, 0, 0.0

    def by_signal(self, lanes: Floats) -> Floats:
        return lanes[self._lanes]

    def tally(self, now: float, latest: Floats | None, is_last: bool = False) -> Tally:
        """`latest` has the signals now, unless the last edge has passed. The last tally takes the tables themselves."""
        self.put_away()
        found = self.found
        edges, at_edges = found.edges, found.at_edges if is_last else found.at_edges.copy()
        reached_edges, next_edge = int(edges.searchsorted(now + 4 * slack(now), "right")), found.next_edge
        latest = at_edges[-1].copy() if latest is None else latest
        at_edges[next_edge:reached_edges], at_edges[max(reached_edges, next_edge) :] = latest, math.nan
        tables = dict.fromkeys(_EMPTY, _unknown(max(len(edges) - 1, 0), len(latest)))
        for name in self._kept:
            table = tables[name] = found.get(name) if is_last else found.get(name).copy()
            np.copyto(table, at_edges[:-1], where=np.isinf(table))
            table[reached_edges:] = math.nan
        harmonics, trace, traced = self.watch.harmonics, found.trace, found.traced
        points = trace[:traced].copy()
        return Tally(
            edges=edges,
            reached=now,
            at_edges=at_edges,
            latest=latest,
            **tables,
            harmonics=(found.cosines - 1j * found.sines).T[:harmonics],
            trace_time=points[:, 0],
            trace=points[:, 1:],
            trace_complete=traced <= len(trace),
        )

    def _present_rows(self) -> dict[str, Floats]:
        interval = self.found.next_edge - 1
        is_inside = 0 <= interval < len(self.found.edges) - 1
        return {name: self.found.get(name)[interval] for name in self._kept} if is_inside else {}


def quads_read_by(observers: Sequence[Observer], space: Workspace) -> tuple[Quads, Quads]:
    """By the banks of those that need means or bends, and by all the samplers."""

    def quads(states: Iterable[Indices], inputs: Iterable[Indices]) -> Quads:
        firsts = [sorted({column // 4 * 4 for own in kind for column in own.tolist()}) for kind in (states, inputs)]
        return Quads.within(space, states=firsts[0], inputs=firsts[1])

    by_columns = (each for each in observers if (each.keeps_extremes or each.keeps_integral) and not each.keeps_square)
    banks = [bank for each in by_columns for bank in each.banks]
    samplers = [each.sampler for each in observers]
    return (
        quads((bank.state_columns for bank in banks), (bank.input_columns for bank in banks)),
        quads((each.state_quads for each in samplers), (each.input_quads for each in samplers)),
    )


@functools.lru_cache(maxsize=256)
def _unknown(*shape: int) -> Floats:
    return np.broadcast_to(math.nan, shape)


def _sampler(slots: Sequence[int], columns: Columns, programs: Programs) -> Sampler:
    tasks = programs.schedule.sampling(slots)
    states = (slot for slot in slots if slot in programs.schedule.states)
    state_quads, input_quads = columns.quads_holding([*states, *(slot for task in tasks for slot in task.reads)])
    sampling = programs.always("sampled", "watched signals that are not linear", tasks, goes_on=True)
    return Sampler.within(programs.space, sampling=sampling, state_quads=state_quads, input_quads=input_quads)
