"""Searches without chance: a full scan, Fibonacci search and DIRECT."""

import math

import numpy as np

from sunwire.blocks.mppt.searching import DONE, Searching
from sunwire.engine.fields import Count, Derived, Param, State

__all__ = ["DirectTracker", "FibonacciTracker", "FullScan"]


class FullScan(Searching):
    """Tries evenly spaced voltages from the top of the range down, and goes to the best."""

    points: Count = Count(at_least=2, default=40, doc="Voltages in a scan")

    def first_point(self) -> float:
        return 1.0

    def next_point(self) -> float:
        return 1.0 - self.tried / (self.points - 1) if self.tried < self.points else DONE


class FibonacciTracker(Searching):
    """Fibonacci search: of two samples at F(k-2) / F(k) and F(k-1) / F(k) of an interval, the weaker becomes its end.

    Each later step needs one new sample. It assumes a single peak, so in shade it can miss the highest.
    """

    points: Count = Count(at_least=2, at_most=40, default=10, doc="Samples in a search")
    first_share = Derived()
    _left, _right, _kept = State(0.0), State(0.0), State(0.0)

    def prepare(self) -> None:
        super().prepare()
        smaller, larger = 1, 2
        for _ in range(self.points - 1):
            smaller, larger = larger, smaller + larger
        self.first_share = smaller / larger

    def first_point(self) -> float:
        self._left, self._right = 0.0, 1.0
        return self.first_share

    def next_point(self) -> float:
        if self.tried > 1:
            weaker = self._kept if self.position == self.best_position else self.position
            if weaker < self.best_position:
                self._left = weaker
            else:
                self._right = weaker
        self._kept = self.best_position
        return self._left + self._right - self._kept if self.tried < self.points else DONE


class DirectTracker(Searching):
    """DIRECT: samples the centre of the range, then splits in three each interval that could hold the peak.

    Those are the intervals whose P + K width / 2 is the largest of all for some K > 0, and beats the best power by
    `improvement`. It ends when the best interval is narrower than `resolution`.
    """

    resolution: Param = Param(above=0, below=1, default=0.005, doc="As a share of the range")
    improvement: Param = Param(at_least=0, default=1e-4, doc="Relative gain that an interval must promise")
    points: Count = Count(at_least=3, at_most=1000, default=45, doc="The most samples in a search")
    _centres, _widths, _powers = State(), State(), State()
    _count = State(0.0)

    def prepare(self) -> None:
        super().prepare()
        self._centres, self._widths, self._powers = (np.zeros(self.points) for _ in range(3))

    def first_point(self) -> float:
        self._count, self._centres[0], self._widths[0] = 1.0, 0.5, 1.0
        return 0.5

    def next_point(self) -> float:
        tried = int(self.tried)
        self._powers[tried - 1] = self.power
        if tried == self._count:
            self.split(tried)
        return self._centres[tried] if tried < self._count else DONE

    def split(self, known: int) -> None:
        """Append two centres for each promising interval. Widths shrink last, so that all are judged alike."""
        for k in range(known):
            if self._centres[k] == self.best_position and self._widths[k] < self.resolution:
                return
        for k in range(known):
            new = int(self._count)
            if new + 2 <= self.points and self.is_promising(k, known):
                third = self._widths[k] / 3
                self._centres[new], self._centres[new + 1] = self._centres[k] - third, self._centres[k] + third
                self._widths[new] = self._widths[new + 1] = third
                self._powers[new] = k  # until it is measured
                self._count += 2
        for new in range(known, int(self._count), 2):
            self._widths[int(self._powers[new])] /= 3

    def is_promising(self, k: int, known: int) -> bool:
        width, power = self._widths[k], self._powers[k]
        least, most = (self.best_power * (1 + self.improvement) - power) / width, math.inf  # bounds on K / 2
        for other in range(known):
            wider, lead = self._widths[other] - width, power - self._powers[other]
            if wider > 0:
                most = min(most, lead / wider)
            elif wider < 0:
                least = max(least, lead / wider)
            elif lead < 0 or (lead == 0 and other < k):
                return False
        return most > 0 and least <= most
