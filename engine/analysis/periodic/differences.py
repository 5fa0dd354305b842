"""How states differ, in compiled code: a Bode plot compares thousands of them, number by number."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.compiler import layouts
from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.compiler.structs import Integers, Matrix, Struct, Vector
from sunwire.engine.fields import Floats

Mask = NDArray[np.bool_]
_Flags = Annotated[Mask, layouts.Numbers(np.dtype(bool), 1)]
_FlagTable = Annotated[Mask, layouts.Numbers(np.dtype(bool), 2)]

FITS, TOO_LARGE = -2, -1  # verdicts on a difference. Any other is the index of a state that has jumped
_LARGE = 1e-2  # of a state's size


class _Kinds(Struct):
    must_repeat: _Flags
    is_angle: _Flags
    is_integrated: _Flags


class _Pairs(Struct):
    kinds: _Kinds
    ends: Matrix
    starts: Matrix  # one for each end, or one for all
    gaps: Matrix
    modes: _FlagTable


class _Trials(Struct):
    kinds: _Kinds
    ends: Matrix
    usual: Matrix  # the ends with no disturbance
    numbers: Integers  # for each trial, its row in those
    amounts: Vector
    size: Vector
    least_size: Vector
    verdicts: Integers


class Comparison:
    """It sees later changes in the masks. Only the states that `must_repeat` count."""

    def __init__(self, is_angle: Mask, is_integrated: Mask) -> None:
        self._kinds = _Kinds.within(None, is_angle=is_angle, is_integrated=is_integrated)
        self._pairs, self._trials = _Pairs.within(None, kinds=self._kinds), _Trials.within(None, kinds=self._kinds)

    def gaps_and_modes(self, ends: Floats, starts: Floats, must_repeat: Mask) -> tuple[Floats, Mask]:
        """For a state or a table of them: how far it is from another, and which of its modes differ."""
        pairs, gaps, modes = self._pairs, np.zeros(ends.shape), np.zeros(ends.shape, bool)
        self._kinds.must_repeat = must_repeat
        pairs.ends, pairs.starts, pairs.gaps, pairs.modes = ends, starts, gaps, modes
        run_compiled(_compare, pairs)
        return gaps, modes

    def turn_into_slopes(
        self,
        ends: Floats,
        usual: Floats,
        numbers: NDArray[np.intp],
        amounts: Floats,
        sizes: tuple[Floats, Floats],
        must_repeat: Mask,
    ) -> NDArray[np.intp]:
        """Each end becomes its gap from a usual one, per amount and per size. Returns the verdicts."""
        trials, self._kinds.must_repeat = self._trials, must_repeat
        trials.ends, trials.usual, trials.numbers, trials.amounts = ends, usual, numbers, amounts
        (trials.size, trials.least_size), trials.verdicts = sizes, np.empty(len(ends), np.intp)
        run_compiled(_find_slopes, trials)
        return trials.verdicts


def _compare(pairs: _Pairs) -> int:
    for row in range(len(pairs.ends)):
        end, start = pairs.ends[row], pairs.starts[row % len(pairs.starts)]
        for k in range(len(end)):
            pairs.gaps[row, k] = gap = _gap(pairs.kinds, k, end[k], start[k])
            pairs.modes[row, k] = not pairs.kinds.is_integrated[k] and _changes_mode(gap, end[k], start[k])
    return 0


def _find_slopes(trials: _Trials) -> int:
    for row, number in enumerate(trials.numbers):
        end, usual, verdict = trials.ends[row], trials.usual[number], FITS
        for k, size in enumerate(trials.size):
            gap = _gap(trials.kinds, k, end[k], usual[k])
            if gap:
                if abs(abs(gap) - math.tau) < _LARGE and size < 1.1 * math.tau:  # a phase has wrapped round
                    gap -= math.copysign(math.tau, gap)
                if trials.kinds.is_integrated[k]:
                    verdict = max(verdict, TOO_LARGE if abs(gap) > _LARGE * max(size, trials.least_size[k]) else FITS)
                elif verdict < 0 and (abs(gap) > 0.5 * max(size, 1.0) or _changes_mode(gap, end[k], usual[k])):
                    verdict = k
                gap /= trials.amounts[row] * size
            end[k] = gap
        trials.verdicts[row] = verdict
    return 0


def _gap(kinds: _Kinds, k: int, end: float, start: float) -> float:
    """It is infinite where only one of the two is finite."""
    if end == start or not kinds.must_repeat[k]:
        return 0.0
    if not math.isfinite(end - start):
        return math.inf if math.isfinite(end) or math.isfinite(start) else 0.0
    return (end - start + math.pi) % math.tau - math.pi if kinds.is_angle[k] else end - start


def _changes_mode(gap: float, end: float, start: float) -> bool:
    """Whole numbers that differ, such as which side a modulator is on. No slope leads from one to the other."""
    return gap != 0 and (math.isinf(gap) or (end == np.rint(end) and start == np.rint(start)))
