"""Inductances and capacitances from the ripples that are allowed."""

from sunwire.blocks.converters.stage import Converter
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.estimator import Calibration, Estimate, Estimated, Estimator
from sunwire.engine.fields import Param
from sunwire.engine.units import parse_quantity

__all__ = ["ConverterSizer"]


class ConverterSizer(Estimator):
    """Sets `L`, `C_in`, `C_out` and `C_link` of a converter, for lossless parts in continuous conduction.

    Ripples are from peak to peak, as a share of the mean. Wire it as `sizer => boost`, or as `sizer => boost.L` to set
    only some. It leaves alone a value that the converter is given, unless the wire names it.
    """

    V_in: Param = Param("V", above=0, doc="Input voltage")
    V_out: Param = Param("V", doc="Output voltage; its sign does not matter")
    power: Param = Param("W", above=0, doc="Power passed")
    frequency: Param = Param("Hz", above=0, doc="Switching frequency")
    current_ripple: Param = Param(above=0, at_most=2, default=0.3, doc="In the inductor, or the first of two")
    input_ripple: Param = Param(above=0, below=1, default=0.01, doc="Of the input voltage, from a source of current")
    output_ripple: Param = Param(above=0, below=1, default=0.01, doc="Of the output voltage")
    link_ripple: Param = Param(above=0, below=1, default=0.05, doc="Across `C_link`, as a share of `V_in`")

    def estimate(self, calibration: Calibration) -> Estimate:
        targets = calibration.targets
        kinds = {type(target.block) for target in targets}
        if len(kinds) != 1 or not isinstance(converter := targets[0].block, Converter):
            raise InputError("it sizes DC-DC converters of one type. Wire it to one, as in 'sizer => boost'.")
        named = {target.parameter for target in targets}
        given = {name: value for name, value in converter.given.items() if name not in named and value is not None}
        fixed = {"L", "L2", "k"} & given.keys() & converter.declared.keys()
        duty, sizes = self.sizes(type(converter), **{name: _number(converter, name) for name in fixed})
        values: dict[str, float] = {}
        for target in targets:
            if target.parameter and target.parameter not in sizes:
                raise InputError(f"it sizes {', '.join(sizes)}, and not '{target.parameter}'.")
            names = [target.parameter] if target.parameter else [name for name in sizes if name not in given]
            values |= {f"{target.path}.{name}": sizes[name] for name in names}
        rows = [Estimated(name, size, "H" if name == "L" else "F") for name, size in sizes.items()]
        return Estimate(values, "ripple formulas", [*rows, Estimated("duty", duty)])

    def sizes(
        self, kind: type[Converter], L: float | None = None, L2: float | None = None, k: float = 0.0
    ) -> tuple[float, dict[str, float]]:
        """The duty and the parts. Capacitors are sized for the ripple of the inductors that are given, if any are."""
        v_in, v_out, period = self.V_in, abs(self.V_out), 1 / self.frequency
        rising, falling = kind.inductor_voltages(v_in, v_out)
        if rising <= 0 or falling <= 0:
            raise ParameterError("V_out", f"a {kind.__name__} cannot make {v_out:g} V from {v_in:g} V.")
        if k and L2:
            raise InputError("it sizes coupled inductors only if they are equal. Leave out 'L2'.")
        duty, two_inductors = falling / (rising + falling), "C_link" in kind.declared
        i_in, i_out = self.power / v_in, self.power / v_out
        i_first = i_in if two_inductors or "input" in kind.smooth_sides else i_in / duty
        flux = rising * duty * period / (1 + k)
        L = L or flux / (self.current_ripple * i_first)
        first, last = flux / L, flux / (L2 or L)
        in_cell = first + last if two_inductors else first
        charge_in = first / 8 if "input" in kind.smooth_sides else _pulse_charge(i_in, duty, in_cell)
        charge_out = last / 8 if "output" in kind.smooth_sides else _pulse_charge(i_out, 1 - duty, in_cell)
        sizes = {
            "L": L,
            "C_in": charge_in * period / (self.input_ripple * v_in),
            "C_out": charge_out * period / (self.output_ripple * v_out),
        }
        if two_inductors:
            sizes["C_link"] = i_out * duty * period / (self.link_ripple * v_in)
        return duty, sizes


def _number(converter: Converter, name: str) -> float:
    field = converter.declared[name]
    assert isinstance(field, Param)
    number = float(parse_quantity(converter.given[name]).to(field.unit))
    field.check(number)
    return number


def _pulse_charge(mean: float, share: float, ripple: float) -> float:
    """What sloping pulses, on for `share` of the time, carry above their mean, per second of the period."""
    excess = mean / share - mean
    if excess >= ripple / 2:
        return excess * share
    return (excess + ripple / 2) ** 2 / (2 * ripple) * share
