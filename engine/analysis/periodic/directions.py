"""The directions in which a state can be disturbed at the start of each segment, and what becomes of them.

Most numbers in a state cannot be disturbed one by one, or need not be. So the directions are found as in Arnoldi's
method: whatever a disturbance leaves behind at the end of one segment is a direction for the next.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.periodic.differences import Mask
from sunwire.engine.analysis.periodic.segments import Effects, Numbers, Segments
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Floats

REACHED = 1e-10  # per unit of disturbance: less than this is rounding
_NEW_SHARE, _LEAST_NEW = 1e-3, 1e-6  # what must be left of a block's change to make a new direction
_FEWEST_OUTPUTS = 3  # that are worth a run to leave out
_MOST_DIRECTIONS = 1500  # of one segment


class Directions:
    """`rows` has those of all segments, whose `numbers` it gives. The rows of one segment are orthonormal.

    The states of each of the `groups` are only disturbed together. A run's `strength` scales its disturbance.
    """

    def __init__(self, segments: Segments, groups: Sequence[NDArray[np.intp]], strength: float = 1.0) -> None:
        self.segments, self._strength, period_map = segments, strength, segments.map
        nothing = np.zeros((0, len(segments.size)))
        self.numbers, self.rows = segments.all[:0], nothing
        self.effects = Effects(nothing, segments.moments[:0], np.zeros(0))
        # A meter follows within a period, and acts on nothing.
        self._groups = [group for group in groups if period_map.owners[group[0]] not in period_map.steady.meters]
        self._layers = defaultdict[int, list[Floats]](list)  # for each group: at most one direction of each segment
        self._is_open = np.ones(segments.starts.values.shape, bool)  # to become a direction of its own
        for group in groups:
            self._is_open[:, group] = False
        self._by_segment: list[tuple[Floats, Floats]] = []

    def by_segment(self) -> list[tuple[Floats, Floats]]:
        """Its directions, and what each has become at the end."""
        if not self._by_segment:
            self._by_segment = [(self.rows[own], self.effects.changes[own]) for own in self.places()]
        return self._by_segment

    def places(self) -> list[NDArray[np.intp]]:
        """Those of each segment's rows."""
        if len(self.segments) == 1:
            return [np.arange(len(self.numbers))]
        order = np.argsort(self.numbers, kind="stable")
        ends = np.searchsorted(self.numbers[order], self.segments.all, side="right").tolist()
        return [order[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def cover(self, numbers: Numbers, changes: Floats) -> None:
        """Add what it takes to span some changes at the starts of segments, and all that becomes of them."""
        parts = [(self.rows, *self.effects)]
        while True:
            numbers, rows = self._new_in(numbers, changes)
            if not len(rows):
                break
            self.numbers = np.concatenate([self.numbers, numbers])
            if np.bincount(self.numbers).max() > _MOST_DIRECTIONS:
                raise SimulationError(
                    f"it has over {_MOST_DIRECTIONS} states that act on each other, which is too many."
                )
            found = self._effects(numbers, rows)
            parts.append((rows, *found))
            numbers, changes = self.segments.following(numbers), found.changes
        if len(parts) > 1:
            self.rows, *effects = map(np.concatenate, zip(*parts, strict=True))
            self.effects, self._by_segment = Effects(*effects), []

    def leave_out_unread(self, outputs: Mask) -> None:
        """The outputs of sampled blocks are mostly set anew before anything reads them. One run shows that of all."""
        values, outputs = self.segments.starts.values, outputs & self._is_open
        if np.count_nonzero(outputs) >= _FEWEST_OUTPUTS * len(outputs):
            outputs &= np.isfinite(values) & (values != np.rint(values))
            self._is_open &= ~(outputs & self._has_no_effect(outputs, remains=False)[:, None])

    def leave_out_waiting(self, buffers: Mask) -> Mask:
        """Most of a ring buffer passes through a segment untouched and unread. Two runs show which part of it does."""
        waiting = buffers & np.isfinite(self.segments.starts.values)
        if waiting.any():
            probe = mixture(waiting)
            waiting &= np.abs(self._effects(self.segments.all, probe).changes - probe) < _LEAST_NEW
            waiting &= self._has_no_effect(waiting, remains=True)[:, None]
            self._is_open &= ~waiting
        return waiting

    def _has_no_effect(self, states: Mask, remains: bool) -> Mask:
        """In each segment: whether a change of these does nothing else, and then `remains` or else is gone."""
        probe = mixture(states)
        effects = self._effects(self.segments.all, probe)
        loudness = np.abs(self.segments.moments).max(initial=0.0)
        is_heard = (np.abs(effects.moments) > _LEAST_NEW * loudness).any(axis=1)
        return (np.abs(effects.changes - remains * probe) < _LEAST_NEW).all(axis=1) & ~is_heard

    def _effects(self, numbers: Numbers, rows: Floats) -> Effects:
        largest = np.abs(rows).max(axis=1)
        return self.segments.effects(
            numbers, rows, self._strength * self.segments.disturbance / (largest + (largest == 0))
        )

    def _new_in(self, numbers: Numbers, changes: Floats) -> tuple[Numbers, Floats]:
        is_reached = np.abs(changes) > REACHED
        rows, states = (is_reached & self._is_open[numbers]).nonzero()
        found = [(numbers[:0], changes[:0])]
        if len(rows):
            was_open = self._is_open.copy()
            self._is_open[numbers[rows], states] = False
            segments, states = (was_open ^ self._is_open).nonzero()
            found = [(segments, alone := np.zeros((len(states), changes.shape[1])))]
            alone[np.arange(len(states)), states] = 1.0
        for k, group in enumerate(self._groups):
            if is_reached[:, group].any():
                for layer in self._new_layers(self._layers[k], numbers, changes[:, group]):
                    segments = np.flatnonzero(layer.any(axis=1))
                    together = np.zeros((len(segments), changes.shape[1]))
                    together[:, group] = layer[segments]
                    found.append((segments, together))
        return np.concatenate([each for each, _ in found]), np.concatenate([each for _, each in found])

    def _new_layers(self, layers: list[Floats], numbers: Numbers, parts: Floats) -> list[Floats]:
        """By Gram and Schmidt's method, for all segments at once. In each, the longest remainder comes first."""
        known, used, least = len(layers), 0, np.maximum(_NEW_SHARE * _lengths(parts), _LEAST_NEW)
        while True:
            for layer in layers[used:]:
                own = layer[numbers]
                parts = parts - own * (own * parts).sum(axis=1, keepdims=True)
            used, lengths = len(layers), _lengths(parts)
            (new,) = (lengths > least).nonzero()
            if not len(new):
                return layers[known:]
            new = new[np.argsort(-lengths[new])]
            segments, first = np.unique(numbers[new], return_index=True)
            layers.append(np.zeros((len(self.segments), parts.shape[1])))
            layers[-1][segments] = parts[new[first]] / lengths[new[first], None]


def _lengths(rows: Floats) -> Floats:
    return np.sqrt((rows * rows).sum(axis=1))


def mixture(states: Mask) -> Floats:
    """A change of each of these states by another amount, so that their effects do not cancel."""
    return np.where(states, 0.5 + np.arange(states.shape[1]) ** 2 * 0.6180339887 % 0.5, 0.0)
