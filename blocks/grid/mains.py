"""The public grid."""

import dataclasses
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from sunwire.blocks.electrical.passive import Inductor, Resistor
from sunwire.blocks.electrical.terminals import Source
from sunwire.blocks.grid.disturbances import Disturbances
from sunwire.blocks.grid.phases import Polyphase, phase_peak
from sunwire.blocks.grid.spectrum import require_one_frequency
from sunwire.blocks.grid.stretches import presence, stretches
from sunwire.blocks.grid.switchgear import Pole
from sunwire.blocks.signals.numerics import just_after
from sunwire.blocks.signals.time_table import TimeTable
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Count, Data, Derived, Field, Floats, Param, State
from sunwire.engine.kernel.sine import cosine_of_turns, sine_of_turns, turns_of
from sunwire.engine.model.assumptions import Approximation, Survey
from sunwire.engine.model.quasi_static.forms import PhasorOutput, Settled
from sunwire.engine.net import Net
from sunwire.engine.part import Law, Resistive
from sunwire.engine.ports import Output, Pin
from sunwire.engine.units import parse_quantity, period_of

__all__ = ["Grid"]

_ARC = 0.5  # of the nominal voltage, in the breaker that cuts the grid off


class Harmonics(Data):
    """Gives a row of order, share and angle for each."""

    def parse(self, value: Any, block: Block) -> Floats:
        if not isinstance(value, Mapping):
            raise InputError(f"needs {self.allowed()}.")
        rows = []
        for order, entry in value.items():
            pair = entry if isinstance(entry, list | tuple) else (entry, 0)
            if not str(order).isdecimal() or not 2 <= int(order) <= 1000 or len(pair) != 2:
                raise InputError(f"needs {self.allowed()}, with orders from 2 to 1000.")
            share, angle = float(parse_quantity(pair[0]).to("")), float(parse_quantity(pair[1]).to("rad"))
            if not 0 <= share <= 1 or math.isinf(angle):
                raise InputError(f"harmonic {order} needs a share from 0 to 100% and a finite angle, not {entry}.")
            rows.append([int(order), share, angle])
        return np.array(rows, float).reshape(-1, 3)

    def allowed(self) -> str:
        return "a mapping such as {5: 3%, 7: [2%, 30 deg]}"


class PhaseSource(Source):
    """The voltage behind the grid's impedance, in one line."""

    amplitude: Param = Param("V", doc="Nominal peak voltage")
    frequency: Param = Param("Hz", doc="Nominal frequency")
    phase: Param = Param("rad", doc="Angle of the first line at the start")
    line: Count = Count(at_least=0, at_most=2, doc="Each line lags the one before by a third of a cycle")
    harmonics: Data = Data(doc="As the grid has read them")
    events: Data = Data(doc="As the grid has read them")
    emf = Output("V", depends_on=(), internal=True)
    slope = Output("V/s", depends_on=(), internal=True)

    script, waves = Derived(), Derived()
    _stretch = State(0.0, "", resets=False)
    _tuned, _slip = State(resets=False), State(resets=False)  # keep the angle whole if `frequency` is set during a run

    def prepare(self) -> None:
        self.script = stretches(self.events, self.line, self.frequency, self.phase)
        self.waves, self._tuned = np.vstack([[1.0, 1.0, 0.0], self.harmonics]), self.frequency

    def settled(self) -> Block:
        return PhasorSource(**self.given)

    def law(self) -> Law:
        return Resistive(0.0, emf="emf", slope="slope")

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        return period_of(self.script.omega[-1] / math.tau)

    def while_periodic(self, time: float) -> Mapping[str, Any]:
        """The events that have begun, of which those in force never end."""
        begun = [event for event in self.events if event.start <= time]
        return {"events": [each if each.stop <= time else dataclasses.replace(each, stop=math.inf) for each in begun]}

    def stretch(self) -> int:
        """It changes only at a timer, so that the step which ends there is smooth to its end."""
        last = len(self.script.start) - 1
        k = min(int(self._stretch), last)
        while self.woken and k < last and self.script.start[k + 1] <= just_after(self.t):
            k += 1
        return k

    def slip(self, k: int) -> float:
        """A new `frequency` rewrites the script's past. This undoes that."""
        if self._tuned == self.frequency:
            return self._slip
        at_nominal = self.script.nominal_before[k] + self.script.is_nominal[k] * (self.t - self.script.start[k])
        return self._slip + math.tau * (self._tuned - self.frequency) * at_nominal

    def angle(self, k: int) -> float:
        return self.script.angle[k] + self.script.omega[k] * (self.t - self.script.start[k]) + self.slip(k)

    def output_emf(self) -> None:
        k, total = self.stretch(), 0.0
        for h in range(len(self.waves)):
            total += self.waves[h, 1] * sine_of_turns(turns_of(self.waves[h, 0] * self.angle(k) + self.waves[h, 2]))
        self.emf = self.amplitude * self.script.scale[k] * total

    def output_slope(self) -> None:
        k, total = self.stretch(), 0.0
        for h in range(len(self.waves)):
            order = self.waves[h, 0]
            total += order * self.waves[h, 1] * cosine_of_turns(turns_of(order * self.angle(k) + self.waves[h, 2]))
        self.slope = self.amplitude * self.script.scale[k] * self.script.omega[k] * total

    def update(self) -> None:
        self._stretch = k = self.stretch()
        self._slip, self._tuned = self.slip(k), self.frequency
        self.timer = self.script.start[k + 1] - self.t if k + 1 < len(self.script.start) else math.inf


