"""Trackers at quasi_static: each sits where it would end up on the curve of the array that it measures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sunwire.blocks.mppt.static_laws import NO_LAW, duty_for, voltage_for
from sunwire.blocks.pv.array import PVArray
from sunwire.blocks.pv.circuit import junction
from sunwire.blocks.pv.even import cached_circuit, peak_power
from sunwire.blocks.pv.peaks import global_peak, nearest_peak, open_circuit_voltage
from sunwire.blocks.pv.strings import array_current, illuminate
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Block, Event
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Derived, Field, Rate, State
from sunwire.engine.model import Model, join
from sunwire.engine.model.quasi_static.forms import Pace, Settled
from sunwire.engine.part import Part
from sunwire.engine.ports import Input, Output
from sunwire.engine.variants import variant_class

_LIGHT = {"array_irradiance": "irradiance", "array_temperature": "temperature"}
_USUAL_SHARE = 0.8  # of V_oc, where a tracker with no first reference starts
_SPEED = 10.0  # 1/s; of the duty, while the solver follows a transient


def steady_tracker(tracker: Block, seeks: str) -> Block:
    """A subclass of the tracker's own type, so that all its ports and states are still there."""
    if seeks not in _RULES:
        raise ParameterError("period", f"a tracker that seeks '{seeks}' has no steady-state form for quasi_static.")
    return variant_class(type(tracker), _RULES[seeks])(**tracker.given)  # type: ignore[arg-type]


class _AtRest(Settled, Event):
    """`goal` is the voltage by the tracker's rule. A duty moves until the array is there, whatever the losses."""

    goal = Output("V", depends_on="array_irradiance array_temperature", internal=True)
    _last_goal = State(0.0, "V")

    def sample_period(self) -> None:
        return None

    def extra_fields(self: Any) -> Mapping[str, Field[Any, Any]]:
        fields: dict[str, Field[Any, Any]] = {name: Input(default=0, vector=True) for name in _LIGHT}
        fields["v_ref"] = Output("V", depends_on="goal")
        fields["duty"] = Output("", depends_on="v_ref v_out _duty", needs="converter")
        return fields | {"_duty": State(0.5)} | ({"duty_rate": Rate("_duty")} if self.paces() else {})

    def paces(self: Any) -> Mapping[str, Pace]:
        return {"_duty": Pace.FAST} if self.converter else {}

    def output_v_ref(self: Any) -> None:
        self.v_ref = clip(self.goal, self.low, self.high)

    def output_duty(self: Any) -> None:
        self.duty = clip(self._duty, self.duty_low, self.duty_high)

    def when_disabled(self: Any) -> None:
        """Stopped by what it has just done, as by a curtailment that it fought, it would never have got that far."""
        if self.t == self._sampled_at and self.law != NO_LAW:
            self.duty = self.duty_by_law()

    def duty_by_law(self: Any) -> float:
        return clip(duty_for(self.law, self.v_ref, self.v_out), self.duty_low, self.duty_high)

    def derivative(self: Any) -> None:
        self.duty_rate = _SPEED * ((self.v - self.v_ref) / max(self.v_ref, 1.0) + self.duty - self._duty)

    def output(self: Any) -> None:
        self.show_rest()

    def update(self: Any) -> None:
        """What the tracker needs to go on from here at another fidelity."""
        self.read()
        self.command = self._last_goal = self.v_ref
        if self.law != NO_LAW and self.duty > self.duty_low:
            self.command = voltage_for(self.law, self.duty, self.v_out)
        self._begun, self._fresh, self._sampled_at = 1.0, 0.0, self.t
        self._home, self._anchor_command, self._anchor_v = self.command, self.command, self.v
        self.note_rest()


class _OnCurve(_AtRest):
    curve, curve_constants, curve_cache, peak_guess = Derived(), Derived(), Derived(), Derived()

    def attach(self, model: Model) -> None:
        self.measured_array = _array_at(model, model.sources.get(join(self.bound.path, "v"), ""))
        for name, theirs in _LIGHT.items():
            model.sources[join(self.bound.path, name)] = model.sources[join(self.measured_array.bound.path, theirs)]

    def prepare(self: Any) -> None:
        super().prepare()
        array = self.measured_array
        array.prepare()
        self.curve, self.curve_constants = array.layout().model(*array.light_widths())
        self.curve_cache, self.peak_guess = array.warm.copy(), np.zeros(1)

    def variant_methods(self: Any) -> type | None:
        return _OnOnlyPeak if self.seeks in ("local", "global") and self.measured_array.is_even() else None

    def light(self: Any) -> None:
        illuminate(self.curve, self.curve_constants, self.array_irradiance, self.array_temperature)

    def unless_dark(self: Any, voltage: float) -> float:
        """In the dark a tracker waits where it was, or out of the way."""
        return voltage if voltage > 0 else max(self.last_voltage(), 1.0)

    def last_voltage(self: Any) -> float:
        return self._last_goal if self._last_goal > 0 else self.command


