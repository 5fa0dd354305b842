"""The leaf that solves for all the unknowns of a quasi-static model.

Equation k is rate[k] = (level[k] - anchor[k]) / horizon: a backward Euler step of a charge, a flux or a state. For what
is slow the horizon is the *stride*: the step of the run, or less while a slow level moves quickly. For what is fast it
is so long that the rate vanishes, and all that remains of the level is to keep what nothing else determines.

The search starts from the trend of the last solutions, and then from the last one. If both fail, and at the start, the
horizon grows from a microsecond: the solution then follows the circuit's own transient to where it would end.

The equations can have other roots, such as the low voltage at which a constant-power load also balances. Between such
a root and the one that the circuit rests in, the Jacobian's determinant changes sign. No such change is accepted.
"""

import math

import numpy as np

from sunwire.engine.compiler.primitives import call
from sunwire.engine.fields import Data, Derived, State
from sunwire.engine.kernel.dense import copy
from sunwire.engine.model.quasi_static.forms import FAST
from sunwire.engine.model.quasi_static.helpers import Stepped
from sunwire.engine.model.quasi_static.secants import SMALLEST_SIZE, Secants
from sunwire.engine.model.quasi_static.trend import new_trend
from sunwire.engine.ports import Input

_SHORTEST, _FOREVER = 1e-6, 1e4  # s
_JUMP = 1e-3  # of a level; less leaves no rate worth another solution
_AT_REST = 1e-11  # a relative error not worth correcting
_LEAP = 1e4  # an unknown that grows by this factor at once may have no rest
_RUNAWAY = 5.0  # a level that grows by this factor in the last stage has none
_GROWTH = 30.0  # of the horizon from stage to stage, while all goes well
_MOVE = 0.003  # of a slow level in one stride; the error of backward Euler is about half of it
_MOVE_IF_RINGING = 1e-4  # backward Euler damps an oscillation by about five times this in each cycle
_CREEP = 1e-5  # of a level, or of a volt or an ampere
_STIFF = 1e5  # 1/s; the slope of a fast equation that may be that of a reset
_SHORTEST_STRIDE = 1e-4  # of the step
_FEW_ROUNDS, _MANY_ROUNDS, _MAX_STAGES = 8, 50, 400


