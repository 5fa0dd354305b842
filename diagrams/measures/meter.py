"""All the measures of a diagram, with the formulas that combine them."""

import contextlib
import functools
import graphlib
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import sunwire.measures.harmonics
import sunwire.measures.response
import sunwire.measures.statistics  # noqa: F401 - these three declare the kinds
from sunwire.clock import Clock
from sunwire.document.arithmetic import NoValue, evaluate, names_in
from sunwire.document.scope import Scope
from sunwire.document.section import Section, names, text
from sunwire.document.tree import key_place, place
from sunwire.engine.errors import InputError, Where, suggest
from sunwire.engine.model import Model
from sunwire.engine.net import NAME, Net
from sunwire.engine.units import Quantity, Unit, parse_quantity
from sunwire.engine.watch import Watch, Watchable
from sunwire.measures import check
from sunwire.measures.kind import KINDS, NotCovered, Undefined
from sunwire.measures.measure import Measure
from sunwire.measures.reading import Reading
from sunwire.span import Span


@dataclass
class Formula:
    section: Section
    key: str
    description: str
    text: str
    uses: dict[str, str]  # the measure that each name in the text stands for
    unit: Unit | None = None


class Meter:
    def __init__(
        self, specs: dict[str, Any], scope: Scope, clock: Clock, disabled: set[str], named_signals: Collection[str] = ()
    ) -> None:
        self.names, self.scope, self._named_signals = list(specs), scope, named_signals
        self.measures: dict[str, Measure] = {}
        self.formulas: dict[str, Formula] = {}
        self.checks: dict[str, check.Check] = {}
        self._written_checks = {name: keys for name, spec in specs.items() if (keys := _check_with_parameters(spec))}
        for name, spec in specs.items():
            label, where = f"measure '{name}'", key_place(specs, name)
            section = Section(scope.resolve(spec, place(specs, name), label), label, where, scope.problems)
            if not section.failed:
                self._read(name, section, clock)
        self.idle = {
            name: f"block '{block}' is disabled"
            for name, measure in self.measures.items()
            for block in disabled & {signal.partition(".")[0] for signal in measure.kind.signals}
        }
        self.active = {name: m for name, m in self.measures.items() if name not in self.idle and not m.section.failed}
        self._order_formulas()

    def signals(self) -> list[tuple[str, Where | None]]:
        return [(signal, measure.where) for measure in self.active.values() for signal in measure.kind.signals]

    def equip(self, net: Net) -> None:
        for number, measure in enumerate(self.active.values()):
            measure.equip(net, f"_measure_{number}")

    def bind(self, model: Model | None) -> None:
        """Read the checks, in the units that the model gives. Without one, find what mistakes can be found."""
        if model:
            for measure in self.active.values():
                measure.bind(model)
        for formula in self.formulas.values():
            if all(map(self._has, formula.uses.values())) and not formula.section.failed:
                self._try_out(formula)
        for name in filter(self._has, self.names):
            self.checks[name] = check.read_check(self._entry(name).section, self._entry(name).unit)

    def checks_in(self, scope: Scope) -> dict[str, check.Check]:
        """With other values of the parameters. Mistakes are added to the scope's problems."""
        checks = dict(self.checks)
        for name, keys in self._written_checks.items():
            section = Section(scope.resolve(keys, None, ""), "", None, scope.problems)
            checks[name] = check.read_check(section, self._entry(name).unit)
        return checks

    def follow(self, model: Model, scope: Scope, checks: dict[str, check.Check]) -> None:
        """Serve a model and parameters that differ only in numbers, which no measure uses but in its check."""
        self.scope, self.checks = scope, checks
        for measure in self.active.values():
            measure.kind.model = model

    def attach(self, simulation: Watchable, span: Span) -> "Watched":
        """Start watching. The result serves `readings`, for this simulation and for its copies."""
        handles, gaps = {}, dict[str, Exception]({name: NotCovered(why) for name, why in self.idle.items()})
        watch = functools.cache(simulation.watch)  # a signal's least and greatest value need only one
        for name, measure in self.active.items():
            try:
                handles[name] = watch(_hashable(measure.watch(span)))
            except (NotCovered, Undefined) as gap:
                gaps[name] = gap
        return Watched(handles, gaps, _ByPeriod(self, simulation, span))

    def readings(self, simulation: Watchable, watched: "Watched", checked: bool) -> dict[str, Reading]:
        """Those so far."""
        found: dict[str, Reading] = {}
        for name in (*self.measures, *self.formulas):
            value: float | None
            spectrum = None
            try:
                if name in watched.gaps:
                    raise watched.gaps[name].with_traceback(None)
                if name in self.formulas:
                    value, note = self._calculate(self.formulas[name], found), self._caveat(name)
                else:
                    measure, tally = self.measures[name], simulation.tally(watched.handles[name])
                    value, note, spectrum = measure.value(tally), measure.caveat, measure.kind.spectrum(tally)
            except (NotCovered, Undefined) as gap:
                value, note = None if isinstance(gap, NotCovered) else math.nan, str(gap)
            entry, test = self._entry(name), self.checks[name]
            ok = test.passes(value) if value is not None and checked else None
            if not checked and value is not None and not math.isnan(value):
                note = "; ".join(filter(None, ["the run was cut short", note]))
            unit = str(entry.unit or "")
            found[name] = Reading(
                entry.description, value, unit, test.words, ok, note, test.low, test.high, spectrum=spectrum
            )
        watched.split.fill(self, simulation, found)
        return {name: found[name] for name in self.names}

    def _caveat(self, name: str) -> str:
        """A formula has that of the first measure in it that has one."""
        if name in self.measures:
            return self.measures[name].caveat
        return next(filter(None, map(self._caveat, self.formulas[name].uses.values())), "")

    def _has(self, name: str) -> bool:
        return name in self.measures or name in self.formulas

    def _entry(self, name: str) -> Measure | Formula:
        return self.measures.get(name) or self.formulas[name]

    def _read(self, name: str, section: Section, clock: Clock) -> None:
        choices = (*KINDS, "formula")
        kinds = [key for key in section.data if key in choices]
        if len(kinds) > 1:
            section.complain(f"is both '{kinds[0]}' and '{kinds[1]}'. A measure has one kind.", kinds[1])
        elif not kinds:
            first = next((key for key in section.data if key not in ("from", "to", *check.KEYS)), "")
            section.complain(f"needs a kind{first and f', and {first!r} is none'}.{suggest(first, choices)}")
        elif kinds == ["formula"]:
            section.allow(("formula", *check.KEYS))
            section.require("formula")
            if source := section.get("formula", text):
                words = section.get("formula", lambda _: names_in(source, {*self.names, *self.scope.names})) or ()
                uses = {word: word for word in self.names if word in words}
                self.formulas[name] = Formula(section, "formula", source, source, uses)
        elif kinds == ["ratio"] and (parts := self._measures_in_ratio(section)):
            section.allow(("ratio", *check.KEYS))
            self.formulas[name] = Formula(section, "ratio", " / ".join(parts), "a / b", {"a": parts[0], "b": parts[1]})
        elif not section.failed:
            self.measures[name] = Measure(section, KINDS[kinds[0]], clock)

    def _measures_in_ratio(self, section: Section) -> tuple[str, ...]:
        parts = section.get("ratio", names) or ()
        bare = (part for part in parts if part not in self._named_signals and NAME.fullmatch(part))
        if len(parts) != 2 or not (any(part in self.names for part in parts) or any(bare)):
            return ()
        for part in parts:
            if part not in self.names:
                section.complain(f"there is no measure '{part}'.{suggest(part, self.names)}", "ratio")
        return parts

    def _order_formulas(self) -> None:
        graph = {name: formula.uses.values() for name, formula in self.formulas.items()}
        try:
            order = graphlib.TopologicalSorter(graph).static_order()
            self.formulas = {name: self.formulas[name] for name in order if name in self.formulas}
        except graphlib.CycleError as error:
            loop = error.args[1]
            self.formulas[loop[0]].section.complain(f"the measures depend on each other: {' -> '.join(loop)}.")

    def _parameter(self, word: str) -> Any:
        if word not in self.scope.names:
            known = [*self.names, *sorted(self.scope.names)]
            raise InputError(f"there is no measure or parameter '{word}'.{suggest(word, known)}")
        return self.scope.lookup(word)

    def _evaluate(self, formula: Formula, values: dict[str, float]) -> Quantity:
        quantities = {}
        for word, name in formula.uses.items():
            unit = self._entry(name).unit
            quantities[word] = Quantity(parse_quantity(values[name]).value * (unit.scale if unit else 1), unit)
        known = {*quantities, *self.scope.names}
        return parse_quantity(evaluate(formula.text, lambda w: quantities.get(w) or self._parameter(w), known))

    def _try_out(self, formula: Formula) -> None:
        """Made-up values show the unit of the result, and mistakes, before the run."""

        def unit(_: object) -> Unit | None:
            small = {name: 1 / (k + 2.5) for k, name in enumerate(formula.uses.values())}
            # sqrt(a^2 - b^2) has a value only if the right one is the largest.
            for values in (small, *(small | {name: 1e9} for name in small)):
                with contextlib.suppress(NoValue):
                    found = self._evaluate(formula, values).unit
                    return found and Unit(found.powers)  # the value is in SI units, whatever prefixes the text has
            return None

        formula.unit = formula.section.get(formula.key, unit)

    def _calculate(self, formula: Formula, found: dict[str, Reading]) -> float:
        values = {}
        for name in formula.uses.values():
            if (value := found[name].value) is None or math.isnan(value):
                raise (NotCovered if value is None else Undefined)(f"'{name}' has no value")
            values[name] = value
        try:
            return float(self._evaluate(formula, values).value)
        except InputError as error:
            raise Undefined(str(error).replace(formula.text, formula.description).rstrip(".")) from None


