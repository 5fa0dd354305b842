"""Newton's method for equations with kinks, which are solved again and again for slowly changing inputs."""

import math

import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.fields import Derived, Floats, State
from sunwire.engine.kernel.dense import copy
from sunwire.engine.ports import Output
from sunwire.engine.settled.factors import new_factors, refactorise, solve_with

_ACCURACY = 2e-7
_ROUNDING = 1e-15
_NUDGE, _LARGE_NUDGE = 1e-7, 1e-2
_FADE = 0.99  # per solution, of the size that an unknown's error is measured against
_SMALLEST_SIZE = 0.1  # in SI units
_DOUBT = 0.1  # a secant across a kink can make any error look small, so this much of the plain one always counts
_SETBACK = 3.0  # of the error, that a secant step may bring
_KINK = 0.2  # of a change
_MAX_SECANTS, _MAX_HALVINGS = 14, 12


class Newton(Leaf):
    """Moves `x` until `evaluate` leaves no `mismatch`. An *error* is the relative size of the next `change`."""

    x = Output(width=lambda block: len(block.first_guess))
    _typical = State(doc="The size of each unknown lately")
    mismatch, change, size, weight = Derived(), Derived(), Derived(), Derived()
    start, direction, steps = Derived(), Derived(), Derived()
    jacobian, credit = Derived(), Derived()  # it is kept until secant steps have used up its credit

    def prepare(self) -> None:
        count = self.bound.widths["x"]
        self._typical, self.mismatch, self.change, self.size, self.weight = np.zeros((5, count))
        self.start, self.direction = np.zeros((2, count))
        self.steps, self.jacobian, self.credit = np.zeros((_MAX_SECANTS, count)), new_factors(count), np.zeros(1)

    def evaluate(self, horizon: float) -> bool:
        """Set `mismatch` for the present x. False if it has no value there."""
        raise NotImplementedError

    def note_sizes(self) -> None:
        for k in range(len(self.x)):
            self._typical[k] = max(abs(self.x[k]), _FADE * self._typical[k])

    def converge(self, horizon: float, rounds: int, is_damped: bool) -> bool:
        """Each round is a step with a new Jacobian, and as many as go well without. It ends on an evaluation at x."""
        if not self.evaluate(horizon):
            return False
        self.take_sizes()
        if self.credit[0] > 0 and self.go_by_secants(horizon):
            return True
        for _ in range(rounds):
            if not self.take_jacobian(horizon):
                return False
            before = self.correct()
            if before <= _ACCURACY:
                return True
            after = self.move(horizon, before if is_damped else math.inf)
            if before <= after and before <= 20 * _ACCURACY and self.is_to_scale():
                return True  # rounding is all that is left
            if after < before and self.go_by_secants(horizon):
                return True
        return False

    def go_by_secants(self, horizon: float) -> bool:
        """Broyden's method, from the Jacobian that is at hand."""
        error = self.correct()
        for count in range(len(self.steps)):
            if error <= _ACCURACY:
                self.credit[0] -= max(count - 2, 0)
                return self.is_to_scale()
            self.set_out()
            copy(self.change, self.steps[count])
            before = error
            plain = self.try_share(horizon, 1.0)
            error = max(self.bend(count), _DOUBT * plain) if plain < math.inf else math.inf
            if not error < _SETBACK * before:
                self.try_share(horizon, 0.0)
                return False
        return False

    def bend(self, count: int) -> float:
        """Turn `change` into what the Jacobian would give after its secant updates. These may not flip its sign."""
        for earlier in range(count):
            share = self.share_along(earlier)
            for k in range(len(self.change)):
                self.change[k] += share * self.steps[earlier + 1, k]
        remaining = 1 - self.share_along(count)
        for k in range(len(self.change)):
            self.change[k] /= remaining
        return self.size_of_change() if remaining > 0 else math.inf

    def share_along(self, step: int) -> float:
        along = length = 0.0
        for k in range(len(self.change)):
            weighted = self.steps[step, k] * self.weight[k]
            along, length = along + weighted * self.change[k], length + weighted * self.steps[step, k]
        return along / length

    def move(self, horizon: float, error: float) -> float:
        """Apply as much of the change as leaves a smaller one than `error`, and return the size of that."""
        self.set_out()
        share = 1.0
        for _ in range(_MAX_HALVINGS):
            after = self.try_share(horizon, share)
            if after < error:
                return after if share > _KINK else max(self.cross_kink(horizon, share, after), after)
            share /= 2
        return math.inf

    def cross_kink(self, horizon: float, share: float, error: float) -> float:
        """What stops all but a short move is a kink. Go just over it, so that the next Jacobian knows of it."""
        near, far = share, 2 * share
        for _ in range(4):
            middle = 0.5 * (near + far)
            if self.try_share(horizon, middle) <= error:
                near = middle
            else:
                far = middle
        return self.try_share(horizon, far)

    def set_out(self) -> None:
        copy(self.x, self.start)
        copy(self.change, self.direction)

    def try_share(self, horizon: float, share: float) -> float:
        for k in range(len(self.x)):
            self.x[k] = self.start[k] - share * self.direction[k]
        return self.correct() if self.evaluate(horizon) else math.inf

    def take_sizes(self) -> None:
        for k in range(len(self.x)):
            self.size[k] = max(abs(self.x[k]), self._typical[k], _SMALLEST_SIZE)
            self.weight[k] = 1 / (len(self.x) * self.size[k] ** 2)

    def is_to_scale(self) -> bool:
        """Against the sizes of a wild guess, any error is small."""
        for k in range(len(self.x)):
            if self.size[k] > 30 * max(abs(self.x[k]), self._typical[k], _SMALLEST_SIZE):
                return False
        return True

    def correct(self) -> float:
        """Set `change`, and return its relative size."""
        return 0.0 if solve_with(self.jacobian, self.mismatch, self.change) < _ROUNDING else self.size_of_change()

    def size_of_change(self) -> float:
        total = 0.0
        for k in range(len(self.change)):
            total += self.change[k] ** 2 * self.weight[k]
        return math.sqrt(total)

    def take_jacobian(self, horizon: float) -> bool:
        """A leak that alone determines a voltage can be lost in rounding, and then needs a larger nudge."""
        self.take_sizes()
        return self.differentiate(horizon, _NUDGE) or self.differentiate(horizon, _LARGE_NUDGE)

    def differentiate(self, horizon: float, share: float) -> bool:
        here: Floats = self.change
        copy(self.mismatch, here)
        self.credit[0] = 0.0
        for column in range(len(here)):
            value = self.x[column]
            self.x[column] = value + math.copysign(share * max(abs(value), _SMALLEST_SIZE), value)
            per_nudge, succeeded = 1 / (self.x[column] - value), self.evaluate(horizon)
            self.x[column] = value
            if not succeeded:
                return False
            for row in range(len(here)):
                self.jacobian.matrix[row, column] = (self.mismatch[row] - here[row]) * per_nudge
        self.credit[0] = 2 * len(here) * (self.evaluate(horizon) and refactorise(self.jacobian, self.size))
        return self.credit[0] > 0
