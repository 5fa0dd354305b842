"""What a measure found."""

import math
from dataclasses import dataclass, field
from typing import Any

from sunwire.engine.units import format_quantity
from sunwire.measures.spectrum import Spectrum


@dataclass(frozen=True)
class Reading:
    """The outcome of one measure.

    `value` is None if the run did not cover the window, and NaN if the measure has no value there; `note` says why.
    `ok` is None if nothing was checked.
    """

    description: str  # "mean of pv.v from 1 s to 10 s"
    value: float | None
    unit: str = ""
    check: str = ""  # "330 V ± 10%", or empty
    ok: bool | None = None
    note: str = ""
    low: float = -math.inf  # what the check allows
    high: float = math.inf
    periods: dict[str, float] = field(default_factory=dict)  # with `by`: the value in each, as in {"2025-03": 7.1}
    spectrum: Spectrum | None = field(default=None, compare=False, repr=False)  # of a measure of harmonics

    @property
    def words(self) -> str:
        """The value with its unit."""
        return "-" if self.value is None or math.isnan(self.value) else format_quantity(self.value, self.unit)

    def summary(self) -> dict[str, Any]:
        """A measure with a value and no check counts as ok."""
        ok = self.ok if self.check or self.value is None else True
        extras = {key: value for key, value in (("note", self.note), ("periods", self.periods)) if value}
        return {"value": self.value, "ok": ok, "unit": self.unit} | extras
