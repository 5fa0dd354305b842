"""Find the values at which nothing moves, whether they are stable or not.

Backward Euler steps of growing length lead there from the initial values. The short ones follow the start-up, so that
diodes and limits fall into place. The long ones are Newton's method, which damps growing modes as it does the others.
"""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from sunwire.engine.analysis.equations import Equations
from sunwire.engine.analysis.relation import Gives
from sunwire.engine.errors import SimulationError, SunwireError
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.newton import find_root
from sunwire.engine.model import Model

SLOWEST = 1e-5  # rad/s; a mode that takes over a day to settle is one that does not

_FIRST_STEP, _LAST_STEP, _GROWTH = 1e-7, 1e9, 10.0
_PINNING_STEP = 1.0  # s; from this step on, states that would not settle are pinned
_RETRIES = (30.0, 30.0, 1e-4, 0.1, 1e4, 1e-5, 0.1, 1e3)  # factors on the step
_START_UP = (1e-3, 1e-2, 0.1, 1.0)  # s
_MAX_STEPS, _MAX_ITERATIONS, _MAX_FLIPS, _MAX_SHIFTS = 50, 20, 20, 12
_ACCURACY, _ROUGHLY = 1e-7, 1e-3  # of a Newton step, which leaves an error of about its square


def find_equilibrium(equations: Equations) -> dict[int, float]:
    """Leaves it in `equations.values`. Returns the states that cannot settle and are pinned, with their rates."""
    start, found = equations.save(), []
    gradual = _Search(equations)
    if gradual.run(_FIRST_STEP):
        found.append((gradual, equations.save()))
    if not found or any(gradual.flaws):  # it may have run from an unstable point into a limit
        equations.restore(start)
        if (direct := _Search(equations)).run(_LAST_STEP):
            found.append((direct, equations.save()))
    for snapshot in () if found else _start_up(equations.model):
        equations.restore(start)
        equations.take_guess(snapshot)
        if (later := _Search(equations)).run(_PINNING_STEP):
            found.append((later, equations.save()))
            break
    if not found:
        raise SimulationError(gradual.failure())
    search, saved = min(found, key=lambda each: each[0].flaws)
    equations.restore(saved)
    equations.sweep(everything=True)
    for circuit in equations.circuits:
        if parts := circuit.conflict(equations.values):
            raise SimulationError(f"there is no operating point: {', '.join(parts)} cannot all be satisfied.")
    return search.drifting


def solve_instant(equations: Equations) -> None:
    """Keep the states as they are, and solve for the rest."""
    if not _Search(equations).hold_states():
        raise SimulationError("the diagram's equations have no solution with the states of this instant.")
    equations.sweep(everything=True)


def _start_up(model: Model) -> Iterator[Mapping[str, NDArray[Any]]]:
    """Further first guesses: the states along a real run."""
    from sunwire.engine.simulation import Simulation

    with contextlib.suppress(SunwireError):
        simulation = Simulation(model, tolerance=1e-4)
        for time in _START_UP:
            simulation.advance(time)
            yield simulation.snapshot()


class _Search:
    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.pins: dict[int, float] = {}
        self.drifting: dict[int, float] = {}
        self.restless: list[str] = []
        self.shifts = 0
        self._last: tuple[object, Floats, sparse.csr_array] | None = None
        self.flaws = (0, 0, 0)  # of the point that was found, the worst kind first

    def run(self, step: float) -> bool:
        """After a step that fails, a longer one may leap over the trouble, or a shorter one get through it."""
        equations, retries = self.equations, iter(_RETRIES if step < _LAST_STEP else ())
        for _ in range(_MAX_STEPS):
            saved = equations.save()
            self.pins = self._choose_pins(step) if step >= _PINNING_STEP else {}
            if not self._take_step(step, saved[0]):
                equations.restore(saved)
                if not (step := min(step * next(retries, 0.0), _LAST_STEP)):
                    return False
                continue
            states = self._states()
            moved = [
                slot for slot in states if _relative(equations.values[slot] - saved[0][slot], saved[0][slot]) > 1e-6
            ]
            shifted = equations.shift()
            self.restless = shifted or [equations.name_of(slot) for slot in moved]
            if step >= _LAST_STEP and not self.restless:
                rates = dict(zip(equations.slots, self.mismatch(), strict=True))
                self.drifting = {slot: rates[slot] for slot in self.pins if _is_moving(rates[slot], self.pins[slot])}
                self.flaws = len(self.drifting), len(self.pins), len(equations.cornered())
                return True
            if shifted:
                self.shifts += 1
                if self.shifts > _MAX_SHIFTS:
                    return False
                equations.sweep()
            step = min(step * (1 if shifted else _GROWTH), _LAST_STEP)
        return False

    def hold_states(self) -> bool:
        return self._take_step(_LAST_STEP, self.equations.values.copy(), pins_all=True)

    def failure(self) -> str:
        names = ", ".join(f"'{name}'" for name in self.restless[:4]) or "the diagram"
        return (
            f"no operating point was found: {names} would not come to rest. Give initial values nearer to it, "
            "start from a later time with 'at', or keep a block as it is with 'hold'."
        )

    def _states(self) -> list[int]:
        return np.array(self.equations.slots, int)[self.equations.gives >= Gives.RATE].tolist()

    def _take_step(self, step: float, before: Floats, pins_all: bool = False) -> bool:
        for _ in range(_MAX_FLIPS):
            if pins_all:  # an inductor's current is a state only once its diodes conduct
                self.pins = {slot: before[slot] for slot in self._states()}
            converged = not self.equations.slots or _ImplicitStep(self, step, before).solve()
            if not self.equations.flip_diodes():
                return converged
        return False

    def _scales(self) -> tuple[Floats, Floats]:
        """A row's mismatch is (its result - own * its slot) * scale. That of a state is a rate."""
        equations = self.equations
        own = np.isin(equations.gives, (Gives.VALUE, Gives.NEXT)).astype(float)
        periods = [
            owner.instance.period if owner.gives == Gives.NEXT and owner.instance else 1 for owner in equations.owners
        ]
        return own, 1 / np.array(periods, float)

    def mismatch(self) -> Floats:
        equations, (own, scale) = self.equations, self._scales()
        present, results = equations.values[equations.slots], equations.results()
        spare = np.isnan(results) & np.isnan(present)  # fields of a gate that are not in use
        return np.where(spare, 0.0, (results - np.where(own, present, 0.0)) * scale)

    def jacobian(self) -> sparse.csr_array:
        """The last one serves while the modes are the same and the values all but so."""
        equations, present = self.equations, np.nan_to_num(self.equations.values[self.equations.slots])
        last = self._last
        if not (last and last[0] is equations.relations and np.allclose(present, last[1], rtol=1e-6, atol=1e-9)):
            own, scale = self._scales()
            jacobian = sparse.diags_array(scale) @ (equations.slopes() - sparse.diags_array(own))
            last = self._last = equations.relations, present, jacobian
        return last[2]

    def _choose_pins(self, step: float) -> dict[int, float]:
        """A state for each mode that cannot settle. One that drifts goes back to its initial value, if it has one."""
        equations, states = self.equations, self._states()
        is_state, jacobian = equations.gives >= Gives.RATE, self.jacobian()
        A = jacobian[is_state][:, is_state].toarray()
        if states and not is_state.all():
            try:
                following = splu(sparse.csc_array(jacobian[~is_state][:, ~is_state]))
            except RuntimeError:
                return {}
            A -= jacobian[is_state][:, ~is_state] @ following.solve(jacobian[~is_state][:, is_state].toarray())
        first, rates, pins = equations.first_values[states], self.mismatch()[is_state], {}
        in_circuit = np.array([owner.in_circuit for owner in equations.owners], bool)[is_state]
        has_initial = (first != 0) | ~in_circuit
        controlled = equations.controlled() if step < 1 / SLOWEST else set()  # these may yet come off a limit
        for k in _slow_states(A, np.where(first != 0, 1e3, 1.0)):
            moves = _is_moving(rates[k], present := equations.values[states[k]])
            if not (moves and states[k] in controlled):
                pins[states[k]] = first[k] if moves and has_initial[k] else present
        return pins


