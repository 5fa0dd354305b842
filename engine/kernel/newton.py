"""Newton's method for equations with kinks, with Goldstein's line search (Goldstein, 1965).

It serves groups of nonlinear ports, algebraic loops, the quasi-static balance and the operating point. It lies within
the compiler's subset, so it is compiled for the first three and runs as it is for the last.
"""

import math
from typing import Any, Protocol

from sunwire.engine.compiler.structs import Matrix, Vector
from sunwire.engine.kernel.dense import copy

_MAX_BISECTIONS = 60
_GOOD_ENOUGH = 0.9  # of the norm, whatever the tangents promised: differences can make them much too steep
_LEAST_SHARE = 1e-3  # a shorter step is allowed as much as this one, or none could leave a level stretch


class System(Protocol):
    """Equations F(x) = 0. Each measures its mismatch F in a norm of its own, which only `linearise` may alter."""

    @property
    def x(self) -> Vector: ...

    @property
    def start(self) -> Vector:
        """Room for x as it was before a step."""

    @property
    def newton_step(self) -> Vector: ...

    @property
    def size(self) -> Vector:
        """Of each unknown, which its step is measured against."""

    def evaluate(self) -> float:
        """The norm of the mismatch at x. It is not finite where the equations have no value."""

    def linearise(self) -> tuple[float, float]:
        """At the x last evaluated, set `size`, and `newton_step` to -F / F'.

        Returns the norm of F, and how much of that rounding can explain. If there is no step, one of them is NaN.
        """

    def accept(self) -> bool:
        """A step within the accuracy has been taken, and not evaluated. Whether that ends the search."""

    def finish_early(self, norm: float) -> bool:
        """A longer step has led to this norm. Whether x is a solution, or has become one without a new Jacobian."""


def find_root(system: System, accuracy: float, rounds: int) -> bool:
    """From an x that has been evaluated, until no unknown's step exceeds `accuracy` times its size."""
    for _ in range(rounds):
        norm, noise = system.linearise()
        longest, is_small, total = 1.0, True, norm + noise  # `longest` is a share of the step
        for k in range(len(system.x)):
            length, size = abs(system.newton_step[k]), system.size[k]
            longest = min(longest, reach(size) / max(length, size))
            is_small &= length <= accuracy * size
            total += length
        if not math.isfinite(total):
            return False
        copy(system.x, system.start)
        if is_small:
            move(system, 1.0)
            if system.accept():
                return True
        elif system.finish_early(_search_line(system, longest, norm, noise)):
            return True
    return False


def reach(size: float) -> float:
    """The longest step. Where a curve is all but level, its tangent points absurdly far."""
    return 4 * max(size, 1.0)


def move(system: System, share: float) -> None:
    for k in range(len(system.x)):
        system.x[k] = system.start[k] + share * system.newton_step[k]


def _search_line(system: System, longest: float, start: float, noise: float) -> float:
    """Move along the step, and return the norm of the mismatch there, which was `start`.

    A step that overshoots is bisected until the norm is a little worse than the tangents promise (Goldstein's rule).
    That lies just past the first bend, so the next tangents see it. Mere halving would creep up to it for ever.
    """
    share, low, high = longest, 0.0, longest
    for _ in range(_MAX_BISECTIONS):
        move(system, share)
        norm = system.evaluate()
        shortfall, allowed = norm - (1 - share) * start, 0.5 * max(share, _LEAST_SHARE) * start + noise
        if norm < _GOOD_ENOUGH * start or (shortfall <= allowed and (share == longest or shortfall >= 0.1 * allowed)):
            return norm
        low, high = (share, high) if shortfall <= allowed else (low, share)
        share = (low + high) / 2
    move(system, longest)  # the bend is a jump, so go well over it, unless the equations end there
    norm = system.evaluate()
    if not math.isfinite(norm):
        move(system, low)
        norm = system.evaluate()
    return norm


def differentiate(system: Any, jacobian: Matrix, nudge: float, least_size: float) -> bool:
    """Forward differences, for a system whose `find_mismatch` sets the vector `mismatch` and says if it has a value.

    Each unknown moves away from zero by `nudge` times its size. The mismatch at x itself is left in `start`.
    """
    copy(system.mismatch, system.start)
    for column in range(len(system.x)):
        value = system.x[column]
        system.x[column] = value + math.copysign(nudge * max(abs(value), least_size), value)
        per_nudge, has_value = 1 / (system.x[column] - value), system.find_mismatch()
        system.x[column] = value
        if not has_value:
            return False
        for row in range(len(system.x)):
            jacobian[row, column] = (system.mismatch[row] - system.start[row]) * per_nudge
    return True
