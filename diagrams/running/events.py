"""The `events:` section: parameters that change at given times."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sunwire.clock import Clock
from sunwire.document.scope import Scope
from sunwire.document.section import Section
from sunwire.document.tree import entries, table_of
from sunwire.engine.errors import InputError, Problem, Where
from sunwire.engine.units import format_quantity


@dataclass(frozen=True)
class Change:
    time: Fraction
    values: dict[str, Any]
    where: Where | None

    def blamed(self, error: InputError) -> list[Problem]:
        """The same problems, at the event's line."""
        label = f"event at {format_quantity(float(self.time), 's')}"
        return [Problem(f"{label}: {problem.message}", self.where) for problem in error.problems]


def read_events(specs: Any, where: Where | None, scope: Scope, clock: Clock) -> list[Change]:
    """In order of time. Those at the same time act as one."""
    changes: dict[Fraction, Change] = {}
    for spec, at in entries(scope.resolve(specs, where, "event"), where):
        section = Section(spec, "event", at, scope.problems)
        section.allow(("at", "set"))
        section.require("at", "set")
        time = section.get("at", clock.seconds)
        values = section.get("set", _mapping)
        if time is not None and time < 0:
            section.complain("'at' lies before the start.", "at")
        elif time is not None and values:
            changes[time] = Change(time, table_of(changes[time].values if time in changes else {}, values), at)
    return [changes[time] for time in sorted(changes)]


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"needs names with values, as in {{load.R: 5 ohm}}, not {value!r:.60}.")
    return value