class _ImplicitStep:
    """One backward Euler step as a `newton.System`. Its norm is the largest relative change that Newton asks for."""

    def __init__(self, search: _Search, step: float, before: Floats) -> None:
        self.search, self.equations, slots = search, search.equations, search.equations.slots
        self.accuracy = _ACCURACY if step >= _LAST_STEP else _ROUGHLY
        self.free = ~np.isin(slots, list(search.pins))
        self.inertia = np.where(self.free, (self.equations.gives >= Gives.RATE) / step, 1.0)
        self.origin = np.array([search.pins.get(slot, before[slot]) for slot in slots])
        self.x, self.start, self.newton_step, self.size = np.zeros((4, len(slots)))

    def solve(self) -> bool:
        return find_root(self, self.accuracy, _MAX_ITERATIONS)

    def evaluate(self) -> float:
        self.accept()
        return float(np.max(np.abs(self._change()) / self.size))

    def linearise(self) -> tuple[float, float]:
        matrix = sparse.diags_array(self.inertia) - sparse.diags_array(self.free.astype(float)) @ self.search.jacobian()
        self.weights = 1 / np.fmax(abs(matrix).max(axis=1).toarray().ravel(), 1e-300)
        try:
            self.factors = splu(sparse.csc_array(sparse.diags_array(self.weights) @ matrix))
        except RuntimeError:
            return math.nan, 0.0
        self.x = self.equations.values[self.equations.slots]
        self.size, self.newton_step = np.fmax(np.abs(self.x), 1.0), self._change()
        return _relative(self.newton_step, self.x), self.accuracy

    def accept(self) -> bool:
        self.equations.values[self.equations.slots] = self.x
        return True

    def finish_early(self, norm: float) -> bool:
        return False

    def _change(self) -> Floats:
        moved = self.equations.values[self.equations.slots] - self.origin
        rates = np.where(self.free, self.search.mismatch(), 0.0)
        return self.factors.solve(self.weights * (rates - np.where(self.inertia > 0, self.inertia * moved, 0.0)))


def _slow_states(A: Floats, preference: Floats) -> list[int]:
    """For each slow mode, the state that takes the largest part in it."""
    chosen: list[int] = []
    if not A.size:
        return chosen
    with contextlib.suppress(np.linalg.LinAlgError, ValueError):
        A, _ = scipy.linalg.matrix_balance(A, permute=False)
        (_, right, count), (_, left, _) = (
            scipy.linalg.schur(M, sort=lambda real, imaginary: math.hypot(real, imaginary) < SLOWEST) for M in (A, A.T)
        )
        right, left = right[:, :count], left[:, :count]
        projector = right @ np.linalg.solve(left.T @ right, left.T)
        for _ in range(count):
            shares = np.abs(np.diag(projector))
            chosen.append(k := int(np.argmax(shares * np.where(shares > 1e-3, preference, 1.0))))
            projector = projector - np.outer(projector[:, k], projector[k]) / projector[k, k]
    return chosen


def _relative(change: Floats, values: Floats) -> float:
    return float(np.max(np.abs(change) / np.fmax(np.abs(values), 1.0), initial=0))


def _is_moving(rate: float, value: float) -> bool:
    return abs(rate) > 1e-8 * max(abs(value), 1.0)
