"""What a signal was before a `Step` that comes at the very first instant of a run, where no watch can see it."""

from typing import Any

from sunwire.engine.errors import SunwireError
from sunwire.engine.model import Model
from sunwire.measures.kind import Undefined
from sunwire.notices import kept_in, muted

_UNKNOWN = "the value before the step lies outside the run; give 'initial', or let the step come later"


def value_before(model: Model, signal: str, start: float, first_value: float) -> float:
    """`first_value`, which the signal has at `start`, less what the steps at that time pass straight through to it."""
    from sunwire.blocks.signals.sources import Step

    steps = {path: b for path, b in model.blocks.items() if isinstance(b, Step) and b.time == start}
    if not steps:
        return first_value
    without = _at_first_instant(model, signal, {f"{path}.after": b.given.get("before", 0) for path, b in steps.items()})
    if without == first_value:
        return first_value
    jump = _at_first_instant(model, signal, {f"{path}.time": 0 for path in steps}) - without
    if jump and start:  # it was found with the first states, and not those of this run
        raise Undefined(_UNKNOWN)
    return first_value - jump


def _at_first_instant(model: Model, signal: str, values: dict[str, Any]) -> float:
    from sunwire.engine.simulation import Simulation

    try:
        with muted(), kept_in([]):
            return float(Simulation(model.rebuild(values)).value(signal))
    except SunwireError:
        raise Undefined(_UNKNOWN) from None
