"""The linear model of a diagram between two ports."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.analysis.frequency_response import FrequencyResponse, checked
from sunwire.engine.analysis.margins import Margins, margins_of
from sunwire.engine.analysis.operating_point import OperatingPoint, stability_of
from sunwire.engine.analysis.ports import can_cut
from sunwire.engine.analysis.state_space import StateSpace
from sunwire.engine.analysis.tangent import negated
from sunwire.engine.analysis.transfer import Transfer
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.model import Model


class Linearization(FrequencyResponse):
    """A wire into `input` is cut, unless `closed`. The other keywords are those of `OperatingPoint`.

    The margins are those of the feedback loop through `loop`: by default through the input or else the output, if one
    of them lies in a loop. Otherwise the model itself is taken as the loop gain.
    """

    def __init__(
        self, model: Model, input: str, output: str, *, closed: bool = False, loop: str | None = None, **point: Any
    ) -> None:
        self.input, self.output, self.closed = input, output, closed
        candidates = [loop] if loop else [input, *[output] * can_cut(model, output)]
        self.point = OperatingPoint(model, [input, *candidates], [output], **point)
        self.notices = list(self.point.notices)
        equations, tangent = self.point.equations, self.point.tangent
        taps = {path: equations.taps[cut] for path, cut in self.point.cuts.items()}
        self.transfer = Transfer(tangent.between(taps[input], equations.layout.signal(output)[0], closed))
        if self.transfer.is_zero:
            self.notices.append(
                f"A small change of '{input}' does not reach '{output}' at this operating point. "
                "No wire leads there, or a block on the way is at a limit, disabled or held."
            )
        self.loop, self._loop_gain = None, self.transfer
        for path in candidates:
            system = tangent.between(taps[path], equations.sources[taps[path]])
            if system.matrix[-1].any():
                self.loop, self._loop_gain = path, Transfer(negated(system))
                break
        if loop and not self.loop:
            raise InputError(f"no feedback loop passes through '{loop}' at this operating point.")

    @property
    def state_space(self) -> StateSpace:
        return self.transfer.state_space

    @property
    def poles(self) -> Complexes:
        """In rad/s, the slowest first."""
        return self.state_space.poles

    @property
    def zeros(self) -> Complexes:
        return self.state_space.zeros

    @property
    def dc_gain(self) -> float:
        return self.transfer.dc_gain

    def response(self, frequency: ArrayLike) -> Complexes:
        """The complex gain at frequencies in Hz, with every delay."""
        frequency = checked(frequency)
        return self.transfer.response(frequency.ravel()).reshape(frequency.shape)

    def telling_frequencies(self) -> Floats:
        return self.transfer.frequencies()

    def loop_gain(self, frequency: ArrayLike) -> Complexes:
        """L, where the closed loop has 1 + L."""
        loop = self._loop_gain
        return (loop.state_space if loop.meets_a_sampler else loop).response(frequency)

    def loop_frequencies(self, decades_beyond: float = 1.0) -> Floats:
        loop = self._loop_gain
        frequencies = loop.frequencies(decades_beyond)
        if loop.meets_a_sampler and loop.state_space.dt:
            return np.append(frequencies[frequencies < 0.499 / loop.state_space.dt], 0.5 / loop.state_space.dt)
        return frequencies

    @functools.cached_property
    def margins(self) -> Margins:
        poles = self.point.poles if self.loop else self.state_space.closed_loop_poles
        frequencies = self.loop_frequencies(decades_beyond=7)
        return margins_of(self.loop_gain, frequencies, self._loop_gain.dc_gain, stability_of(poles) != "unstable")

    def to_scipy(self, delay: bool = False) -> Any:
        """A `scipy.signal.StateSpace`. A pure delay is left out, or with `delay` replaced by a Padé approximant."""
        return self.state_space.to_scipy(delay)

    def to_control(self, delay: bool = False) -> Any:
        """Likewise for python-control."""
        return self.state_space.to_control(delay)
