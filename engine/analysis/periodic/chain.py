"""Linear segments end to end, of which the last leads back to the first."""

import itertools

import numpy as np

from sunwire.engine.analysis.periodic.directions import Directions
from sunwire.engine.analysis.periodic.period_map import Mask
from sunwire.engine.analysis.periodic.segments import Numbers
from sunwire.engine.analysis.state_space import Complexes
from sunwire.engine.fields import Floats

_MOST_GROWTH = 1e5  # within a stretch; beyond it, rounding would swamp the modes that decay
_MOST_NUMBERS = 2**21  # in one table of many frequencies


class Chain:
    """x[k + 1] = A[k] x[k] + B[k] w, with the readings C[k] x[k] + D[k] w.

    A carries the `directions` to their effects, and leaves the states that are `waiting` as they are. C has the
    `readings` of each direction. `driven` and `direct` are B and D, by segment and then by input.
    """

    def __init__(self, directions: Directions, waiting: Mask, readings: Floats, driven: Floats, direct: Floats) -> None:
        is_live = directions.rows.any(axis=0) | waiting.any(axis=0)
        rows, images = directions.rows[:, is_live], directions.effects.changes[:, is_live]
        self._segments = [(rows[own], images[own].T, readings[own].T) for own in directions.places()]
        # Each segment reads and writes few of a buffer's entries, so only those take part in its products.
        self._touched = (
            [
                _touched(rows, images, waits)
                for (rows, images, _), waits in zip(self._segments, waiting[:, is_live], strict=True)
            ]
            if waiting.any()
            else None
        )
        self._driven, self._direct = driven[:, :, is_live].swapaxes(1, 2), direct.swapaxes(1, 2)
        self._size = size = int(is_live.sum())
        # The segments are multiplied together into stretches. There is only one, unless the solution is very unstable.
        firsts, products = [0], [np.eye(size)]
        for k in range(len(self._segments)):
            if np.abs(products[-1]).max(initial=0.0) > _MOST_GROWTH:
                firsts.append(k)
                products.append(np.eye(size))
            products[-1] = self._carry(k, products[-1])
        self._stretches = [range(*ends) for ends in itertools.pairwise([*firsts, len(self._segments)])]
        self._cycle = np.zeros((len(products), size, len(products), size))
        for k, product in enumerate(products):
            self._cycle[(k + 1) % len(products), :, k] = product

    def respond(self, weights: Complexes, phases: Complexes, z: Complexes) -> Complexes:
        """The readings [segment, reading, case] if w is weights times phases[k], and x comes back multiplied by z."""
        count = max(_MOST_NUMBERS // max(self._cycle.size, self._size * len(phases), 1), 1)
        parts = (slice(first, first + count) for first in range(0, len(z), count))
        return np.concatenate([self._respond(weights[:, own], phases[:, own], z[own]) for own in parts], axis=2)

    def _respond(self, weights: Complexes, phases: Complexes, z: Complexes) -> Complexes:
        added = _times(self._driven, weights) * phases[:, None]
        readings = _times(self._direct, weights) * phases[:, None]
        left = np.zeros((len(self._stretches), self._size, len(z)), complex)  # by each stretch, from no change
        for number, stretch in enumerate(self._stretches):
            for k in stretch:
                left[number] = self._carry(k, left[number].view(float)).view(complex) + added[k]
        for stretch, x in zip(self._stretches, self._starts(np.roll(left, 1, axis=0), z), strict=True):
            for k in stretch:
                rows, _, read = self._segments[k]
                readings[k] += (read @ (rows @ x.view(float))).view(complex)
                x = self._carry(k, x.view(float)).view(complex) + added[k]
        return readings

    def _starts(self, arriving: Complexes, z: Complexes) -> Complexes:
        """Of the stretches, in each case."""
        count = len(self._stretches) * self._size
        matrices = np.empty((len(z), count, count), complex)
        matrices[:] = -self._cycle.reshape(count, count)
        diagonal = np.arange(count)
        matrices[:, diagonal, diagonal] += np.where(diagonal < self._size, z[:, None], 1.0)
        solved = np.linalg.solve(matrices, arriving.reshape(count, len(z)).T[:, :, None])
        return np.ascontiguousarray(solved[:, :, 0].T).reshape(arriving.shape)

    def _carry(self, k: int, columns: Floats) -> Floats:
        if self._touched is None:
            rows, images, _ = self._segments[k]
            return images @ (rows @ columns)
        touched, matrix = self._touched[k]
        carried = columns.copy()
        carried[touched] = matrix @ columns[touched]
        return carried


def _touched(rows: Floats, images: Floats, waits: Mask) -> tuple[Numbers, Floats]:
    """The states that do more than wait, and the part of A that acts on them."""
    touched = np.flatnonzero(~waits | rows.any(axis=0) | images.any(axis=1))
    return touched, images[touched] @ rows[:, touched] + np.diag(waits[touched])


def _times(real: Floats, weights: Complexes) -> Complexes:
    """A product that does not first make the real matrices complex."""
    return (real @ np.ascontiguousarray(weights).view(float)).view(complex)