class Balance(Stepped, Secants):
    """The schedule lets it run the loop from `x` round to `rate` and `level` as often as it needs."""

    solves_its_loop = True

    first_guess: Data = Data()
    equations: Data = Data()
    rings: Data = Data(doc="Whether the slow levels may oscillate")
    rate: Input = Input(vector=True)
    level: Input = Input(vector=True)

    _solution, _levels, _anchors = State(), State(), State()
    _solved_at, _sign = State(-1.0), State(0.0)
    _stride, _reach = State(), State(doc="The greatest size of each slow level so far")
    loop = Derived()  # the function that runs the loop, and its argument
    storing, stiffening = Derived(), Derived()  # the equations that have a level, and those that can stiffen
    trend, guess, horizon = Derived(), Derived(), Derived()
    seconds, slow, anchors, accepted = Derived(), Derived(), Derived(), Derived()
    most_move, units = Derived(), Derived()
    stride, reach, followed, has_slow = Derived(), Derived(), Derived(), Derived()

    def prepare(self) -> None:
        super().prepare()
        self.loop = np.zeros(2, np.int64)
        self.seconds, self.slow = float(self.step), np.array([row.is_slow for row in self.equations], float)
        self.storing = np.flatnonzero([bool(row.level or row.first_level) for row in self.equations])
        self.stiffening = np.flatnonzero([row.can_stiffen for row in self.equations])
        self._solution = np.array(self.first_guess, float)
        self._levels, self._anchors = np.array([[row.first_level for row in self.equations]] * 2, float)
        self.anchors, self.accepted = np.zeros((2, len(self._solution)))
        self.trend, self.guess, self.horizon = new_trend(len(self.slow)), np.zeros_like(self.change), np.ones(1)
        self.most_move = _MOVE_IF_RINGING if self.rings else _MOVE
        self.units = np.array([abs(row.scale) for row in self.equations], float)
        self.followed = self.slow * [row.sets_stride for row in self.equations]
        self._stride, self.stride, self.has_slow = self.seconds, np.array([self.seconds]), bool(self.followed.any())
        self._reach, self.reach = np.array([[row.least_reach for row in self.equations]] * 2, float)

    def output(self) -> None:
        self.move_anchors()
        self.stride[0] = min(2 * self._stride, self.seconds)
        if not (self.solve() and (not self.has_slow or self.shorten_stride())):
            self.x[0] = math.nan

    def solve(self) -> bool:
        self.horizon[0] = _FOREVER
        found = self._solved_at >= 0 and (self.follow_trend() or self.go_on()) and self.is_plausible()
        if found and self.may_lag():
            self.credit[0] = 0.0
            found = self.converge(_FEW_ROUNDS)
        if found and self.has_jumped():  # the horizon is finite, and has left a trace of the jump
            self.anchor_here()
            found = self.converge(_FEW_ROUNDS)
        return found or self.follow_transient()

    def shorten_stride(self) -> bool:
        """Until no slow level moves far. One that moves as far in a short stride jumps, and may take a long one."""
        copy(self._reach, self.reach)
        moved = self.slow_move()
        while moved > 2 * self.most_move and self.stride[0] > _SHORTEST_STRIDE * self.seconds:
            longer, before = self.stride[0], moved
            self.stride[0], self.credit[0] = max(longer * self.most_move / moved, _SHORTEST_STRIDE * self.seconds), 0.0
            moved = self.slow_move() if self.solve() else math.inf
            if moved > (1 - 0.1 * (1 - self.stride[0] / longer)) * before:
                self.stride[0], self.credit[0] = longer, 0.0
                return self.solve()
        return True

    def slow_move(self) -> float:
        most = 0.0
        for k in self.storing:
            if self.followed[k]:
                self.reach[k] = max(self.reach[k], abs(self.level[k]), abs(self.anchors[k]))
                most = max(most, abs(self.level[k] - self.anchors[k]) / max(self.reach[k], 1e-9))
        return most

    def update(self) -> None:
        if self.t > self._solved_at >= 0:
            self.note_sizes()
        self.trend.note(self.t, self.x, self.change)
        copy(self.x, self._solution)
        for k in self.storing:
            self._levels[k], self._anchors[k] = self.level[k], self.anchors[k]
        if self.has_slow:
            self.keep_creep()
            copy(self.reach, self._reach)
            self._stride = self.stride[0]
            self.timer = self._stride if self._stride < self.seconds else math.inf
        self._solved_at, self._sign = self.t, self.jacobian.sign[0]

    def keep_creep(self) -> None:
        """A move that is too small for Newton's method to notice still adds up over many strides."""
        for k in range(len(self.anchors)):
            moved = self.anchors[k] + self.rate[k] * self.stride[0]
            if self.followed[k] and abs(moved - self.level[k]) < _CREEP * max(abs(self.level[k]), self.units[k]):
                self._levels[k] = moved

    def furthest_off(self) -> str:
        """After a failure: the block whose equation is furthest from holding, or whose state is still moving."""
        return self.equations[np.nan_to_num(np.abs(self.rate), nan=math.inf).argmax()].owner

    def move_anchors(self) -> None:
        """A slow level has gone part of the way to where the last solution was taking it."""
        elapsed = self.t - self._solved_at if self._solved_at >= 0 else 0.0
        slow, fast = min(elapsed / self._stride, 1.0), 1.0 if elapsed else 0.0
        for k in self.storing:
            share = slow if self.slow[k] else fast
            self.anchors[k] = self._anchors[k] + share * (self._levels[k] - self._anchors[k])

    def anchor_here(self) -> None:
        for k in self.storing:
            self.anchors[k] = self.anchors[k] if self.slow[k] else self.level[k]

    def may_lag(self) -> bool:
        """A Jacobian that is left from a stiff stretch makes any mismatch look small."""
        for k in self.stiffening:
            size, time = max(abs(self.level[k]), self.units[k]), self.stride[0] if self.slow[k] else FAST
            is_in_doubt = (
                self.slow[k] or _STIFF * self.jacobian.row_scale[k] * max(abs(self.level[k]), SMALLEST_SIZE) < 1
            )
            if is_in_doubt and abs(self.mismatch[k]) * time > _CREEP * size:
                return True
        return False

    def has_jumped(self) -> bool:
        for k in self.storing:
            if not self.slow[k] and abs(self.level[k] - self.anchors[k]) > 0.5 * abs(self.level[k]) + _JUMP:
                return True
        return False

    def follow_trend(self) -> bool:
        """What is at rest first sheds the error that was left in it, and then stays as it is to the last bit."""
        order = self.trend.predict(self.t, self.weight, self.guess)
        if order < 0 or (order == 0 and self.size_of_change() < _AT_REST):
            return False
        for k in range(len(self.x)):
            self.x[k] = self.guess[k]
        return self.converge_nearby()

    def go_on(self) -> bool:
        """From the last solution. A trend that fails has often led over a kink, from where the way back is hard."""
        copy(self._solution, self.x)
        return self.converge(_FEW_ROUNDS)

    def is_plausible(self) -> bool:
        for k in range(len(self.x)):
            if abs(self.x[k]) > _LEAP * max(abs(self._solution[k]), 1.0):
                return False
        return self.jacobian.sign[0] == self._sign

    def runs_away(self) -> bool:
        """As the current of an inductor does across a source."""
        for k in range(len(self.x)):
            if not self.slow[k] and abs(self.level[k]) > max(_RUNAWAY * abs(self.anchors[k]), 1.0):
                return True
        return False

    def follow_transient(self) -> bool:
        copy(self._solution, self.accepted)
        horizon, growth, sign = _SHORTEST, _GROWTH, 0.0
        for _ in range(_MAX_STAGES):
            copy(self.accepted, self.x)
            self.credit[0], self.horizon[0] = 0.0, horizon
            is_short = horizon <= _SHORTEST  # then only what has no inertia moves, and it may have to move far
            found = self.converge(_MANY_ROUNDS if is_short else _FEW_ROUNDS)
            if not found or not (is_short or self.jacobian.sign[0] == sign):
                horizon, growth = horizon / 4, 1.5
                if horizon < 1e-4 * _SHORTEST:
                    break
                continue
            sign = self.jacobian.sign[0]
            if horizon == _FOREVER:
                return not self.runs_away()
            copy(self.x, self.accepted)
            self.anchor_here()
            horizon, growth = min(growth * horizon, _FOREVER), min(2 * growth, _GROWTH)
            horizon = _FOREVER if horizon > _FOREVER / 9 else horizon
        return False

    def find_mismatch(self) -> bool:
        succeeded = call(self.loop[0], self.loop[1]) == 0
        fast, slow = 1 / self.horizon[0], 1 / self.stride[0]
        copy(self.rate, self.mismatch)
        for k in self.storing:
            self.mismatch[k] -= (self.level[k] - self.anchors[k]) * (slow if self.slow[k] else fast)
        return succeeded
