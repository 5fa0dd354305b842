"""Rows that stand for a period: where it starts and ends, whichever of its moments the file stamps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunwire.blocks.tables.stamps import DAY
from sunwire.blocks.tables.timeline import Timeline
from sunwire.engine.fields import Floats

_BEFORE_STAMP = {"start": 0.0, "middle": 0.5, "end": 1.0}  # the share of a period
_INCLUSIVE = 60.0  # an hour may be written as ending at 00:59 or 00:59:59
_LONGER = 1.4  # than its neighbours, a step is a gap; months differ by less


class Periods(NamedTuple):
    """For each row, in seconds on the timeline's clock. NaN for a row that has no time."""

    starts: Floats
    lengths: Floats


def periods_of(timeline: Timeline, amounts: Floats | None = None) -> Periods:
    """A period reaches to the next row, or with stamps at the end to the one before, unless rows are missing there.

    `amounts` are what was summed over each period, such as energy. They show whether a row before a long step holds
    all of that step, or only a period like its neighbours'.
    """
    seconds, share = timeline.seconds, _BEFORE_STAMP[timeline.stamps or "start"]
    rows = np.flatnonzero(~np.isnan(seconds))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    rows = rows[::-1] if share == 1 else rows
    steps, lengths = np.abs(np.diff(seconds[rows])), np.full(len(seconds), np.nan)
    if timeline.lengths is not None:
        lengths[rows] = _as_stated(steps, timeline.lengths[rows])
    elif not steps.size:
        lengths[rows] = 0.0
    else:
        own = _without_gaps(steps, None if amounts is None else amounts[rows])
        before, after = np.append(own[0], own), np.append(own, own[-1])
        lengths[rows] = np.minimum(before, after) if share == 0.5 else after
    return Periods(seconds - share * lengths, lengths)


def _as_stated(steps: Floats, stated: Floats) -> Floats:
    """A stated length is a difference of wall times, so it is an hour out where the clock changes."""
    shortfall = steps - stated[:-1]
    inclusive = shortfall[(shortfall > 0) & (shortfall <= _INCLUSIVE)]
    stated = stated + (np.median(inclusive) if len(inclusive) > len(steps) / 2 else 0.0)
    stated = np.where(stated > 0, stated, np.nan)
    known = np.where(np.abs(steps - stated[:-1] - 3600) < 1, stated[:-1] + 3600 * (stated[:-1] >= DAY), stated[:-1])
    lengths = np.fmin(steps, known)
    return np.append(lengths, stated[-1] if stated[-1] > 0 or not steps.size else lengths[-1])


def _without_gaps(steps: Floats, amounts: Floats | None) -> Floats:
    """Each step, or the shorter one nearby if rows are missing from a file that is otherwise evenly spaced."""
    anchors = _regular(steps)
    if not anchors.size:
        return steps
    nearest = np.searchsorted(anchors, np.arange(len(steps)))
    before, after = anchors[np.maximum(nearest - 1, 0)], anchors[np.minimum(nearest, len(anchors) - 1)]
    usual = np.maximum(steps[before], steps[after])
    usual = np.where(steps > _LONGER * usual, steps[before], steps)
    if amounts is None:
        return np.where(usual > 0, usual, steps)
    nearby = (np.abs(amounts[before] / steps[before]) + np.abs(amounts[after] / steps[after])) / 2
    holds_all = np.abs(amounts[:-1]) > nearby * np.sqrt(usual * steps)  # nearer in ratio to the whole step's share
    return np.where(holds_all, steps, usual)


def _regular(steps: Floats) -> np.ndarray:
    """The steps that are the file's interval where they stand: they come several in a row."""
    firsts = np.flatnonzero(np.append(True, ~np.isclose(steps[1:], steps[:-1], rtol=0.05)))
    counts = np.diff(firsts, append=len(steps))
    steady = counts >= np.clip(counts.max(), 2, 3)
    if counts[steady].sum() < len(steps) / 3:
        return firsts[:0]
    kept = np.flatnonzero(steady)
    sizes = steps[firsts[kept]]
    # A few long steps between two stretches of the same short one are gaps in a row.
    between = np.isclose(sizes[:-2], sizes[2:]) & (sizes[1:-1] > sizes[2:]) & (counts[kept[1:-1]] < 6)
    steady[kept[1:-1][between]] = False
    return np.flatnonzero(np.repeat(steady, counts))


def at_middles(timeline: Timeline) -> Timeline:
    """With each row at the moment that its mean stands for."""
    if timeline.stamps in (None, "instant", "middle"):
        return timeline
    starts, lengths = periods_of(timeline)
    return _moved(timeline, starts + lengths / 2, starts)


def as_steps(timeline: Timeline, periods: Periods, values: Floats) -> tuple[Timeline, Floats]:
    """Each value from the start of its period, to be held, with a last point where the last period ends."""
    starts, lengths = periods
    known = np.flatnonzero(~np.isnan(starts + values))
    if not known.size or timeline.kind in ("daily", "typical"):  # these come round to their first period
        return _moved(timeline, starts, starts, lengths), values
    last = known[starts[known].argmax()]
    moved = _moved(timeline, np.append(starts, starts[last] + lengths[last]), starts, np.append(lengths, 0.0))
    return moved, np.append(values, values[last])


def as_sessions(timeline: Timeline, periods: Periods, values: Floats) -> tuple[Timeline, Floats] | None:
    """As `as_steps`, with zero between the periods, if the file states them and most have a pause after them."""
    known = np.flatnonzero(~np.isnan(periods.starts + periods.lengths + values))
    known = known[np.argsort(periods.starts[known])]
    starts, ends = periods.starts[known], np.add(*periods)[known]
    pauses = np.append(starts[1:], np.inf) > ends + 1
    if timeline.lengths is None or 2 * np.count_nonzero(pauses[:-1]) <= len(known) - 1:
        return None
    seconds = np.append(periods.starts, ends[pauses])
    lengths = np.append(periods.lengths, np.append(starts[1:], np.inf)[pauses] - ends[pauses])
    return _moved(timeline, seconds, periods.starts, lengths), np.append(values, np.zeros(np.count_nonzero(pauses)))


def _moved(timeline: Timeline, seconds: Floats, starts: Floats, lengths: Floats | None = None) -> Timeline:
    offsets = timeline.offsets
    if offsets is not None and len(seconds) > len(offsets):
        offsets = np.append(offsets, np.full(len(seconds) - len(offsets), np.nan))
    if timeline.kind == "typical":
        seconds, starts = seconds % (365 * DAY), starts % (365 * DAY)
    origin = float(np.nanmin(starts))
    return replace(timeline, seconds=seconds, stamps="instant", lengths=lengths, offsets=offsets, origin=origin)
