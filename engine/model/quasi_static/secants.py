"""Equations with kinks that are solved again and again for slowly changing inputs, and so keep their Jacobian."""

import math

import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.compiler.primitives import quad_at, store
from sunwire.engine.compiler.structs import Vector
from sunwire.engine.fields import Derived, State
from sunwire.engine.kernel.dense import copy
from sunwire.engine.kernel.newton import differentiate, find_root, move
from sunwire.engine.model.quasi_static.inverse import new_jacobian, padded, weighted_product
from sunwire.engine.ports import Output

_ACCURACY = 2e-7
_NOISE = 20 * _ACCURACY  # an error that Newton's method cannot lessen is taken for rounding up to here
_NUDGE, _LARGE_NUDGE = 1e-7, 1e-2
_FADE = 0.99  # per solution, of the size that an unknown's error is measured against
SMALLEST_SIZE = 0.1  # in SI units
_DOUBT = 0.1  # a secant across a kink can make any error look small, so this much of the plain one always counts
_SETBACK = 3.0  # of the error, that a secant step may bring
_MAX_SECANTS = 14
_CREDIT = (
    2  # per unknown, so about what a Jacobian costs: the secant steps, but each solution's first, that it may need
)


class Secants(Leaf):
    """Moves `x` until `find_mismatch` leaves none: by Broyden's method while that goes well, and else by Newton's.

    It is a `newton.System`. Its norm, the *error*, is the relative size of the `change` that the Jacobian asks for.
    """

    x = Output(width=lambda block: len(block.first_guess))
    _typical = State(doc="The size of each unknown lately")
    mismatch, change, size, weight = Derived(), Derived(), Derived(), Derived()
    start, newton_step, steps, first_error = Derived(), Derived(), Derived(), Derived()
    jacobian, credit = Derived(), Derived()  # it is kept until secant steps have used up its credit

    def prepare(self) -> None:
        count = self.bound.widths["x"]
        self._typical, self.size = np.zeros(count), np.ones(padded(count))
        self.mismatch, self.change, self.weight, self.start, self.newton_step = np.zeros((5, padded(count)))
        self.steps, self.jacobian = np.zeros((_MAX_SECANTS, padded(count))), new_jacobian(count)
        self.credit, self.first_error = np.zeros((2, 1))

    def find_mismatch(self) -> bool:
        """Set `mismatch` for the present x. False if it has no value there."""
        raise NotImplementedError

    def converge_nearby(self) -> bool:
        """With the Jacobian that is at hand, or not at all."""
        if not (self.credit[0] > 0 and self.find_mismatch()):
            return False
        self.take_sizes()
        return self.go_by_secants(self.correct())

    def converge(self, rounds: int) -> bool:
        """Each round is a step with a new Jacobian, and as many as go well without. It ends on an evaluation at x."""
        return self.converge_nearby() or (self.find_mismatch() and find_root(self, 0.0, rounds))

    def evaluate(self) -> float:
        return self.correct() if self.find_mismatch() else math.inf

    def linearise(self) -> tuple[float, float]:
        """A leak that alone determines a voltage can be lost in rounding, and then needs a larger nudge."""
        self.take_sizes()
        self.credit[0], error = 0.0, math.nan
        for nudge in (_NUDGE, _LARGE_NUDGE):
            is_found = differentiate(self, self.jacobian.matrix, nudge, SMALLEST_SIZE)
            copy(self.start, self.mismatch)
            if is_found and self.jacobian.invert(self.size):
                self.credit[0], error = _CREDIT * len(self.x), self.correct()
                break
        for k in range(len(self.x)):
            self.newton_step[k] = self.change[k] if error > _ACCURACY else 0.0
        self.first_error[0] = error
        return error, _NOISE

    def accept(self) -> bool:
        return self.find_mismatch()

    def finish_early(self, norm: float) -> bool:
        if norm < self.first_error[0]:
            return self.go_by_secants(norm) and self.is_to_scale()
        return norm <= _NOISE and self.is_to_scale()

    def go_by_secants(self, error: float) -> bool:
        """Broyden's method, from the Jacobian that is at hand and the `change` that it has given."""
        for count in range(_MAX_SECANTS):
            if error <= _ACCURACY:
                self.credit[0] -= max(count - 1, 0)
                return count == 0 or self.is_to_scale()
            copy(self.x, self.start)
            for k in range(0, len(self.change), 4):
                store(quad_at(self.change, k), self.newton_step, k)
                store(quad_at(self.change, k), self.steps, count, k)
            move(self, 1.0)
            before, plain = error, self.evaluate()
            error = max(self.bend(count), _DOUBT * plain) if 0 < plain < math.inf else plain
            if not error < _SETBACK * before:
                move(self, 0.0)
                self.find_mismatch()
                return False
        return False

    def bend(self, count: int) -> float:
        """Turn `change` into what the Jacobian would give after its secant updates. These may not flip its sign."""
        for earlier in range(count):
            share = self.share_along(self.steps[earlier])
            for k in range(0, len(self.change), 4):
                store(quad_at(self.change, k) + quad_at(self.steps, earlier + 1, k) * share, self.change, k)
        remaining = 1 - self.share_along(self.steps[count])
        for k in range(0, len(self.change), 4):
            store(quad_at(self.change, k) * (1 / remaining), self.change, k)
        return self.size_of_change() if remaining > 0 else math.inf

    def share_along(self, step: Vector) -> float:
        return weighted_product(step, self.change, self.weight) / weighted_product(step, step, self.weight)

    def correct(self) -> float:
        """Set `change`, and return its relative size."""
        self.jacobian.step_for(self.mismatch, self.change)
        error = self.size_of_change()
        if error > _ACCURACY and self.jacobian.is_rounding(self.mismatch):
            for k in range(len(self.x)):
                self.change[k] = 0.0
            return 0.0
        return error

    def size_of_change(self) -> float:
        return math.sqrt(weighted_product(self.change, self.change, self.weight))

    def take_sizes(self) -> None:
        for k in range(len(self.x)):
            self.size[k] = max(abs(self.x[k]), self._typical[k], SMALLEST_SIZE)
        for k in range(0, len(self.size), 4):
            store(1 / (quad_at(self.size, k) * quad_at(self.size, k) * len(self.x)), self.weight, k)

    def note_sizes(self) -> None:
        for k in range(len(self.x)):
            self._typical[k] = max(abs(self.x[k]), _FADE * self._typical[k])

    def is_to_scale(self) -> bool:
        """Against the sizes of a wild guess, any error is small."""
        for k in range(len(self.x)):
            if self.size[k] > 30 * max(abs(self.x[k]), self._typical[k], SMALLEST_SIZE):
                return False
        return True
