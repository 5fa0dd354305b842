"""A diagram's operating point and its linear models, as users ask for them."""

import contextlib
import dataclasses
import math
import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunwire.document.tree import table_of
from sunwire.engine.analysis.frequency_response import checked
from sunwire.engine.analysis.linearization import Linearization
from sunwire.engine.analysis.operating_point import OperatingPoint
from sunwire.engine.errors import InputError, SunwireError, log
from sunwire.engine.fields import Floats
from sunwire.engine.model import Model
from sunwire.engine.units import parse_quantity, simplest_fraction
from sunwire.files import write_text
from sunwire.linear_findings import INSTANTS, CycleMargins, LinearFindings, PeriodicFindings
from sunwire.notices import kept_in, muted
from sunwire.running.plan import Options, Plan
from sunwire.running.run import Run
from sunwire.running.state import SavedState
from sunwire.source import DiagramSource

if TYPE_CHECKING:
    from sunwire.engine.analysis.injection import Injection
    from sunwire.report.figure import Plots

_WHOLE_CYCLE = "This model holds PLLs and meters still. With 'periodic', they are live and the whole cycle counts."
_NOT_AVERAGED = "For a response of the switched circuit, linearize with 'periodic'."


class _Shown:
    """What users can do with either kind of linear model."""

    def report(self, path: str | os.PathLike[str]) -> Path:
        """One offline page."""
        from sunwire.report.linear import page_of

        return write_text(Path(path), page_of(self).html())  # type: ignore[arg-type]

    def figure(self, path: str | os.PathLike[str], width: str = "column", plots: "Plots" = None) -> Path:
        """The Bode and other plots, as `Result.figure` draws a run's."""
        from sunwire.report.figure import FigureFile
        from sunwire.report.linear import page_of

        return FigureFile.read(path, width, plots).write(page_of(self).plots())  # type: ignore[arg-type]


class LinearModel(LinearFindings, _Shown):
    """Made by `Diagram.linearize`."""

    def inject(self, frequencies: Any = None, amplitude: Any = None) -> "Injection":
        """Measure the same response on the switched diagram. The report then draws it over the linear one."""
        from sunwire.engine.analysis.injection import inject

        switched = self.point.model.rebuild({}, fidelity="switched")
        self.injection = inject(self, switched, _in_hertz(frequencies), _number(amplitude))
        _say(self.injection.notices)
        return self.injection

    def summary(self) -> dict[str, Any]:
        """What `sunwire linearize --json` prints."""
        data = {
            "poles": _pairs(self.poles),
            "zeros": _pairs(self.zeros),
            "dc_gain": self.dc_gain,
            "stability": self.point.stability,
            "operating_point": {name: self.point[name] for name in (self.input, self.output)} | self.point.states,
            "state_space": dataclasses.asdict(self.state_space),
        }
        return data | _measured(self) | ({"margins_over_cycle": self.cycle.summary()} if self.cycle else {})

    def __repr__(self) -> str:
        return f"<LinearModel from {self.input} to {self.output}, with {len(self.state_space.states)} states>"


class PeriodicModel(PeriodicFindings, _Shown):
    """Made by `Diagram.linearize` with `periodic`."""

    def inject(self, frequencies: Any = None, amplitude: Any = None) -> "Injection":
        """Measure the same response by plain runs with a sine. The report then draws it over the linear one."""
        from sunwire.engine.analysis.injection import inject_periodic

        self.injection = inject_periodic(self, _in_hertz(frequencies), _number(amplitude))
        _say(self.injection.notices)
        return self.injection

    def summary(self) -> dict[str, Any]:
        """What `sunwire linearize --periodic --json` prints."""
        return self.periodic.summary() | {"poles": _pairs(self.periodic.exponents)} | _measured(self)

    def __repr__(self) -> str:
        return f"<PeriodicModel from {self.input} to {self.output}, with a period of {self.periodic.period:g} s>"


def _measured(linear: LinearModel | PeriodicModel) -> dict[str, Any]:
    frequencies, gain, phase = linear.bode()
    data = {
        "margins": {"loop": linear.loop, **dataclasses.asdict(linear.margins)},
        "bode": {"frequency": frequencies, "gain_db": gain, "phase_deg": phase},
        "notices": [*linear.notices, *(linear.injection.notices if linear.injection else ())],
    }
    if found := linear.injection:
        data["injection"] = {
            "frequency": found.frequencies,
            "amplitude": found.amplitudes,
            "gain_db": 20 * np.log10(np.abs(found.measured)),
            "phase_deg": np.angle(found.measured, deg=True),
            "gain_error_db": found.gain_errors,
            "phase_error_deg": found.phase_errors,
        }
    return data


def operating_point(diagram: DiagramSource, at: Any, hold: str | Sequence[str], options: Options) -> OperatingPoint:
    model, keywords = _averaged(diagram, at, hold, options)
    point = OperatingPoint(model, **keywords)
    _say(point.notices)
    return point


