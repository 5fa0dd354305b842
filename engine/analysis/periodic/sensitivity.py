"""How a small change of the state comes back after a period: the monodromy matrix, by differences of whole runs.

The runs are those of the real diagram, so edges that move, diodes, dead time and sampling all count. A period may be
cut into segments, each with its own start (multiple shooting), where a disturbance would grow too much over the whole.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from sunwire.engine.analysis.periodic.directions import REACHED, Directions
from sunwire.engine.analysis.periodic.period_map import PeriodMap
from sunwire.engine.analysis.periodic.rewinding import Point, Points
from sunwire.engine.analysis.periodic.segments import Segments
from sunwire.engine.fields import Floats

_TIGHTENING = 1000


class Sensitivity(Segments):
    """About a trajectory from `starts`, which nearly repeats. The circuit's states and the integrators come first."""

    def __init__(self, period_map: PeriodMap, starts: Sequence[Point]) -> None:
        simulation, points = period_map.simulation, Points.of(starts)
        simulation.mind_stiffness()
        simulation.forget_steps()
        size, swing = period_map.glance(starts[0]) if len(starts) == 1 else period_map.spread(points.values)
        if len(starts) > 1:
            period_map.run(starts[0], starts[1].time)
        simulation.fix_steps()
        super().__init__(period_map, points, size)
        self.swing, self._times = swing / size, [start.time for start in starts]
        self._directions = directions = Directions(self, period_map.groups)
        directions.leave_out_unread(period_map.is_held & period_map.must_repeat)
        integrated = simulation.is_integrated & period_map.must_repeat
        directions.cover(self.all, np.ones((len(self), 1)) * integrated)
        # A state that happens to rest near zero still has a size: some share of what the others can do to it.
        reach = np.abs(directions.effects.changes).max(axis=0, initial=0.0)
        period_map.least_size = np.maximum(period_map.least_size, np.minimum(1e-3 * reach * size, 1.0))

    def mismatches(self) -> tuple[Floats, bool]:
        """How far each segment ends from the start of the next, and whether any mode differs there."""
        gaps, changed = self.map.compare(self.ends.values, self.starts.values[self.following(self.all)])
        if differs := bool(changed.any()):
            gaps[changed] = 0.0
            for group in self.map.groups:
                gaps[:, group] *= ~changed[:, group].any(axis=1, keepdims=True)
        return gaps / self.size, differs

    def include(self, changes: Floats) -> None:
        """Make sure that the directions span a change at the end of each segment."""
        largest = np.abs(changes).max(axis=1, initial=self.disturbance, keepdims=True)
        self._directions.cover(self.following(self.all), changes / largest)

    def carry(self, change: Floats) -> Floats:
        """What a change at the start of the first segment has become at its end."""
        basis, images = self._directions.by_segment()[0]
        return (basis @ change) @ images

    def monodromy(self) -> tuple[Floats, Floats]:
        """Directions at the start as rows, and the matrix in these. States that are only constants are left out."""
        basis, _ = self._directions.by_segment()[0]
        matrix = identity = np.eye(len(basis))
        for k in range(len(self)):
            matrix = self._transition(k) @ matrix
        varies = np.abs(matrix - identity).max(axis=1, initial=0.0) >= REACHED
        varies |= np.abs(basis) @ self.swing != 0
        return basis[varies], matrix[varies][:, varies]

    def greatest_growth(self) -> float:
        """Of a disturbance within a period, even if it is lost again before the end."""
        product, least, greatest = np.eye(len(self._directions.by_segment()[0][0])), math.inf, 1.0
        for k in range(len(self)):
            product = self._transition(k) @ product
            size = float(np.linalg.norm(product)) + 1e-300
            least = min(least, size)
            greatest = max(greatest, size / least)
        return greatest

    def carry_exactly(self, changes: Floats) -> Floats:
        """As `carry`, for some rows, by runs of their own with a tighter tolerance."""
        with self.map.simulation.tightened(self.map.simulation.tolerance / _TIGHTENING):
            return self.carry_from(self.starts, changes)

    def carry_from(self, start: Points, changes: Floats) -> Floats:
        """As `carry`, for some rows, by runs about another start."""
        amounts = self.disturbance / np.abs(changes).max(axis=1)
        return Segments(self.map, start, self.size).effects(np.zeros(len(changes), int), changes, amounts).changes

    def periodic_changes(self, added: Floats, growth: float) -> Floats:
        """The changes at the starts that a period multiplies by `growth`, if something is `added` after each."""
        from scipy.sparse import block_diag, csc_matrix, diags
        from scipy.sparse.linalg import spsolve

        self.include(added)
        count = len(self)
        bases, images = zip(*self._directions.by_segment(), strict=True)
        wanted = np.concatenate([bases[k] @ added[k - 1] for k in range(count)])
        carried = block_diag([self._transition(k) for k in range(count)], "csr")
        carried = carried[np.roll(np.arange(len(wanted)), len(bases[0]))]
        own = np.where(np.arange(len(wanted)) < len(bases[0]), growth, 1.0)
        solved = spsolve(csc_matrix(diags(own) - carried), wanted)
        parts = np.split(solved, np.cumsum([len(basis) for basis in bases[:-1]], dtype=int))
        return np.array([(parts[k - 1] @ images[k - 1] + added[k - 1]) / (1 if k else growth) for k in range(count)])

    def disturbed(self, changes: Floats) -> Floats:
        """The starts, as rows."""
        return self.starts.values + changes * self.size

    def starts_after(self, changes: Floats) -> list[Point]:
        """Each new start comes out of a real run, so that its modes, timers and diodes agree with it."""
        ends, lengths, _ = self.run(self.all, self.disturbed(changes))
        if self.map.oscillation:
            self.map.period = Fraction(lengths[0])
        return [Point(time, ends.values[k - 1], ends.diodes[k - 1]) for k, time in enumerate(self._times)]

    def _transition(self, k: int) -> Floats:
        """From the directions of segment k to those of the next."""
        by_segment = self._directions.by_segment()
        return by_segment[(k + 1) % len(self)][0] @ by_segment[k][1].T
