"""A diagram's operating point and its linear models, as users ask for them."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunwire.document.tree import table_of
from sunwire.engine.analysis.linearization import Linearization
from sunwire.engine.analysis.operating_point import OperatingPoint
from sunwire.engine.errors import InputError, log
from sunwire.engine.model import Model
from sunwire.engine.units import parse_quantity
from sunwire.files import write_text
from sunwire.running.plan import Options, Plan
from sunwire.running.state import SavedState

if TYPE_CHECKING:
    from sunwire.diagram import Diagram
    from sunwire.engine.analysis.injection import Injection


class LinearModel(Linearization):
    """Made by `Diagram.linearize`."""

    title = ""
    injection: "Injection | None" = None

    def inject(self, frequencies: Any = None, amplitude: Any = None) -> "Injection":
        """Measure the same response on the switched diagram. The report then draws it over the linear one."""
        from sunwire.engine.analysis.injection import inject

        if frequencies is not None:
            frequencies = [float(parse_quantity(each).to("Hz")) for each in np.array(frequencies, object, ndmin=1)]
        size = None if amplitude is None else float(parse_quantity(amplitude).value)
        self.injection = inject(self, self.point.model.rebuild({}, fidelity="switched"), frequencies or None, size)
        _say(self.injection.notices)
        return self.injection

    def summary(self) -> dict[str, Any]:
        """What `sunwire linearize --json` prints."""
        system, (frequencies, gain, phase) = self.state_space, self.bode()
        data = {
            "poles": _pairs(self.poles),
            "zeros": _pairs(self.zeros),
            "dc_gain": self.dc_gain,
            "stability": self.point.stability,
            "operating_point": {name: self.point[name] for name in (self.input, self.output)} | self.point.states,
            "margins": {"loop": self.loop, **dataclasses.asdict(self.margins)},
            "state_space": dataclasses.asdict(system),
            "bode": {"frequency": frequencies, "gain_db": gain, "phase_deg": phase},
            "notices": self.notices,
        }
        if found := self.injection:
            data["injection"] = {
                "frequency": found.frequencies,
                "gain_db": 20 * np.log10(np.abs(found.measured)),
                "phase_deg": np.angle(found.measured, deg=True),
                "gain_error_db": found.gain_errors,
                "phase_error_deg": found.phase_errors,
            }
        return data

    def report(self, path: str | os.PathLike[str]) -> Path:
        """One offline page."""
        from sunwire.report.linear import page_of

        return write_text(Path(path), page_of(self).html())

    def __repr__(self) -> str:
        return f"<LinearModel from {self.input} to {self.output}, with {len(self.state_space.states)} states>"


def operating_point(diagram: "Diagram", at: Any, hold: str | Sequence[str], options: Options) -> OperatingPoint:
    model, keywords = _averaged(diagram, at, hold, options)
    point = OperatingPoint(model, **keywords)
    _say(point.notices)
    return point


def state_at_rest(model: Model) -> SavedState:
    """For `simulate: {initial: operating_point}`."""
    point = OperatingPoint(model.rebuild({}, fidelity="averaged"))
    _say(point.notices)
    return SavedState.of(point)


def linearize(
    diagram: "Diagram", ports: tuple[str, str], at: Any, hold: str | Sequence[str], options: Options, **choices: Any
) -> LinearModel:
    model, keywords = _averaged(diagram, at, hold, options)
    linear = LinearModel(model, ports[0], ports[1], **choices, **keywords)
    linear.title = diagram.title
    _say(linear.notices)
    return linear


def _averaged(diagram: "Diagram", at: Any, hold: str | Sequence[str], options: Options) -> tuple[Model, dict[str, Any]]:
    """The model as it is at the time in question, and the keywords of its operating point."""
    if options.get("fidelity") not in (None, "averaged"):
        raise InputError("only the averaged diagram can be linearised, so leave out the fidelity.")
    diagram, options = diagram.copy(), options | {"fidelity": "averaged", "record": False}
    diagram.document = table_of(diagram.document, without=("measure", "plots", "record", "stop_when"))
    plan = Plan(diagram, options)
    model, state = plan.model, plan.state
    time = plan.span.start if at is None else plan.settings.clock.seconds(at)
    if time < plan.span.start:
        raise InputError(f"'at' lies before the start of the run: {at}.")
    if time > plan.span.start:
        run = diagram.start(**options | {"stop": at})
        model, state = run.finish().model, run._state()
    keywords: dict[str, Any] = {"hold": [hold] if isinstance(hold, str) else list(hold)}
    return model, keywords | ({"time": float(state.time), "start": state.snapshot} if state else {})


def _pairs(roots: Any) -> list[list[float]]:
    return [[root.real, root.imag] for root in roots.tolist()]


def _say(notices: Sequence[str]) -> None:
    for notice in notices:
        log.warning("%s", notice)