def linearize(
    diagram: DiagramSource, ports: tuple[str, str], at: Any, hold: str | Sequence[str], options: Options, **choices: Any
) -> LinearModel:
    frequencies = _in_hertz(choices.pop("frequencies"))
    try:
        model, keywords = _averaged(diagram, at, hold, options)
    except InputError as error:
        if _can_be_built(diagram, options, "averaged") or not _can_be_built(diagram, options, "switched"):
            raise
        advised = (dataclasses.replace(each, message=f"{each.message} {_NOT_AVERAGED}") for each in error.problems)
        raise InputError(*advised) from None
    linear = LinearModel(model, ports[0], ports[1], **choices, **keywords)
    linear.title, linear.chosen_frequencies = diagram.title, frequencies
    if period := _ac_period(linear.point):
        found = {linear.point.time: linear.margins}
        with muted(), kept_in([]):
            for model, instant in _over_a_cycle(diagram, options, linear.point.time, period):
                with contextlib.suppress(InputError):  # the loop is open at that instant
                    other = Linearization(model, ports[0], ports[1], **choices, **keywords | instant)
                    found |= {other.point.time: other.margins} if other.loop == linear.loop else {}
        linear.cycle = CycleMargins(found)
        linear.notices += [linear.cycle.notice()] if linear.cycle.vary else []
        linear.notices.append(_WHOLE_CYCLE)
    _say(linear.notices)
    return linear


def linearize_periodic(
    diagram: DiagramSource, ports: tuple[str, str], at: Any, hold: str | Sequence[str], options: Options, **choices: Any
) -> PeriodicModel:
    frequencies, fidelity = _in_hertz(choices.pop("frequencies")), options.get("fidelity") or "switched"
    if fidelity == "quasi_static":
        raise InputError("a quasi-static diagram has no periodic solution, so leave out the fidelity.")
    plan, model, state = _at_time(*_for_analysis(diagram, options, fidelity), at)
    choices |= {"hold": _listed(hold), "period": plan.settings.period, "tolerance": plan.settings.tolerance}
    linear = PeriodicModel(model, ports[0], ports[1], start=state.snapshot if state else None, **choices)
    linear.title, linear.chosen_frequencies = diagram.title, frequencies
    _say(linear.notices)
    return linear


def _can_be_built(diagram: DiagramSource, options: Options, fidelity: str) -> bool:
    with contextlib.suppress(SunwireError), muted(), kept_in([]):
        return bool(Plan(*_for_analysis(diagram, options, fidelity)).model)
    return False


def _ac_period(point: OperatingPoint) -> Fraction | None:
    """Of the slowest AC source."""
    frequencies = [getattr(point.model.blocks[path], "frequency", None) for path in point.equations.alternating()]
    known = [frequency for frequency in frequencies if isinstance(frequency, float) and frequency > 0]
    return 1 / Fraction(simplest_fraction(min(known))) if known else None


def _over_a_cycle(
    diagram: DiagramSource, options: Options, time: float, period: Fraction
) -> Iterator[tuple[Model, dict[str, Any]]]:
    """The model and its state at instants of the cycle up to `time`, or of the run's first cycle if that ends later."""
    diagram, options = _for_analysis(diagram, options, "averaged")
    spacing = period / INSTANTS
    with contextlib.suppress(SunwireError):  # a run that fails has shown all the instants that it has
        run = Run(diagram, options | {"stop": time + 2 * float(period), "progress": False})
        first = math.floor(max(time - period, run.time) / spacing + 1e-6) + 1
        for number in range(first, first + INSTANTS):
            run.advance(to=number * spacing)
            yield run.model, {"time": run.time, "start": run._state().snapshot}


def _for_analysis(diagram: DiagramSource, options: Options, fidelity: str) -> tuple[DiagramSource, Options]:
    diagram = diagram.copy()
    diagram.document = table_of(diagram.document, without=("measure", "plots", "record", "stop_when"))
    return diagram, options | {"fidelity": fidelity, "record": False}


def _at_time(diagram: DiagramSource, options: Options, at: Any) -> tuple[Plan, Model, SavedState | None]:
    """The model as it is at the time in question, and its state then unless that is the first."""
    plan = Plan(diagram, options)
    time = plan.span.start if at is None else plan.settings.clock.seconds(at)
    if time < plan.span.start:
        raise InputError(f"'at' lies before the start of the run: {at}.")
    if time == plan.span.start:
        return plan, plan.model, plan.state
    run = Run(diagram, options | {"stop": at})
    return plan, run.finish().model, run._state()


def _averaged(
    diagram: DiagramSource, at: Any, hold: str | Sequence[str], options: Options
) -> tuple[Model, dict[str, Any]]:
    """The model as it is at the time in question, and the keywords of its operating point."""
    if options.get("fidelity") not in (None, "averaged"):
        raise InputError("only the averaged diagram can be linearised, so leave out the fidelity, or use 'periodic'.")
    _, model, state = _at_time(*_for_analysis(diagram, options, "averaged"), at)
    return model, {"hold": _listed(hold)} | ({"time": float(state.time), "start": state.snapshot} if state else {})


def _listed(hold: str | Sequence[str]) -> list[str]:
    return [hold] if isinstance(hold, str) else list(hold)


def _in_hertz(frequencies: Any) -> Floats | None:
    given = [] if frequencies is None else np.array(frequencies, object, ndmin=1).ravel().tolist()
    return checked([float(parse_quantity(each).to("Hz")) for each in given]) if given else None


def _number(quantity: Any) -> float | None:
    return None if quantity is None else float(parse_quantity(quantity).value)


def _pairs(roots: Any) -> list[list[float]]:
    return [[root.real, root.imag] for root in roots.tolist()]


def _say(notices: Sequence[str]) -> None:
    for notice in notices:
        log.warning("%s", notice)
