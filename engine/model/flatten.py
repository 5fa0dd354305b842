"""check -> calibrate -> expand: from a net of blocks as the user wrote them to a `Model`."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import networkx as nx

from sunwire.engine.block import FIDELITIES, Block, Composite, Context, Leaf
from sunwire.engine.errors import InputError, Problem, Where, suggest
from sunwire.engine.estimator import Calibration, Estimate, Estimator, Target
from sunwire.engine.fields import Data, Setting
from sunwire.engine.model import Attaching, Model, join, problem_with
from sunwire.engine.model.assumptions import Approximation, Survey, broken_assumptions
from sunwire.engine.model.averaging import announce_thresholds, in_form, problems_with_means
from sunwire.engine.model.binding import attempt, bind, blamed_on
from sunwire.engine.model.feeding import NO_INPUT, Feed, with_feeds
from sunwire.engine.model.naming import Naming, name_signals
from sunwire.engine.model.omissions import note_ripple
from sunwire.engine.model.quasi_static.forms import Settled
from sunwire.engine.model.ranges import constants_out_of_range, fixed_signals_out_of_range
from sunwire.engine.model.revision import Placement, can_be_revised, revised
from sunwire.engine.model.signal_types import complete_signals
from sunwire.engine.model.wiring import Wiring
from sunwire.engine.net import CALIBRATION, GROUND, SIGNAL, Net, Wire
from sunwire.engine.ports import Exposed, Input
from sunwire.engine.records import altered

MAX_BLOCKS = 100_000
MAX_DEPTH = 32


def flatten(
    net: Net,
    context: Context | None = None,
    overrides: Mapping[str, Any] | None = None,
    estimates: Mapping[str, Estimate] | None = None,
    signals: Iterable[tuple[str, Where | None]] = (),
) -> Model:
    """Raises one `InputError` with every mistake, those in the paths of `signals` included."""
    return _Flattening(net, context or Context(), dict(overrides or {}), dict(estimates or {})).model_with(signals)


def sketch(net: Net, context: Context, overrides: Mapping[str, Any] | None = None) -> tuple[Model, list[Problem]]:
    """As much of the model as its mistakes allow, and those mistakes."""
    flattening = _Flattening(net, context, dict(overrides or {}), {})
    try:
        return flattening.model_with(()), []
    except InputError as error:
        return flattening.model, error.problems


class _Flattening:
    def __init__(
        self,
        net: Net,
        context: Context,
        overrides: dict[str, Any],
        estimates: dict[str, Estimate],
        at_work: frozenset[str] = frozenset(),
        feeds: Mapping[str, Feed] | None = None,
    ) -> None:
        self.net, self.overrides, self.at_work = net, overrides, at_work
        self.model = Model(context, self.rebuild, self.revise, estimates=estimates, feeds=feeds or {})
        self.problems: list[Problem] = []
        self.wiring = Wiring(self.model, self.problems)
        self.excused: set[str] = set()  # targets of a fit that failed
        self.driven: set[str] = set()
        self.placement = Placement()
        self.naming = Naming(self.model, self.driven, self.problems)
        # Values that are on their way to a block, by the first part of their path. Later ones win.
        self.pending: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        self.offer("", overrides | dict.fromkeys(self.model.feeds.keys() - {NO_INPUT}))

    def rebuild(
        self,
        values: Mapping[str, Any],
        estimates: Mapping[str, Estimate] | None = None,
        fidelity: str = "",
        feeds: Mapping[str, Feed] | None = None,
    ) -> Model:
        if not (estimates or fidelity) and feeds is None and (model := self.revise(values)):
            return model
        overrides, known = self.overrides | dict(values), self.model.estimates | dict(estimates or {})
        feeds = self.model.feeds if feeds is None else feeds
        return _Flattening(self.net, self.context_at(fidelity), overrides, known, self.at_work, feeds).model_with(())

    def revise(self, values: Mapping[str, Any]) -> Model | None:
        if not (self.is_revisable and self.model.feeds.keys().isdisjoint(values)):
            return None
        if not (outcome := revised(self.model, self.placement, values)):
            return None
        later = altered(self, model=outcome[0], placement=outcome[1], overrides=self.overrides | dict(values))
        # A twin, since a model that its own `rebuild` leads back to would have to wait for the garbage collector.
        return altered(later.model, rebuild=later.rebuild, revise=later.revise)

    @functools.cached_property
    def is_revisable(self) -> bool:
        return can_be_revised(self.model)

    def context_at(self, fidelity: str) -> Context:
        return dataclasses.replace(self.model.context, fidelity=fidelity) if fidelity else self.model.context

    def model_with(self, signals: Iterable[tuple[str, Where | None]]) -> Model:
        if (fidelity := self.model.context.fidelity) not in FIDELITIES:
            raise InputError(f"there is no fidelity '{fidelity}'.{suggest(fidelity, FIDELITIES)}")
        self.enter("", with_feeds(self.net, self.model.feeds))
        self.refuse_unused_values()
        self.wiring.connect(self.naming.wires_of_formulas)
        self.problems += constants_out_of_range(self.model)
        for form in self.model.blocks.values():
            if isinstance(form, Attaching):
                # It can neither attach to a broken diagram nor work unattached.
                form.bound.sound &= not (self.problems or self.model.unfitted)
                attempt(form, self.problems, functools.partial(form.attach, self.model))
        announce_thresholds(self.model)
        complete_signals(self.model, self.wiring, self.problems)
        name_signals(self.model)
        if not (self.problems or self.model.unfitted):
            self.problems += list(problems_with_means(self.model)) or self.examine()
        for path, where in signals:
            try:
                self.model.signal(path)
            except InputError as error:
                if not self.wiring.is_in_doubt(path):
                    self.problems.append(Problem(str(error), where and where.narrowed(path)))
        if self.problems:
            raise InputError(*self.problems)
        if self.model.unfitted:
            return self.model
        self.model.notices += fixed_signals_out_of_range(self.model)
        if fidelity == "quasi_static":
            from sunwire.engine.model.quasi_static.rewrite import make_quasi_static  # it loads the compiler

            make_quasi_static(self.model)
        return self.model

    def examine(self) -> list[Problem]:
        """Let the coarse forms check their assumptions, and say what they leave out."""
        has_forms = any(isinstance(block, Approximation) for block in self.model.blocks.values())
        if self.model.context.fidelity == "switched" or not has_forms:
            return []
        problems = broken_assumptions(survey := Survey(self.model))
        note_ripple(survey)
        return problems

    def enter(self, scope: str, net: Net) -> None:
        if scope.count(".") >= MAX_DEPTH:
            raise InputError(problem_with(scope[:60], self.model.blocks[scope], f"nests over {MAX_DEPTH} levels deep."))
        self.placement.nets[scope], net = net, self.naming.enter(scope, net)
        self.problems += net.problems
        self.wiring.broken.update(join(scope, name) for name in net.broken)
        self.note_driven_inputs(scope, net)
        for name in self.calibration_order(net):
            self.add(scope, name, net)

    def add(self, scope: str, name: str, net: Net) -> None:
        path, block = join(scope, name), net.blocks[name]
        if len(self.model.blocks) >= MAX_BLOCKS:
            raise InputError(f"the diagram has more than {MAX_BLOCKS} blocks once it is expanded.")
        if name == GROUND:
            self.problems.append(problem_with(path, block, f"'{GROUND}' is the name of the reference node."))
        self.placement.blocks[path] = self.placed(scope, path, block)
        bound = self.bound(path, self.placement.blocks[path])
        wires = net.wires if isinstance(block, Estimator) else []
        fits = [wire for wire in wires if wire.kind == CALIBRATION and wire.ends[0] == name]
        if bound is None:
            self.wiring.broken.add(path)
        else:
            self.model.blocks[path], self.placement.settings[path] = bound, dict(bound.bound.values)
        if isinstance(bound, Estimator):
            self.calibrate(scope, bound, fits)
        if isinstance(block, Estimator) and path not in self.model.estimates and not isinstance(block, Leaf):
            ends = [join(scope, end) for wire in fits for end in wire.ends[1:]]
            self.excused.update(ends, (end.rpartition(".")[0] for end in ends) if self.problems else ())
        if isinstance(bound, Composite):
            inside, self.placement.wired[path] = Net(), bound.bound.wired.copy()
            if attempt(bound, self.problems, bound.prepare) and attempt(bound, self.problems, _expander(bound, inside)):
                self.hand_down(path, bound)
                self.enter(path, inside)
                self.wiring.expose(path, bound)
        if bound:
            self.naming.wire_references(scope, bound)

    def bound(self, path: str, block: Block) -> Block | None:
        """The block with its values checked, or its stand-in or, at quasi_static, its steady-state form."""
        bound = bind(block, path, self.model.context, self.problems, path in self.excused)
        if bound is None:
            return None
        if self.model.unfitted and path in self.excused:
            bound.bound.sound = False  # it may need what its fit would have given
        self.naming.note_references(path.rpartition(".")[0], bound)
        bound.bound.wired.update(port for port in bound.fields if f"{path}.{port}" in self.driven)
        settles = self.model.context.fidelity == "quasi_static" and not isinstance(bound, Settled)
        if bound.bound.sound:
            with blamed_on(bound, self.problems):
                if form := bound.stand_in() or (settles and bound.settled()):
                    form.origin = bound.origin
                    return self.bound(path, form)
        return bound

    def placed(self, scope: str, path: str, block: Block) -> Block:
        """The block with the values that were set from outside. Inside a library composite, it takes that line."""
        block = in_form(block, self.model.context.fidelity).having()
        if scope and block.origin.where is None:
            outer = self.model.blocks[scope].origin
            block.origin = dataclasses.replace(block.origin, folder=outer.folder, where=outer.where)
        for key, value in self.pending.pop(path, {}).items():
            name, _, rest = key.partition(".")
            self.placement.imposed.add(join(path, key))
            if not rest:
                block.given[name] = value
                block.origin = altered(block.origin, replaced=(*block.origin.replaced, name))
            elif isinstance(block.given.get(name), Mapping):
                block.given[name] = {**block.given[name], rest: value}
                self.placement.decided.add(join(path, name))
            elif isinstance(block, Composite) and not isinstance(block.declared.get(name), Data):
                self.offer(path, {key: value})
            else:
                self.problems.append(problem_with(path, block, f"cannot set '{key}': '{name}' is not a mapping."))
        return block

    def offer(self, scope: str, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            name, _, rest = key.partition(".")
            self.pending[join(scope, name)][rest] = value

    def hand_down(self, path: str, composite: Block) -> None:
        """A constant or a wire on an exposed port is one on the inner ports."""
        for name, port in composite.fields.of(Exposed).items():
            self.placement.exposed.setdefault(path, {})[name] = port
            if name in composite.given and name not in composite.bound.references:
                self.placement.decided.update(join(path, inner) for inner in port.inner)
                self.offer(path, dict.fromkeys(port.inner, composite.given[name]))
            if name in composite.bound.wired:
                self.driven.update(join(path, inner) for inner in port.inner)

    def note_driven_inputs(self, scope: str, net: Net) -> None:
        """So that a composite can tell, as it expands, which of its optional inputs are in use."""
        outer = self.model.blocks.get(scope)
        for wire in net.wires:
            port = outer.fields.get(wire.ends[0]) if outer else None
            idle = outer and isinstance(port, Input) and port.default is None and not outer.has(wire.ends[0])
            if wire.kind == SIGNAL and not idle:
                self.driven.update(join(scope, end) for end in wire.ends[1:])

    def refuse_unused_values(self) -> None:
        for path, values in self.pending.items():
            if not self.wiring.is_in_doubt(path):
                key = join(path, next(iter(values))).removesuffix(".")
                hint = suggest(path, self.model.blocks)
                self.problems.append(Problem(f"cannot set '{key}': there is no block '{path}'.{hint}"))

    def calibration_order(self, net: Net) -> list[str]:
        fits = [wire for wire in net.wires if wire.kind == CALIBRATION]
        if not fits:
            return list(net.blocks)
        graph = nx.DiGraph()
        for wire in fits:
            source = wire.ends[0]
            if isinstance(net.blocks.get(source), Estimator):
                graph.add_edges_from(((source, end.partition(".")[0]) for end in wire.ends[1:]), wire=wire)
            elif source not in net.broken:
                hint = "" if source in net.blocks else suggest(source, net.blocks)
                self.problems.append(wire.problem(f"'{source}' is not an estimator.{hint}", source))
        while not nx.is_directed_acyclic_graph(graph):
            cycle = nx.find_cycle(graph)
            names = " => ".join([*(edge[0] for edge in cycle), cycle[0][0]])
            self.problems.append(graph.edges[cycle[0]]["wire"].problem(f"the fits form a cycle: {names}."))
            graph.remove_edges_from(cycle)
        first = [name for name in nx.lexicographical_topological_sort(graph) if graph.out_degree(name)]
        return list(dict.fromkeys([*first, *net.blocks]))

    def calibrate(self, scope: str, estimator: Estimator, fits: list[Wire]) -> None:
        path, model = estimator.bound.path, self.model
        found = [self.target(scope, end, wire) for wire in fits for end in wire.ends[1:]]
        targets = [target for target in found if target]
        if len(targets) < len(found):
            estimator.bound.sound = False
        model.calibrations[path] = Calibration(targets, functools.partial(self.trial, path), join(scope, ""))
        with blamed_on(estimator, self.problems):
            estimator.check_targets(model.calibrations[path])
        is_offline = not isinstance(estimator, Leaf)
        if (
            is_offline
            and path not in {*model.estimates, *self.at_work}
            and not (self.at_work and estimator.studies_the_diagram)
            and attempt(estimator, self.problems, estimator.prepare)
        ):
            with blamed_on(estimator, self.problems):
                if not model.context.runs_fits:
                    model.unfitted.append(path)
                    self.excused.update(target.path for target in targets)
                    self.wiring.broken.add(path)  # its results are no signals yet
                elif estimate := estimator.estimate(model.calibrations[path]):
                    model.estimates[path] = estimate
        if path in model.estimates:
            self.offer_fitted(scope, path, model.estimates[path].values)

    def offer_fitted(self, scope: str, estimator: str, fitted: Mapping[str, Any]) -> None:
        """Fitted values go ahead of those that were set, so that a set entry of a fitted mapping wins."""
        values = {key: value for key, value in fitted.items() if key not in self.overrides}
        self.placement.decided.update(fitted)
        set_entries = [key for key in self.overrides if key.rpartition(".")[0] in values]
        for key in [*sorted(fitted.keys() - values.keys()), *set_entries]:
            self.model.notices.append(f"'{key}' keeps the value that was set, and not that from '{estimator}'.")
        for key, value in values.items():
            name, _, rest = key.removeprefix(join(scope, "")).partition(".")
            self.pending[join(scope, name)] = {rest: value, **self.pending[join(scope, name)]}

    def trial(self, estimator: str, values: Mapping[str, Any], fidelity: str = "") -> Model:
        overrides, at_work = self.overrides | dict(values), self.at_work | {estimator}
        return _Flattening(self.net, self.context_at(fidelity), overrides, self.model.estimates, at_work).model_with(())

    def target(self, scope: str, end: str, wire: Wire, net: Net | None = None) -> Target | None:
        net = net or self.model.nets[scope]
        name, _, rest = end.partition(".")
        if name not in net.blocks:
            if name not in net.broken:
                self.problems.append(wire.problem(f"there is no block '{name}'.{suggest(name, net.blocks)}", name))
            return None
        path = join(scope, name)
        set_so_far = {key: value for key, value in self.pending.get(path, {}).items() if "." not in key}
        block = net.blocks[name].having(**set_so_far)
        bound = bind(block, path, self.model.context, [])
        settable = [key for key, field in (bound or block).fields.items() if isinstance(field, Setting | Input)]
        if not rest or rest in settable or isinstance(block.given.get(rest.partition(".")[0]), Mapping):
            return Target(path, block, rest)
        inside = Net()
        if isinstance(bound, Composite) and attempt(bound, [], bound.prepare):
            attempt(bound, [], _expander(bound, inside))
        if rest.partition(".")[0] in inside.blocks:
            return self.target(path, rest, wire, inside)
        self.problems.append(wire.problem(f"'{name}' has no parameter '{rest}'.{suggest(rest, settable)}", end))
        return None


def _expander(composite: Composite, net: Net) -> Callable[[], None]:
    return lambda: composite.expand(net, composite.bound.context.fidelity)
