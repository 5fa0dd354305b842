"""Hand a leaf's states over to the solver: each becomes an input, and its rate an output."""

import copy
import functools
from collections.abc import Mapping

import numpy as np

from sunwire.engine.block import Leaf, Matrices
from sunwire.engine.fields import Floats, Rate
from sunwire.engine.model import Model, join
from sunwire.engine.model.code import derivative_name
from sunwire.engine.model.quasi_static.forms import FAST, NEGLIGIBLE, Pace, Settled, named
from sunwire.engine.model.quasi_static.helpers import Conditioned
from sunwire.engine.model.quasi_static.system import SteadySystem
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.ports import Input, Output, SignalPort
from sunwire.engine.variants import with_methods


def declared_paces(leaf: Leaf, hertz: float) -> Mapping[str, Pace]:
    """A linear block is fast if all its modes die away quickly, also beside a wave of `hertz` at its input."""
    if (linear := leaf.bound.linear) and (n := len(linear.initial)):
        slowest = -np.linalg.eigvals(linear.system[:n, :n]).real.max()
        return {"x": Pace.FAST} if slowest > max(1 / FAST, min(hertz, 1 / FAST) / NEGLIGIBLE) else {}
    return leaf.paces() if isinstance(leaf, Settled) else {}


def solve_for(system: SteadySystem, leaf: Leaf, paces: Mapping[str, Pace]) -> None:
    rewiring, binding = system.rewiring, leaf.bound
    rates = _open_linear(leaf, binding.linear) if binding.linear else _open(rewiring.model, leaf)
    for name, rate in rates.items():
        value, key = np.asarray(binding.values.pop(name), float), join(binding.path, name)
        leaf.fields[name] = named(name, Input(vector=value.ndim > 0))
        leaf.fields[rate] = named(
            rate, Output(width=value.size if value.ndim else None, depends_on=_ports(leaf, rates))
        )
        binding.widths[rate] = value.size
        state = system.state(first := np.tile(value.ravel(), binding.copies))
        rewiring.redirect({key: state})
        rewiring.connect(binding.path, name, state)
        system.require_rate(state, _conditioned(system, leaf, state, rate, first), paces.get(name, Pace.SLOW), key)


def _ports(leaf: Leaf, rates: Mapping[str, str]) -> list[str]:
    return [*rates, *(name for name in ports_of(leaf, SignalPort) if name not in rates.values())]


def _open_linear(leaf: Leaf, linear: Matrices) -> dict[str, str]:
    """[x', y] = system @ [x, u, 1] holds as it is, with x as one more input and x' as one more output."""
    leaf.bound.linear = Matrices(linear.system, np.zeros(0), ("x", *linear.inputs), ("x_rate", *linear.outputs))
    for name in ports_of(leaf, Rate):
        del leaf.fields[name]
    return {"x": "x_rate"}


def _open(model: Model, leaf: Leaf) -> dict[str, str]:
    rates = {rate.of: name for name, rate in ports_of(leaf, Rate).items()}
    kind: type = type(leaf)
    model.blocks[leaf.bound.path] = with_methods(leaf, _rates_as_outputs(kind, tuple(rates.values())))
    for name, port in ports_of(leaf, Output).items():
        if port.depends_on is not None:
            leaf.fields[name] = port = copy.copy(port)
            port.depends_on = [*port.depends_on, *rates]
    return rates


@functools.cache
def _rates_as_outputs(kind: type, rates: tuple[str, ...]) -> type:
    derivative = getattr(kind, derivative_name(kind))
    return type("RatesAsOutputs", (), {f"output_{rate}": derivative for rate in rates})


def _conditioned(system: SteadySystem, leaf: Leaf, state: str, rate: str, first: Floats) -> str:
    """The rate as the leaf's `enable` and `reset` leave it."""
    path = leaf.bound.path
    enables, resets = system.rewiring.conditions(path)
    if not enables and not resets:
        return join(path, rate)
    always, never = system.rewiring.constant(1.0), system.rewiring.constant(0.0)
    inputs = {f"enable{k}": source for k, source in enumerate(enables or [always])}
    inputs |= {f"reset{k}": source for k, source in enumerate(resets or [never])}
    guard = Conditioned(first=first, enables=len(enables) or 1, resets=len(resets) or 1)
    return f"{system.rewiring.add(guard, rate=join(path, rate), x=state, **inputs)}.y"
