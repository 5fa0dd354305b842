"""All that watches a run, and the result that is made of what it has found."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from sunwire.engine.errors import log
from sunwire.engine.model import Model
from sunwire.engine.partitioned.simulation import AnySimulation
from sunwire.measures.energy import EnergyWatch
from sunwire.measures.reading import Reading
from sunwire.notices import kept_in
from sunwire.outcome import Ending
from sunwire.result import Result
from sunwire.running.answer import answer_of
from sunwire.running.plan import Plan
from sunwire.running.recording import Recorder

if TYPE_CHECKING:
    from sunwire.engine.analysis.periodic.floquet import Floquet

FINAL_ENDINGS = ("completed", "stop_when", "failed")


class Instruments:
    """A plan's measures, energy balance, losses and recording. They serve one simulation, and all its copies."""

    def __init__(self, plan: Plan, simulation: AnySimulation, model: Model, periodic: "Floquet | None") -> None:
        self._plan, self._periodic = plan, periodic
        self._before_events = model if plan.document.get("events") else None
        self._watched = plan.meter.attach(simulation, plan.span)
        self._energy = EnergyWatch(simulation, model, plan.settings.clock, plan.span, bool(plan.recorded))
        self._loss_watches = plan.loss_meter.attach(simulation, plan.span)
        open_ended = plan.span.stop is None or plan.document.get("stop_when") is not None
        self._recorder = Recorder(simulation, plan.recorded, plan.recording, plan.span, open_ended)

    def readings(self, simulation: AnySimulation, ending: Ending) -> dict[str, Reading]:
        return self._plan.meter.readings(simulation, self._watched, ending not in ("interrupted", "failed"))

    def result(
        self,
        simulation: AnySimulation,
        ending: Ending,
        cause: str,
        notices: list[str],
        seconds: Mapping[str, float],
        is_last: bool,
    ) -> Result:
        """The run's `notices` gain those that reading gives. The last result takes the recording without a copy."""
        plan, is_over = self._plan, ending in FINAL_ENDINGS
        with kept_in(notices):
            times, signals, samples, envelope = self._recorder.collect(simulation, is_last)
            beyond_data = plan.loss_meter.notices(simulation, self._loss_watches)
            for notice in beyond_data if is_over else ():
                log.warning("%s", notice)
            readings = self.readings(simulation, ending)
            is_as_written = is_over and not plan.differs_from_file
            answer = answer_of(plan.document.get("about", {}), readings, plan.design.scope) if is_as_written else ""
            model = simulation.model
        return Result(
            plan.diagram,
            model,
            times,
            signals,
            samples,
            readings,
            {"simulated": simulation.time - float(plan.span.start), **seconds},
            dict(simulation.estimates),
            list(dict.fromkeys([*notices, *simulation.notices, *beyond_data])),
            plan.plots if signals else [],
            plan.settings.clock.start,
            ending,
            cause,
            envelope,
            self._energy.balance(simulation),
            self._periodic,
            losses=plan.loss_meter.losses(simulation, self._loss_watches),
            answer=answer,
            _before_events=self._before_events,
        )
