"""The diode equation as a fit needs it: errors at measured points, and their exact derivatives."""

from typing import NamedTuple

import numpy as np

from sunwire.blocks.estimation.least_squares import Linearised
from sunwire.blocks.pv.circuit import Number
from sunwire.engine.fields import Floats


class Terms(NamedTuple):
    """I = I_ph - G_sh u - the sum over the diodes of I_0 (exp(u per_volt) - 1), where u = V + I R_s.

    In these terms the valley of good fits is nearly straight. A single diode has only the first five.
    """

    I_ph: Number
    log_I_0: Number
    per_volt: Number
    R_s: Number
    G_sh: Number
    log_I_02: Number = None
    per_volt_2: Number = None

    @property
    def diodes(self) -> list[tuple[Number, Number]]:
        pairs = (self.log_I_0, self.per_volt), (self.log_I_02, self.per_volt_2)
        return [(np.exp(log_I_0), per_volt) for log_I_0, per_volt in pairs if per_volt is not None]


def current_errors(terms: Terms, v: Floats, i: Floats) -> Linearised:
    """The model's current at each voltage, less the measured one."""
    diodes, u = terms.diodes, v + terms.R_s * i
    # Newton's method starts from the measured current, below a voltage at which either diode would take all there is.
    most = terms.I_ph + np.maximum(v, 0.0) / (terms.R_s + 1e-100)
    ceiling = np.minimum.reduce([np.log1p(most / I_0) / per_volt for I_0, per_volt in diodes])
    for _ in range(100):
        u = np.minimum(u, ceiling)
        flow, conductance, _ = _junction(terms, diodes, u)
        step = (v + terms.R_s * flow - u) / (1 + terms.R_s * conductance)
        u += step
        if not np.abs(step * terms.per_volt).max() > 1e-8:  # the error that remains is the square of this
            break
    flow -= conductance * step
    return flow - i, lambda: _jacobian(terms, u, flow, solved=True)


def residual_errors(terms: Terms, v: Floats, i: Floats) -> Linearised:
    """What is left of the equation when the measured current is put on both of its sides."""
    u = v + terms.R_s * i
    return _junction(terms, terms.diodes, u)[0] - i, lambda: _jacobian(terms, u, i, solved=False)


def _junction(terms: Terms, diodes: list[tuple[Number, Number]], u: Floats) -> tuple[Floats, Floats, list[Floats]]:
    """The current, the conductance, and the forward current of each diode."""
    flow, conductance, forward = terms.I_ph - terms.G_sh * u, terms.G_sh, []
    for I_0, per_volt in diodes:
        forward.append(I_0 * np.exp(u * per_volt))
        flow, conductance = flow + I_0 - forward[-1], conductance + forward[-1] * per_volt
    return flow, conductance, forward


def _jacobian(terms: Terms, u: Floats, current: Floats, solved: bool) -> Floats:
    """A row for each point and a column for each term."""
    diodes = terms.diodes
    _, conductance, forward = _junction(terms, diodes, u)
    first, *second = ((I_0 - flow, -flow * u) for (I_0, _), flow in zip(diodes, forward, strict=True))
    columns = np.array([np.ones(len(u)), *first, -conductance * current, -u, *(second[0] if second else ())])
    return (columns / (1 + terms.R_s * conductance) if solved else columns).T
