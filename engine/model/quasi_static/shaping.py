"""At quasi_static a plain block reads an AC signal as its rms value. Here is where that gives the right answer.

A `Shaper` says what it does with its inputs, in the operations of `Shaping`. Each gives the kind of its result. One
that is right only at some operating points adds a watch, and one that is never right refuses the block.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NoReturn, Protocol, runtime_checkable

import networkx as nx
import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.errors import Problem
from sunwire.engine.fields import Data, Param
from sunwire.engine.model import join, visible
from sunwire.engine.model.assumptions import Lookout, Survey
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.ports import Input, Output

_IN_PHASE_TO_MULTIPLY, _IN_PHASE_TO_ADD = 0.98, 1 - 1e-6  # cosines; a difference magnifies any angle
_FAINT = 1e-6  # no more than leakage
_NO_CYCLE = 1e-4  # s between looks, at the least; a phasor has no cycle to wait for
_USE_A_METER = "For an rms value or a power, use a PowerMeter."


@dataclass(frozen=True)
class Steady:
    """The same all through a cycle, or read as its mean: `scale` times the signal `source`, or times one."""

    scale: float = math.nan  # if it is not known before the run
    source: str = ""
    pulsates: bool = False


@dataclass(frozen=True)
class Sinusoid:
    """Read as its rms value, which is `scale` times the signal `source`."""

    scale: float = math.nan
    source: str = ""
    phasor: str = ""  # one that it is in line with, if that is known
    rectified: bool = False


Shape = Steady | Sinusoid


@runtime_checkable
class Shaper(Protocol):
    def shape(self, shaping: "Shaping") -> Shape:
        """That of the outputs."""


class Shaping:
    """For one leaf that reads a sinusoid."""

    def __init__(self, survey: Survey, rewiring: Rewiring, path: str, shapes: Mapping[str, Shape]) -> None:
        self.survey, self.rewiring, self.path, self.shapes = survey, rewiring, path, shapes

    def input(self, name: str) -> Shape:
        source = self.rewiring.source(self.path, name)
        if np.size(value := self.survey.model.constants.get(source, ())) == 1:
            return Steady(float(np.ravel(value)[0]))
        return self.shapes.get(source, Steady(1.0, source))

    def product(self, a: Shape, b: Shape) -> Shape:
        if isinstance(a, Sinusoid) and isinstance(b, Sinusoid):
            if a.rectified != b.rectified:
                self.refuse()
            self._watch_phase(a, b, _IN_PHASE_TO_MULTIPLY)
            return Steady(pulsates=True)
        if isinstance(a, Steady) and (isinstance(b, Sinusoid) or b.source or b.pulsates):
            a, b = b, a
        assert isinstance(b, Steady)
        return replace(a, scale=math.nan if b.source else a.scale * b.scale)

    def quotient(self, a: Shape, b: Shape) -> Shape:
        if isinstance(b, Steady):
            return self.product(a, Steady(1 / b.scale if b.scale and not b.source else math.nan))
        if isinstance(a, Steady):
            self.refuse()
        self.product(a, b)
        return Steady()

    def total(self, a: Shape, b: Shape) -> Shape:
        """A sum or a difference."""
        if isinstance(a, Sinusoid) and isinstance(b, Sinusoid) and a.rectified == b.rectified:
            self._watch_phase(a, b, _IN_PHASE_TO_ADD)
            return replace(a, scale=math.nan)
        return self.either(a, b) if Steady(0.0) in (a, b) else self.function(a, b)

    def either(self, *choices: Shape) -> Shape:
        waves = [shape for shape in choices if isinstance(shape, Sinusoid)]
        return Sinusoid(rectified=any(wave.rectified for wave in waves)) if waves else self.function(*choices)

    def magnitude(self, a: Shape) -> Shape:
        return replace(a, rectified=True) if isinstance(a, Sinusoid) else self.function(a)

    def comparison(self, a: Shape, b: Shape) -> Shape:
        """It is right while the wave stays to one side of the level."""
        wave, level = (a, b) if isinstance(a, Sinusoid) else (b, a)
        if isinstance(wave, Sinusoid) and isinstance(level, Steady) and not math.isnan(wave.scale + level.scale):
            crest = math.sqrt(2) * abs(wave.scale)
            if math.isfinite(level.scale):
                watch = PeakWatch(survey=self.survey, reader=self.path, crest=crest, scale=level.scale)
                self.rewiring.add(watch, rms=wave.source, level=level.source or self.rewiring.constant(1))
            return Steady()
        return self.function(a, b)

    def limited(self, a: Shape, b: Shape, side: int) -> Shape:
        """The greater of two if `side` is 1, and the lesser if it is -1."""
        result = self.comparison(a, b)
        wave, level = (a, b) if isinstance(a, Sinusoid) else (b, a)
        return wave if isinstance(wave, Sinusoid) and (level.source or side * level.scale <= 0) else result

    def function(self, *operands: Shape) -> Shape:
        """Any other."""
        if any(isinstance(operand, Sinusoid) for operand in operands):
            self.refuse()
        return Steady(pulsates=any(isinstance(operand, Steady) and operand.pulsates for operand in operands))

    def refuse(self) -> NoReturn:
        cause = f"it needs the waveform of an AC signal, and would see only the rms value. {_USE_A_METER}"
        self.survey.refuse(self.path, cause, "averaged")

    def _watch_phase(self, a: Sinusoid, b: Sinusoid, cosine: float) -> None:
        if a.phasor and b.phasor and a.phasor != b.phasor:
            self.rewiring.add(PhaseWatch(survey=self.survey, reader=self.path, cosine=cosine), a=a.phasor, b=b.phasor)


def shapes_of_signals(rewiring: Rewiring, phasors: Mapping[str, str]) -> dict[str, Shape]:
    """By their sources, the signals that alternate or are made of such. `phasors` has those that have a phasor."""
    shapes: dict[str, Shape] = {source: Sinusoid(1.0, source, phasor) for source, phasor in phasors.items()}
    if not shapes:
        return shapes
    survey = Survey(rewiring.model)
    wires = nx.DiGraph(
        (source.rpartition(".")[0], path) for path in survey.leaves for source in rewiring.inputs(path).values()
    )
    groups = nx.condensation(wires)
    for path in (path for group in nx.topological_sort(groups) for path in sorted(groups.nodes[group]["members"])):
        if path not in survey.leaves or path.startswith("_"):
            continue
        leaf, read = survey.leaves[path], [shapes.get(source) for source in rewiring.inputs(path).values()]
        if not (waves := [shape for shape in read if isinstance(shape, Sinusoid)]):
            continue
        shaping = Shaping(survey, rewiring, path, shapes)
        if leaf.bound.linear:
            shape = _through_linear(leaf, shaping, waves)
        elif isinstance(leaf, Shaper) and visible(path) == survey.written(path):  # a library block knows what it reads
            shape = leaf.shape(shaping)
        elif any(wave.rectified for wave in waves):
            shaping.refuse()
        else:
            continue
        shapes |= {(out := join(path, name)): replace(shape, scale=1.0, source=out) for name in ports_of(leaf, Output)}
    return shapes


def _through_linear(leaf: Leaf, shaping: Shaping, waves: list[Sinusoid]) -> Shape:
    """These waves have no phasor of their own, so a filter would take the rms value for a steady one."""
    assert leaf.bound.linear
    if len(leaf.bound.linear.initial):
        shaping.refuse()
    return waves[0] if len(leaf.bound.linear.inputs) == 1 else shaping.either(*waves)


class _CycleWatch(Lookout):
    reader: Data = Data()

    def period(self) -> float:
        return _NO_CYCLE


class PhaseWatch(_CycleWatch):
    cosine: Param = Param(doc="The least")
    a: Input = Input(vector=True)
    b: Input = Input(vector=True)

    def fault(self) -> float:
        for k in range(min(len(self.a), len(self.b)) // 2):
            a_re, a_im, b_re, b_im = self.a[2 * k], self.a[2 * k + 1], self.b[2 * k], self.b[2 * k + 1]
            if a_re * b_re + a_im * b_im < self.cosine * math.hypot(a_re, a_im) * math.hypot(b_re, b_im) - _FAINT:
                return 1.0
        return 0.0

    def complaint(self) -> Problem:
        cause = "it combines the rms values of AC signals that are out of phase. Add them with a Sum. For power, use a "
        return self.survey.problem(self.reader, cause + "PowerMeter.", "averaged")


class PeakWatch(_CycleWatch):
    crest: Param = Param(doc="The peak over `rms`")
    scale: Param = Param(doc="Of `level`")
    rms: Input = Input(vector=True)
    level: Input = Input(vector=True)

    def fault(self) -> float:
        for k in range(max(len(self.rms), len(self.level))):
            peak = self.crest * abs(self.rms[k % len(self.rms)])
            if peak > abs(self.scale * self.level[k % len(self.level)]) + _FAINT:
                return 1.0
        return 0.0

    def complaint(self) -> Problem:
        cause = f"an AC signal crosses its limit in each cycle, and it would see only the rms value. {_USE_A_METER}"
        return self.survey.problem(self.reader, cause, "averaged")
