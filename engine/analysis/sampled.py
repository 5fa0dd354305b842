"""Follow a hybrid system exactly through one period of all its clocks."""

import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from sunwire.engine.analysis.hybrid import Hybrid, Timing
from sunwire.engine.analysis.state_space import Resolvent, StateSpace
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.units import format_quantity

MAX_INSTANTS = 5000
_NARROWEST_BURST = Fraction(1, 5)  # of the period; a true impulse would excite modes that the averaged cell makes up


def common_period(periods: Iterable[Fraction]) -> Fraction:
    numerators, denominators = zip(*(period.as_integer_ratio() for period in periods), strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))


@dataclass(frozen=True)
class _Stretch:
    """From one instant to the next. `jump` and `flow` act on the variables and the input; `weights` scale bursts."""

    start: float
    length: float
    jump: Floats
    flow: Floats
    weights: Floats


class Sampled:
    def __init__(self, system: Hybrid) -> None:
        self.system, self.period = system, common_period(timing.period for timing in system.held.values())
        timings = set(system.held.values())
        if sum(self.period / timing.period for timing in timings) > MAX_INSTANTS:
            periods = " and ".join(format_quantity(float(period), "s") for period in sorted(system.clocks))
            raise InputError(f"the periods {periods} meet too seldom to linearise. Use 'hold' on the slowest block.")
        self._jump, self._flow = functools.cache(self._jump_of), functools.cache(self._flow_of)
        times = {
            (timing.offset + k * timing.period + within) % self.period
            for timing in timings
            for k in range(self.period // timing.period)
            for within in (0, *_burst(timing))
        }
        self.stretches = [
            self._stretch(*ends) for ends in itertools.pairwise(sorted({*times, Fraction(0), self.period}))
        ]
        self.transition = np.eye(len(system.matrix))
        for stretch in self.stretches:
            self.transition = stretch.flow @ stretch.jump @ self.transition

    def state_space(self) -> StateSpace:
        """From the start of one period to that of the next, with the output as it is in the first instant."""
        system, matrix = self.system, self.transition.copy()
        matrix[-1] = system.matrix[-1] - system.fresh[-1] + system.fresh[-1] @ self.stretches[0].jump
        kept = Hybrid(matrix, matrix, system.timings, system.names)
        # A variable that is set anew before anything reads it is no state.
        while not (is_read := kept.matrix[:, :-1].any(axis=0)).all():
            kept = kept.keeping(np.flatnonzero(is_read).tolist())
        return StateSpace.of(kept.matrix, kept.names, float(self.period))

    def response(self, frequency: ArrayLike) -> Complexes:
        """The output's component at the frequency of a sine at the input, as an analyser would measure it.

        The flowing variables are split into their forced answer to the sine, and a rest that only the held ones drive.
        """
        s = 2j * np.pi * np.atleast_1d(np.asarray(frequency, float))
        matrix, flowing, held = self.system.matrix, self.system.flowing, list(self.system.held)
        resolvent = Resolvent(matrix[np.ix_(flowing, flowing)])
        forced = np.zeros((len(matrix), len(s)), complex)
        forced[flowing], forced[-1] = resolvent(s, matrix[flowing, -1:]), 1.0

        def go_round(rest: Complexes) -> tuple[Complexes, Complexes]:
            """The rest after a period, and its mean product with exp(-s t)."""
            mean = np.zeros_like(rest)
            for stretch in self.stretches:
                turn = np.exp(s * stretch.start)
                rest = stretch.jump @ (rest + forced * turn) - forced * turn
                mean -= stretch.weights[:, None] * rest * np.expm1(-s * stretch.length) / (s * turn)
                rest = stretch.flow @ rest
            return rest, mean / float(self.period)

        periodic = np.zeros_like(forced)
        periodic[:-1] = Resolvent(self.transition[:-1, :-1])(np.exp(s * float(self.period)), go_round(periodic)[0][:-1])
        forced[held] = go_round(periodic)[1][held]
        forced[flowing] += resolvent(s, matrix[np.ix_(flowing, held)] @ forced[held])
        return matrix[-1] @ forced

    def _stretch(self, start: Fraction, stop: Fraction) -> _Stretch:
        due, weights = [], np.ones(len(self.system.matrix))
        for k, timing in self.system.held.items():
            phase, (opens, closes) = (start - timing.offset) % timing.period, _burst(timing)
            due += [k] * (phase == 0)
            weights[k] = timing.period / (closes - opens) * (opens <= phase < closes)
        length = float(stop - start)
        return _Stretch(float(start), length, self._jump(tuple(due)), self._flow(length, tuple(weights)), weights)

    def _jump_of(self, due: tuple[int, ...]) -> Floats:
        system, rows = self.system, list(due)
        jump, at_once = np.eye(len(system.matrix)), system.fresh[np.ix_(rows, rows)]
        known = system.matrix[rows]
        known[:, rows] -= at_once
        jump[rows] = np.linalg.solve(np.eye(len(rows)) - at_once, known)
        return jump

    def _flow_of(self, length: float, weights: tuple[float, ...]) -> Floats:
        flowing, flow = self.system.flowing, np.eye(len(self.system.matrix))
        involved = sorted({*flowing, *np.flatnonzero(self.system.matrix[flowing].any(axis=0)).tolist()})
        rates = np.zeros_like(flow)
        rates[flowing] = self.system.matrix[flowing] * weights
        if flowing:
            exponential = scipy.linalg.expm(length * rates[np.ix_(involved, involved)])
            flow[np.ix_(flowing, involved)] = exponential[[involved.index(k) for k in flowing]]
        return flow


def _burst(timing: Timing) -> tuple[Fraction, Fraction]:
    """The part of its period in which a variable acts: all of it, or as much as can be centred on the lag."""
    if timing.lag is None:
        return Fraction(0), timing.period
    share = Fraction(timing.lag / timing.period).limit_denominator(10**4)
    centre = min(max(share, _NARROWEST_BURST / 2), 1 - _NARROWEST_BURST / 2)
    half = min(centre, 1 - centre)
    return (centre - half) * timing.period, (centre + half) * timing.period