class _OnOnlyPeak(_OnCurve):
    def output_goal(self: Any) -> None:
        light, heat = self.array_irradiance[0], self.array_temperature[0]
        circuit = cached_circuit(self.curve_constants, self.curve_cache, light, heat)
        power, u = peak_power(circuit, self.peak_guess[0])
        self.peak_guess[0] = u
        self.goal = self.unless_dark(u - circuit.R_s * junction(circuit, u)[0] if power > 0 else 0.0)


class _OnHighestPeak(_OnCurve):
    def output_goal(self: Any) -> None:
        self.light()
        self.goal = self.unless_dark(global_peak(self.curve)[0])


class _OnNearestPeak(_OnCurve):
    def output_goal(self: Any) -> None:
        self.light()
        v_oc = open_circuit_voltage(self.curve)
        start = self.last_voltage() if 1.0 < self.last_voltage() < v_oc else _USUAL_SHARE * v_oc
        self.goal = self.unless_dark(nearest_peak(self.curve, start, v_oc))


class _AtShareOfVoc(_OnCurve):
    def output_goal(self: Any) -> None:
        self.light()
        self.goal = self.unless_dark(self.k * open_circuit_voltage(self.curve))


class _AtShareOfIsc(_OnCurve):
    goal = Output("V", depends_on="array_irradiance array_temperature i_pilot", internal=True)

    def output_goal(self: Any) -> None:
        self.light()
        wanted = self.k * (self.i_pilot if self.i_pilot >= 0 else array_current(self.curve, 0.0)[0])
        low, high = 0.0, open_circuit_voltage(self.curve)
        for _ in range(40):
            middle = 0.5 * (low + high)
            low, high = (middle, high) if array_current(self.curve, middle)[0] > wanted else (low, middle)
        self.goal = self.unless_dark(low)


class _AtEstimate(_AtRest):
    """These trackers do not look at the array, so their duty is that of the static law."""

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        read = [name for name, port in self.declared.items() if isinstance(port, Input) and name not in ("v", "i")]
        return {**super().extra_fields(), "goal": Output("V", depends_on=read, internal=True)}

    def paces(self) -> Mapping[str, Pace]:
        return {}

    def output_goal(self: Any) -> None:
        self.decide()

    def aim(self, estimate: float) -> None:
        self.goal = estimate

    def output_duty(self: Any) -> None:
        self.duty = self.duty_by_law() if self.law != NO_LAW else 0.0


_RULES = {
    "local": _OnNearestPeak,
    "global": _OnHighestPeak,
    "v_oc": _AtShareOfVoc,
    "i_sc": _AtShareOfIsc,
    "estimate": _AtEstimate,
}


def _array_at(model: Model, source: str) -> PVArray:
    """Go upstream, through sensors and filters, to the part that is measured, and take the array across it."""
    leaves, waiting = model.leaves, [source.rpartition(".")[0]]
    for path in waiting:
        if isinstance(part := leaves.get(path), PVArray):
            return part
        if isinstance(part, Part):
            ends = {model.nodes.get(join(path, pin)) for pin in "pn"}
            arrays = [leaf for leaf in leaves.values() if isinstance(leaf, PVArray)]
            across = [pv for pv in arrays if {model.nodes[join(pv.bound.path, f"dc.{pin}")] for pin in "pn"} == ends]
            if len(across) == 1:
                return across[0]
        elif part:
            above = (model.sources.get(join(path, name), "").rpartition(".")[0] for name in part.fields)
            waiting += [owner for owner in dict.fromkeys(above) if owner not in waiting]
    raise ParameterError(
        "v",
        "at quasi_static it must read the voltage of one PVArray or PVModule. For modules in different light, use "
        "one PVArray with an irradiance for each.",
    )
