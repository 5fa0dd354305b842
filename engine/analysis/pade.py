"""Rational stand-ins for a delay."""

import dataclasses
from math import comb, factorial

import numpy as np

from sunwire.engine.block import Linear


def pade_delay(time: float, order: int) -> Linear:
    """Padé's approximant with one zero fewer than poles. Its phase is good while omega time is under `order` - 1."""

    def coefficients(degree: int) -> list[float]:
        return [comb(degree, k) * factorial(2 * order - 1 - k) * order**k for k in range(degree + 1)]

    den, num = np.array(coefficients(order), float), np.array(coefficients(order - 1), float)
    A = np.eye(order, k=1)
    A[-1] = -den[:-1] / den[-1]
    B = np.eye(order)[:, -1:] * den[0] / den[-1]
    C = num * (-1) ** np.arange(order) / den[0]
    return Linear(A=A * order / time, B=B * order / time, C=C[None], D=[[0.0]])


def pade_mean(window: float, order: int) -> Linear:
    """The mean over a sliding window: (1 - exp(-s window)) / (s window)."""
    delay = pade_delay(window, order)
    return dataclasses.replace(delay, C=-np.asarray(delay.C) @ np.linalg.inv(np.asarray(delay.A)) / window)
