"""A linear block's matrices, in full shape."""

import numpy as np

from sunwire.engine.block import Continuous, Leaf, Linear, Matrices
from sunwire.engine.errors import InputError


class Routing(Continuous):
    """Each element of its outputs is one of its inputs, whatever its parameters."""


def matrices_of(leaf: Leaf) -> Matrices | None:
    linear = None if leaf.holds_outputs() else leaf.linear()
    return None if linear is None else full_matrices(leaf, linear)


def full_matrices(leaf: Leaf, linear: Linear) -> Matrices:
    inputs, outputs = (sum(leaf.bound.widths[name] for name in names) for names in (linear.inputs, linear.outputs))
    states = round(np.size(linear.A) ** 0.5)
    system = np.zeros((states + outputs, states + inputs + 1))
    try:
        system[:states, :states] = np.reshape(linear.A, (states, states))
        system[:states, states:-1] = np.reshape(linear.B, (states, inputs))
        system[states:, :states] = np.reshape(linear.C, (outputs, states))
        system[states:, states:-1] = np.reshape(linear.D, (outputs, inputs))
        system[states:, -1] = linear.bias
        initial = np.broadcast_to(np.asarray(linear.initial, float), states).copy()
    except ValueError:
        raise InputError(f"its matrices do not fit {states} states, {inputs} inputs and {outputs} outputs.") from None
    if not np.isfinite(system[:, :-1]).all():
        raise InputError("its coefficients are not finite.")
    return Matrices(system, initial, tuple(linear.inputs), tuple(linear.outputs))
