"""At quasi_static a plain block reads rms values. Their product is the mean product only while they are in phase."""

import itertools
import math
from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from sunwire.engine.errors import Problem
from sunwire.engine.fields import Data
from sunwire.engine.model import visible
from sunwire.engine.model.assumptions import Lookout, Survey
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.ports import Input

_LEAST_COSINE = 0.98
_FAINT = 1e-6  # a product that is no more than leakage


@runtime_checkable
class Multiplier(Protocol):
    def multiplies_inputs(self) -> bool: ...


def watch_products(rewiring: Rewiring, phasors: Mapping[str, str]) -> None:
    """`phasors` has the source of each alternating signal's phasor."""
    model = rewiring.model
    for path in list(model.leaves) if phasors else ():
        block = model.blocks.get(owner := visible(path))
        if owner.startswith("_") or not (isinstance(block, Multiplier) and block.multiplies_inputs()):
            continue
        factors = sorted({phasors[source] for source in rewiring.inputs(path).values() if source in phasors})
        for a, b in itertools.pairwise(factors):
            rewiring.add(PhaseWatch(survey=Survey(model), multiplier=owner), a=a, b=b)


class PhaseWatch(Lookout):
    multiplier: Data = Data()
    a: Input = Input(vector=True)
    b: Input = Input(vector=True)

    def period(self) -> float:
        return 1e-4  # a phasor has no cycle to wait for

    def fault(self) -> float:
        for k in range(min(len(self.a), len(self.b)) // 2):
            a_re, a_im, b_re, b_im = self.a[2 * k], self.a[2 * k + 1], self.b[2 * k], self.b[2 * k + 1]
            if a_re * b_re + a_im * b_im < _LEAST_COSINE * math.hypot(a_re, a_im) * math.hypot(b_re, b_im) - _FAINT:
                return 1.0
        return 0.0

    def complaint(self) -> Problem:
        cause = "it multiplies the rms values of AC signals that are out of phase. For power, use a PowerMeter."
        return self.survey.problem(self.multiplier, cause, "averaged")
