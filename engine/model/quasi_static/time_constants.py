"""Which capacitors and inductors keep their dynamics at quasi_static, from the circuit around them.

Put a source of complex frequency s in series with a store. By Tellegen's theorem, the branches' Z i^2 add up to the
source's power. In a loop with the time constant tau, a share s tau / (1 + s tau) of it falls on what slows the store
down: the inductors for an inductor, and all but the capacitors for a capacitor. A small share at all s up to
1 / FAST means that the store takes part in no slow mode.

Switches and diodes are taken in the position that makes tau longest. A slow state that turns out to be fast catches
up within a step, whereas a steady-state one that is slow is wrong.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from sunwire.engine.model import Model
from sunwire.engine.model.impedance import OPEN, SHORT, BranchKey, Response, source_signal_of
from sunwire.engine.model.quasi_static.forms import FAST, NEGLIGIBLE
from sunwire.engine.part import Branch, Capacitive, Driven, Gated, Inductive, Nonlinear, Rectifying, Store

_STEPS_IN_A_TIME_CONSTANT = 25
_SHARE_OF_A_WAVE = 0.05  # of its period
_CUT_OFF = 1e6  # ohm; stands for an open switch or a current source, so that the mode that it sets has a rate
_LOSSLESS = 1e-6  # an inductor that is slow even at this rate has no resistance, and so no time constant
_DECADES = np.logspace(0, -10, 6)  # capacitors in parallel show their common mode only near its own rate


def step_for_stores(model: Model, branches: Mapping[BranchKey, Branch], step: Fraction) -> Fraction:
    """A battery's voltage is held for a step while its charge moves, so the step must be short beside their loop.

    A converter or an array sets its current whatever that voltage is, and counts as open.
    """
    stores = {(path, 0): leaf for path, leaf in model.leaves.items() if isinstance(leaf, Store)}
    if not stores:
        return step
    curved = (key for key, branch in branches.items() if isinstance(branch.law, Nonlinear) and key not in stores)
    response = Response(model, branches, _LOSSLESS, dict.fromkeys(curved, OPEN))
    shortest = min(
        store.capacitance() / max(abs(response.currents(key)[response.place[key]]), 1 / OPEN)
        for key, store in stores.items()
    )
    shortest = max(shortest, NEGLIGIBLE * FAST) / model.context.time_scale
    return step / math.ceil(_STEPS_IN_A_TIME_CONSTANT * step / shortest)


def slow_stores(model: Model, branches: Mapping[BranchKey, Branch], driven_at: float) -> set[BranchKey]:
    """`driven_at` is the highest frequency of the slow waves that reach the circuit."""

    def having(*laws: type) -> list[BranchKey]:
        return [key for key, branch in branches.items() if isinstance(branch.law, laws)]

    def slowed(
        stores: list[BranchKey], by: Iterable[BranchKey], rates: Iterable[float], instead: Mapping[BranchKey, float]
    ) -> set[BranchKey]:
        found: set[BranchKey] = set()
        for rate in rates if stores else ():
            response = Response(model, branches, rate / horizon, instead)
            found.update(key for key in stores if response.share(key, by) >= NEGLIGIBLE)
        return found

    horizon = FAST
    if not having(Nonlinear):  # with no converter to settle, what is slow beside the run or a wave counts too
        duration = (model.context.duration or math.inf) * model.context.time_scale
        horizon = min(FAST, duration, _SHARE_OF_A_WAVE / driven_at if driven_at else math.inf)
    inductors, capacitors, switches = having(Inductive), having(Capacitive), having(Gated, Rectifying)
    cut = dict.fromkeys([*switches, *(key for key in having(Driven) if source_signal_of(branches[key]))], _CUT_OFF)
    others = branches.keys() - {*capacitors, *having(Driven)}
    slow = slowed(capacitors, others | cut.keys(), _DECADES, cut)
    slow |= slowed(inductors, inductors, [1.0], {}) - slowed(inductors, inductors, [_LOSSLESS], {})
    if having(Nonlinear):  # with its converter off or its array dark, a capacitor is left to its bleeder
        # One that a current source keeps up, as an inverter does its link, is never left so.
        idle = dict.fromkeys(cut, SHORT) | dict.fromkeys([*switches, *having(Nonlinear)], OPEN)
        slow |= slowed(capacitors, others - idle.keys(), NEGLIGIBLE * _DECADES[:-1], idle)
    return slow