def _hashable(watch: Watch) -> Watch:
    return replace(watch, signals=tuple(watch.signals), edges=tuple(watch.edges))


def _check_with_parameters(spec: Any) -> dict[str, Any]:
    keys = {key: spec[key] for key in check.KEYS if key in spec} if isinstance(spec, dict) else {}
    return keys if any(isinstance(value, str) and "$" in value for value in keys.values()) else {}


class _ByPeriod:
    """The measures that have `by`, over each of their periods, and the formulas that use only such measures."""

    def __init__(self, meter: Meter, simulation: Watchable, span: Span) -> None:
        self.watched = []
        for name, measure in meter.active.items():
            for period, part in measure.by_period(span).items():
                with contextlib.suppress(NotCovered, Undefined):
                    self.watched.append((name, period, part, simulation.watch(part.watch(span))))

    def fill(self, meter: Meter, simulation: Watchable, found: dict[str, Reading]) -> None:
        for name, period, part, handle in self.watched:
            with contextlib.suppress(NotCovered, Undefined):
                found[name].periods[period] = part.value(simulation.tally(handle))
        for name, formula in meter.formulas.items():
            used = {other: found[other] for other in formula.uses.values()}
            for period in next((reading.periods for reading in used.values()), ()):
                within = {other: replace(r, value=r.periods.get(period)) for other, r in used.items()}
                with contextlib.suppress(NotCovered, Undefined):
                    found[name].periods[period] = meter._calculate(formula, within)


@dataclass(frozen=True)
class Watched:
    handles: dict[str, int]
    gaps: dict[str, Exception]  # why the other measures are not watched
    split: _ByPeriod
