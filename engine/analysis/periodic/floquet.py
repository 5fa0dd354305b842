"""The stability of a periodic solution."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunwire.engine.fields import Complexes
from sunwire.engine.units import format_quantity

_GONE = 1e-4  # a smaller multiplier cannot be told from zero
_NEUTRAL = 1e-11
_REAL = 1e-3  # of a multiplier's distance from 0 or 1. Alike parts have equal real ones, which errors split into pairs
_DOUBT = 1e-6  # of a multiplier's distance from 1, in its distance from the unit circle


@dataclass(frozen=True)
class Floquet:
    """In each `period`, every mode of a small disturbance is multiplied by one of the `multipliers`, the largest first.

    Those of modes that die out within a period are left out, and so is the 1 of a free oscillation's phase.
    """

    period: float
    multipliers: Complexes
    periods_simulated: int  # in the search
    oscillates: bool = False  # the solution has a loop in it that is unstable, and swings between its limits

    @classmethod
    def of(cls, period: float, multipliers: Complexes, periods_simulated: int, oscillates: bool) -> "Floquet":
        multipliers = multipliers[np.abs(multipliers) > _GONE * max(1.0, 1e-4 * np.abs(multipliers).max(initial=0))]
        is_real = np.abs(multipliers.imag) < _REAL * np.abs(1 - np.abs(multipliers.real)).clip(max=np.abs(multipliers))
        multipliers = np.where(is_real, multipliers.real, multipliers)
        return cls(
            period, multipliers[np.lexsort((-multipliers.imag, -np.abs(multipliers)))], periods_simulated, oscillates
        )

    @property
    def largest(self) -> float:
        """The size of the largest multiplier."""
        return float(np.abs(self.multipliers).max(initial=0.0))

    @property
    def exponents(self) -> Complexes:
        """log(multiplier) / period, in rad/s. Their frequencies are known only up to multiples of 1 / period."""
        return (np.log(self.multipliers) / self.period).astype(complex)

    @property
    def stability(self) -> str:
        """Whether a small disturbance dies away ("stable"), stays ("marginal") or grows ("unstable")."""
        excess, doubt = np.abs(self.multipliers) - 1, _NEUTRAL + _DOUBT * np.abs(self.multipliers - 1)
        if self.oscillates or (excess > doubt + 1e-7).any():
            return "unstable"
        return "marginal" if (excess > -doubt).any() else "stable"

    def headline(self) -> str:
        words = f"The periodic solution repeats every {format_quantity(self.period, 's')}, and is "
        words += self.stability.upper() if self.stability == "unstable" else self.stability
        if self.oscillates:
            return f"{words}: a loop in it oscillates against its limits, in step with the sources."
        if not self.multipliers.size:
            return f"{words}: a disturbance is gone within a period."
        return f"{words}: its largest Floquet multiplier has the size {_size(self.multipliers[0])}."

    def table(self, most: int = 12) -> tuple[list[str], list[list[str]]]:
        """A header, and a row for each real multiplier or pair."""
        rows = []
        for multiplier in self.multipliers[self.multipliers.imag >= 0][:most].tolist():
            rate = math.log(abs(multiplier)) / self.period
            turning = abs(math.atan2(multiplier.imag, multiplier.real)) / math.tau / self.period
            fate = f"{'grows' if rate > 0 else 'decays'} in {format_quantity(1 / abs(rate or 1), 's', 3)}"
            rows.append(
                [
                    f"{multiplier.real:.6g}" + (f" ± {multiplier.imag:.6g}j" if multiplier.imag else ""),
                    _size(multiplier),
                    fate if abs(abs(multiplier) - 1) > _NEUTRAL + _DOUBT * abs(multiplier - 1) else "stays",
                    format_quantity(turning, "Hz", 4) if turning else "",
                ]
            )
        return ["Floquet multiplier", "Size", "By a factor e", "Rings at"], rows

    def summary(self) -> dict[str, Any]:
        return {
            "period": self.period,
            "stability": self.stability,
            "multipliers": [[each.real, each.imag] for each in self.multipliers.tolist()],
            "periods_simulated": self.periods_simulated,
        }


def _size(multiplier: complex) -> str:
    """With enough digits to tell it from 1."""
    digits = 3 - math.floor(math.log10(min(max(abs(abs(multiplier) - 1), 1e-9), 0.1)))
    return f"{abs(multiplier):.{digits}g}"
