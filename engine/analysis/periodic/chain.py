"""Linear segments end to end, of which the last leads back to the first."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import hessenberg
from scipy.linalg.lapack import zgbsv

from sunwire.engine.analysis.periodic.differences import Mask
from sunwire.engine.analysis.periodic.directions import Directions
from sunwire.engine.analysis.periodic.segments import Numbers
from sunwire.engine.fields import Complexes, Floats

_MOST_GROWTH = 1e5  # within a stretch; beyond it, rounding would swamp the modes that decay
_MOST_NUMBERS = 2**21  # in one table of many frequencies


@dataclass(frozen=True)
class _Link:
    """One segment. It reads and writes few of a buffer's entries, so only the states `touched` take part."""

    touched: Numbers
    of_states: Floats  # A above C
    of_inputs: Floats  # B above D

    def carry(self, x: Floats, w: Floats | None = None) -> Floats:
        """Move each column of x on to the end, and return the readings."""
        found = self.of_states @ x[self.touched]
        if w is not None:
            found += self.of_inputs @ w
        x[self.touched] = found[: len(self.touched)]
        return found[len(self.touched) :]


class Chain:
    """x[k + 1] = A[k] x[k] + B[k] w, with the readings C[k] x[k] + D[k] w.

    A carries the `directions` to their effects, and leaves the states that are `waiting` as they are. C has the
    `readings` of each direction. `driven` and `direct` are B and D, by segment and then by input.
    """

    def __init__(self, directions: Directions, waiting: Mask, readings: Floats, driven: Floats, direct: Floats) -> None:
        is_live = directions.rows.any(axis=0) | waiting.any(axis=0)
        self._size = size = int(is_live.sum())
        places, self._links = np.cumsum(is_live) - 1, []
        for k, own in enumerate(directions.places()):
            rows, images, waits = directions.rows[own], directions.effects.changes[own], waiting[k]
            touched = np.flatnonzero(is_live & (~waits | rows.any(axis=0) | images.any(axis=0) | driven[k].any(axis=0)))
            of_states = np.hstack([images[:, touched], readings[own]]).T @ rows[:, touched]
            of_states[: len(touched)] += np.diag(waits[touched])
            self._links.append(_Link(places[touched], of_states, np.hstack([driven[k][:, touched], direct[k]]).T))
        # The segments are multiplied together into stretches. There is only one, unless the solution is very unstable.
        firsts, products = [0], [np.eye(size)]
        for k, link in enumerate(self._links):
            link.carry(products[-1])
            if k + 1 < len(self._links) and np.abs(products[-1][link.touched]).max(initial=0.0) > _MOST_GROWTH:
                firsts.append(k + 1)
                products.append(np.eye(size))
        self._stretches = [range(*ends) for ends in itertools.pairwise([*firsts, len(self._links)])]
        cycle = np.zeros((len(products), size, len(products), size))
        for k, product in enumerate(products):
            cycle[(k + 1) % len(products), :, k] = product
        self._cycle = _Resolvent(cycle.reshape(len(products) * size, len(products) * size))

    def respond(self, weights: Complexes, phases: Complexes, z: Complexes) -> Complexes:
        """The readings [segment, reading, case] if w is weights times phases[k], and x comes back multiplied by z."""
        count = max(_MOST_NUMBERS // (self._size + len(weights) * len(phases)), 1)
        parts = (slice(first, first + count) for first in range(0, len(z), count))
        return np.concatenate([self._respond(weights[:, own], phases[:, own], z[own]) for own in parts], axis=2)

    def _respond(self, weights: Complexes, phases: Complexes, z: Complexes) -> Complexes:
        inputs, count = np.ascontiguousarray(weights * phases[:, None]).view(float), len(self._stretches)

        def through_stretches(starts: Complexes) -> list[Floats]:
            pairs = zip(self._stretches, starts.view(float), strict=True)
            return [self._links[k].carry(x, inputs[k]) for stretch, x in pairs for k in stretch]

        through_stretches(ends := np.zeros((count, self._size, len(z)), complex))
        # With an equal share of z taken out of each stretch, one matrix serves all cases.
        share = z ** (1 / count)
        growth = share ** np.arange(count)[:, None, None]
        starts = self._cycle.solve(share, np.roll(ends / growth, 1, axis=0).reshape(-1, len(z)))
        return np.array(through_stretches(starts.reshape(ends.shape) * growth)).view(complex)


class _Resolvent:
    """Solves (z I - M) x = b. In Hessenberg's form, each z takes n^2 operations and not n^3 (Laub, 1981).

    `state_space.Resolvent` solves the same, but its Schur form costs more than a Bode plot's few z pay back.
    """

    def __init__(self, matrix: Floats) -> None:
        size = len(matrix)
        reduced, basis = hessenberg(matrix, calc_q=True) if size else (matrix, matrix)
        self._basis: Floats = basis
        rows, columns = np.triu_indices(size, -1)
        self._bands = np.zeros((size + 2, size), complex, order="F")  # as LAPACK stores them
        self._bands[size + rows - columns, columns] = -reduced[rows, columns]

    def solve(self, z: Complexes, b: Complexes) -> Complexes:
        """With a column for each z."""
        size, x = len(b), self._basis.T @ b
        for k in range(len(z) if size else 0):
            bands = self._bands.copy("F")
            bands[size] += z[k]
            x[:, k] = zgbsv(1, size - 1, bands, x[:, k], overwrite_ab=True)[2]
        return self._basis @ x