class PhasorSource(PhaseSource, Settled, Approximation):
    """The fundamental alone. A step of the frequency shows in `f_source`, and changes no impedance."""

    emf_phasor, f_source = PhasorOutput(depends_on=""), Output("Hz", depends_on=(), internal=True)
    output_emf = output_slope = output_power = None  # type: ignore[assignment]

    def holds_outputs(self) -> bool:
        return True

    def phasor_frequency(self) -> float:
        return self.frequency

    def examine(self, survey: Survey) -> None:
        reached = self.script.start < (self.bound.context.duration or math.inf)
        others = set(self.script.omega[reached]) - {math.tau * self.frequency}
        require_one_frequency(survey, self.bound.path, math.tau * self.frequency, sorted(others), self.harmonics)

    def output(self) -> None:
        k = self.stretch()
        rms = self.amplitude * self.script.scale[k] / math.sqrt(2)
        angle = self.script.angle[k] - math.tau * self.frequency * self.script.start[k]
        self.emf_phasor[0], self.emf_phasor[1] = rms * math.cos(angle), rms * math.sin(angle)
        self.f_source = self.script.omega[k] / math.tau


class Grid(Polyphase):
    """A sine source behind R and L in each line: e = sqrt(2 / phases) V sin(2 pi frequency t + phase), in the first.

    An event has a time or a time of day `at`, and changes the `voltage` (one level, or one for each phase), the
    angle (`phase_jump`) or the `frequency`, or cuts the grid off (`loss: true`). It is undone after `for`, if that is
    given. With three phases, the source's star point is the pin `n`.
    """

    ac_ports: ClassVar[dict[str, str]] = {"ac": "The point of connection"}

    V: Param = Param("V", above=0, doc="Rms voltage; between lines if there are three")
    frequency: Param = Param("Hz", above=0, default="50 Hz", doc="Frequency")
    phase: Param = Param("rad", default=0, doc="Angle at the start")
    R: Param = Param("ohm", at_least=0, default=0, doc="Resistance of each line")
    L: Param = Param("H", at_least=0, default=0, doc="Inductance of each line")
    harmonics: Harmonics = Harmonics(default={}, doc="Each order with its share of the fundamental, and its angle")
    events: Disturbances = Disturbances(default=[], doc="Sags, swells, phase jumps, frequency steps and losses")

    v = Output("V", doc="Voltage at the point of connection; of three lines, each above their mean")
    i = Output("A", doc="Current delivered")
    power = Output("W", doc="Power delivered at the point of connection")
    exported = Output("W", doc="Power taken in there: -power")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return {**super().extra_fields(), **({"n": Pin(doc="Neutral")} if self.phases == 3 else {})}

    def expand(self, net: Net, fidelity: str) -> None:
        source = PhaseSource(
            amplitude=phase_peak(self.V, self.phases),
            frequency=self.frequency,
            phase=self.phase,
            line=0,
            harmonics=self.harmonics,
            events=self.events,
        )
        net.add(**{name: source.having(line=line) for line, name in enumerate(self.each("source"))})
        net.wire(" -- ".join([*self.each("source", "n"), "n" if self.phases == 3 else "ac.n"]))

        can_be_lost = any(event.loss for event in self.events)
        far_end = self.in_series(
            net,
            self.each("source", "p"),
            R=Resistor(R=self.R) if self.R else None,
            L=Inductor(L=self.L) if self.L else None,
            pole=Pole(V_arc=_ARC * self.V) if can_be_lost else None,
        )
        self.join(net, far_end, self.bus("ac"))
        if can_be_lost:
            net.add(
                present=TimeTable(points=presence(self.events, self.bound.context.time_scale), interpolation="hold")
            )
            net.wire(f"present.y -> {', '.join(self.each('pole', 'closed'))}")

        self.read_voltage(net, "ac", "v")
        self.bundle(net, self.each("source", "i"), "i")
        self.total(net, "power", ["source"], minus=["R", "L", "pole"])
        self.total(net, "exported", ["R", "L", "pole"], minus=["source"])
