"""A grid filter's parts from the ripple and the reactive power that are allowed."""

import math

from sunwire.blocks.grid.filters import LCFilter, LCLFilter, LFilter
from sunwire.blocks.grid.phases import phase_peak
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Calibration, Estimate, Estimated, Estimator
from sunwire.engine.fields import Choice, Param
from sunwire.engine.units import parse_quantity

__all__ = ["FilterSizer"]

# Each bridge's phases, and k in its worst ripple V_dc / (k f_sw L). For three phases that is an upper bound.
_BRIDGES = {"unipolar": (1, 8), "bipolar": (1, 2), "two_level": (3, 6), "three_level": (3, 12)}
_UNITS = {"L": "H", "L1": "H", "L2": "H", "C": "F", "R_d": "ohm"}


class FilterSizer(Estimator):
    """Sets the parts of an `LFilter`, `LCFilter` or `LCLFilter`. Wire it as `sizer => filter`.

        L1 = V_dc / (k f_sw ripple I_peak),  C = reactive_share power / (w V^2),
        L2 = (1 + 1 / attenuation) / (C w_sw^2),  R_d = 1 / (3 w_resonance C)

    k is 8, 2, 6 and 12 for the four bridges. Values that the filter is given stay, and the others are sized to them.
    """

    bridge: Choice = Choice(*_BRIDGES, doc="The inverter and its modulation")
    power: Param = Param("W", above=0, doc="Rated power")
    V: Param = Param("V", above=0, doc="The grid's rms voltage; between lines if there are three")
    frequency: Param = Param("Hz", above=0, default="50 Hz", doc="The grid's frequency")
    V_dc: Param = Param("V", above=0, doc="Link voltage")
    f_sw: Param = Param("Hz", above=0, doc="Frequency of the carrier")
    ripple: Param = Param(above=0, at_most=2, default=0.2, doc="From peak to peak, as a share of the peak current")
    reactive_share: Param = Param(above=0, at_most=1, default=0.05, doc="The capacitors' vars for each rated watt")
    attenuation: Param = Param(above=0, below=1, default=0.2, doc="Share of a ripple at f_sw that passes L2")
    L_grid: Param = Param("H", at_least=0, default=0, doc="The grid's inductance, which lowers the resonance")

    def estimate(self, calibration: Calibration) -> Estimate:
        targets = calibration.targets
        if len({target.path for target in targets}) != 1 or not isinstance(
            block := targets[0].block, LFilter | LCFilter | LCLFilter
        ):
            raise InputError("it sizes one L, LC or LCL filter. Wire it as 'sizer => filter'.")
        named = {target.parameter for target in targets} - {""}
        if unknown := named - _UNITS.keys():
            raise InputError(f"it sizes inductors, the capacitor and 'R_d', and not '{min(unknown)}'.")
        if (phases := _BRIDGES[self.bridge][0]) != _number(block, "phases", "", 1):
            raise InputError(f"the bridge '{self.bridge}' needs a filter with 'phases: {phases}'.")
        written = {name for name in _UNITS if block.given.get(name) is not None}
        given = {name: _number(block, name, _UNITS[name]) for name in sorted(written - named)}
        sizes, resonance = self.sizes(block, {name: size for name, size in given.items() if size or name == "R_d"})
        if named - sizes.keys():
            raise InputError(f"'{min(named - sizes.keys())}' damps a resonance, and there is none without 'L_grid'.")
        values = {f"{targets[0].path}.{name}": sizes[name] for name in named or sizes.keys() - given.keys()}
        rows = [Estimated(name, size, _UNITS[name]) for name, size in sizes.items()]
        figures = [Estimated("resonance", resonance, "Hz")] if resonance else []
        return Estimate(values, "ripple and reactive power", rows, figures, notes=self.warnings(resonance))

    def sizes(self, block: Block, given: dict[str, float]) -> tuple[dict[str, float], float | None]:
        """The parts, and the resonance in Hz if there is one."""
        phases, k = _BRIDGES[self.bridge]
        peak_current = 2 * self.power / (phases * phase_peak(self.V, phases))
        first = "L1" if isinstance(block, LCLFilter) else "L"
        sizes = {first: self.V_dc / (k * self.f_sw * self.ripple * peak_current)} | given
        if isinstance(block, LFilter):
            return sizes, None
        C = sizes.setdefault("C", self.reactive_share * self.power / (math.tau * self.frequency * self.V**2))
        if isinstance(block, LCLFilter):
            sizes.setdefault("L2", (1 + 1 / self.attenuation) / (C * (math.tau * self.f_sw) ** 2))
        if not (beyond := sizes.get("L2", 0.0) + self.L_grid):
            return sizes, None
        omega = math.sqrt((1 / sizes[first] + 1 / beyond) / C)
        sizes.setdefault("R_d", 1 / (3 * omega * C))
        return sizes, omega / math.tau

    def warnings(self, resonance: float | None) -> list[str]:
        low, high = 10 * self.frequency, self.f_sw / 2
        if resonance is None or low <= resonance <= high:
            return []
        return [f"The resonance at {resonance:.0f} Hz is outside the usual range of {low:g} to {high:g} Hz."]


def _number(block: Block, name: str, unit: str, default: float = 0.0) -> float:
    value = block.given.get(name)
    return default if value is None else float(parse_quantity(value).to(unit))
