"""The state that a run starts from."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from sunwire.engine.errors import log
from sunwire.engine.partitioned.simulation import AnySimulation
from sunwire.engine.simulation import Simulation
from sunwire.running.plan import Plan
from sunwire.running.state import SavedState

if TYPE_CHECKING:
    from sunwire.engine.analysis.periodic.floquet import Floquet


def first_state(plan: Plan, simulation: AnySimulation | None = None) -> "tuple[SavedState | None, Floquet | None]":
    """None for the blocks' own initial values. A periodic solution comes with its multipliers.

    The run's own simulation may serve for the search, and is left as it was.
    """
    settings = plan.settings
    if plan.state or settings.initial == "given" or settings.fidelity == "quasi_static":
        return plan.state, None
    if settings.initial == "periodic":
        from sunwire.engine.analysis.periodic.solution import PeriodicSolution
        from sunwire.engine.analysis.periodic.steady import SteadyDiagram

        steady = SteadyDiagram(plan.model)
        if settings.fidelity == "switched" or settings.period or steady.has_waves():
            lender = simulation if isinstance(simulation, Simulation) else None
            solution = PeriodicSolution(steady, settings.period, settings.tolerance, lender=lender)
            state = SavedState(plan.span.start, solution.snapshot())
            solution.give_back()
            unstable = [solution.floquet.headline()] if solution.floquet.stability == "unstable" else []
            _say([*solution.notices, *unstable])
            return state, solution.floquet
    from sunwire.engine.analysis.operating_point import OperatingPoint

    is_dc = settings.initial == "dc"
    model = plan.model if is_dc else plan.model.rebuild({}, fidelity="averaged")
    point = OperatingPoint(model, hold=settings.hold, frozen=is_dc)
    _say(point.unsettled if is_dc else point.notices)
    return SavedState.of(point), None


def _say(notices: Iterable[str]) -> None:
    for notice in notices:
        log.warning("%s", notice)
