"""Which signals lack something at a coarse fidelity: switching ripple, or their course within an AC cycle."""

from collections import defaultdict
from collections.abc import Mapping

from sunwire.engine.fields import Crossing, State
from sunwire.engine.model import Model, join, visible
from sunwire.engine.model.assumptions import Approximation, Survey
from sunwire.engine.model.binding import CONDITIONS
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.part import Part
from sunwire.engine.ports import Output

# Shares of the ripple at a converter's switches.
TRACE, SOME, MUCH = 1e-7, 1e-3, 0.05
_FILTERED = 0.01


def by_signal(model: Model, at_sources: Mapping[str, float]) -> dict[str, float]:
    """The share of a ripple in each signal that has any, from its shares in the signals that the others are made of."""
    shares = _spread(model, at_sources)
    return {name: shares[signal.source] for name, signal in model.signals.items() if signal.source in shares}


def note_ripple(survey: Survey) -> None:
    """Once the approximations have said where their ripple goes."""
    model = survey.model
    model.ripple = by_signal(model, survey.rippling())
    for path, leaf in survey.leaves.items():
        decides = ports_of(leaf, Crossing) and leaf.holds_outputs() and not isinstance(leaf, Approximation | Part)
        if decides and visible(path) == survey.written(path):
            inputs = (join(path, name) for name in survey.rewiring.inputs(path))
            if any(model.ripple.get(port, 0.0) >= MUCH for port in inputs):
                model.notices.append(
                    f"'{visible(path)}' decides on a signal without its ripple, which the fidelity "
                    f"'{model.context.fidelity}' leaves out. If the peaks can reach its threshold, run with fidelity "
                    "'switched'."
                )


def _spread(model: Model, at_sources: Mapping[str, float]) -> dict[str, float]:
    leaves, readers = model.leaves, defaultdict(set)
    for sink, source in model.sources.items():
        path, _, port = sink.rpartition(".")
        if path in leaves and port not in CONDITIONS and not isinstance(leaves[path], Approximation | Part):
            readers[source].add(path)
    shares: dict[str, float] = {}
    pending = list(at_sources.items())
    while pending:
        source, share = pending.pop()
        if share <= shares.get(source, TRACE):
            continue
        shares[source] = share
        for path in readers[source]:
            leaf, linear = leaves[path], leaves[path].bound.linear
            has_memory = len(linear.initial) if linear else ports_of(leaf, State)
            passed = share * _FILTERED if has_memory else share
            pending += [(join(path, name), passed) for name in ports_of(leaf, Output)]
    return shares
