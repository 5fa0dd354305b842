"""A linear time-invariant system with one input and one output."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike, NDArray

from sunwire.engine.analysis.pade import pade_delay
from sunwire.engine.errors import SunwireError
from sunwire.engine.fields import Complexes, Floats

PADE_ORDER = 3
_ROUNDING = 1e-11
_FARTHEST_ZERO = 1e7  # times the fastest pole; one beyond that is rounding error in a coefficient that should be zero
_AT_ORIGIN = 1e-10  # in the z plane


@dataclass(frozen=True)
class StateSpace:
    """x' = A x + B u and y = C x + D u, behind a pure `delay`. With a period `dt`, x' is the next sample of x."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats
    states: tuple[str, ...]
    dt: float | None = None
    delay: float = 0.0

    @classmethod
    def of(cls, system: Floats, states: tuple[str, ...], dt: float | None = None, delay: float = 0.0) -> "StateSpace":
        """From [[A, B], [C, D]]."""
        return cls(system[:-1, :-1], system[:-1, -1:], system[-1:, :-1], system[-1:, -1:], states, dt, delay)

    @property
    def poles(self) -> Complexes:
        """In rad/s. Those of a sampled system are log(z) / dt, and pure delays have none."""
        return self._in_s_plane(np.linalg.eigvals(self.A))

    @property
    def closed_loop_poles(self) -> Complexes:
        """With the output fed back, negated, to the input."""
        system = self.rational()
        return_difference = 1 + system.D.item() or _ROUNDING  # at exactly 0, a pole is at infinity
        return self._in_s_plane(np.linalg.eigvals(system.A - system.B @ system.C / return_difference))

    @property
    def zeros(self) -> Complexes:
        shift = np.eye(len(self.A)) if self.dt else 0.0  # around z = 1, where the detail lies
        system, _ = scipy.linalg.matrix_balance(np.block([[self.A - shift, self.B], [self.C, self.D]]), permute=False)
        zeros = _zeros(system)
        reach = _FARTHEST_ZERO * np.abs(np.linalg.eigvals(system[:-1, :-1])).max(initial=1.0)
        return self._in_s_plane(zeros[np.abs(zeros) < reach] + bool(self.dt))

    def response(self, frequency: ArrayLike) -> Complexes:
        """At frequencies in Hz."""
        s = 2j * np.pi * np.atleast_1d(np.asarray(frequency, float))
        states = self._resolvent(np.exp(s * self.dt) if self.dt else s, self.B)
        return (self.C @ states + self.D)[0] * np.exp(-s * self.delay)

    def rational(self) -> "StateSpace":
        """With a Padé approximant in place of the delay."""
        if not self.delay:
            return self
        pade = pade_delay(self.delay, PADE_ORDER)
        A, B, C = (np.asarray(matrix) for matrix in (pade.A, pade.B, pade.C))
        system = np.block([
            [self.A, self.B @ C, 0 * self.B],
            [np.zeros((len(A), len(self.A))), A, B],
            [self.C, self.D @ C, 0 * self.D],
        ])  # fmt: skip
        return StateSpace.of(system, (*self.states, *(f"delay[{k}]" for k in range(len(A)))))

    def to_scipy(self, delay: bool = False) -> Any:
        """A `scipy.signal.StateSpace`, which has no pure delay: it is left out, or with `delay` approximated."""
        from scipy import signal

        system = self.rational() if delay else self
        return signal.StateSpace(system.A, system.B, system.C, system.D, **({"dt": self.dt} if self.dt else {}))

    def to_control(self, delay: bool = False) -> Any:
        """Likewise for python-control."""
        try:
            import control
        except ImportError:
            raise SunwireError("this needs the package python-control: pip install control") from None
        system = self.rational() if delay else self
        return control.ss(system.A, system.B, system.C, system.D, self.dt or 0)

    @functools.cached_property
    def _resolvent(self) -> "Resolvent":
        return Resolvent(self.A)

    def _in_s_plane(self, roots: NDArray[Any]) -> Complexes:
        roots = roots.astype(complex)
        if self.dt:
            roots = np.log(roots[np.abs(roots) > _AT_ORIGIN]) / self.dt
        return roots[np.lexsort((-roots.imag, np.abs(roots)))]


class Resolvent:
    """Solves (s - A) x = b for many s at once, each with its own column of b, or all with the same."""

    def __init__(self, A: Floats) -> None:
        self.triangle = self.into = self.back = np.zeros((0, 0), complex)
        if A.size:
            balanced, scales = scipy.linalg.matrix_balance(A, permute=False)
            self.triangle, turn = scipy.linalg.schur(balanced, output="complex")
            self.into, self.back = turn.conj().T / np.diag(scales), scales @ turn

    def __call__(self, s: Complexes, b: NDArray[Any]) -> Complexes:
        x = self.into @ b * np.ones(len(s))
        with np.errstate(all="ignore"):
            for k in reversed(range(len(x))):
                x[k] = (x[k] + self.triangle[k, k + 1 :] @ x[k + 1 :]) / (s - self.triangle[k, k])
            return self.back @ x


def _zeros(system: Floats) -> Complexes:
    """While nothing feeds through, the output is turned into a state of its own, whose rate becomes the output."""
    noise = 0.0
    while abs(system[-1, -1]) <= noise:
        A, B, C = system[:-1, :-1], system[:-1, -1:], system[-1:, :-1]
        if not C.any():
            return np.zeros(0, complex)
        turn = np.linalg.qr(C.T, mode="complete")[0][:, ::-1]
        system = np.hstack([(turn.T @ A @ turn)[:, :-1], turn.T @ B])
        noise = _ROUNDING * float(np.linalg.norm(B))
    return np.linalg.eigvals(system[:-1, :-1] - system[:-1, -1:] @ system[-1:, :-1] / system[-1, -1]).astype(complex)
