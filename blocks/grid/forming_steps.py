"""The parts of a grid-forming controller. Each phase's fundamental is a turning phasor, whose real part is the wave."""

import math

import numpy as np

from sunwire.blocks.grid.phasors import angle_of, lag_of, phasor_at, positive_sequence, set_phasor, turn
from sunwire.blocks.signals.numerics import TRUE_ABOVE, clip
from sunwire.engine.block import Discrete
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Count, Derived, Param, State
from sunwire.engine.ports import Input, Output

# Voltages and frequencies are shares of the nominal ones, and rates are in units of the nominal angular frequency.
_LIVE = 0.5
_LISTENING, _SOFT_START = 2.0, 2.0  # cycles
_VOLTAGE_RATE, _MOST_TRIM = 0.12, 0.3
_WIDEST_FREQUENCY = 0.2
_ANGLE_RATE, _SLIP_RATE, _MATCHING_RATE, _FADING_RATE = 0.04, 0.16, 0.05, 0.05
_MOST_SHIFT = 0.15
_IN_STEP, _CYCLES_IN_STEP = 0.03, 3.0
_RESISTIVE = 0.5  # R / X of the virtual impedance
_HEADROOM = 1.1  # of the limit on each sample of the current, over that on its fundamental


def _phases(block: Discrete) -> int:
    return block.bound.widths["v"]


class Phasors(Discrete):
    """The fundamental of each phase, by a SOGI that is tuned to `f`."""

    phases: Count = Count(at_most=3)
    u: Input = Input(vector=True)
    f: Input = Input("Hz")
    y = Output(depends_on=(), width=lambda block: 2 * block.phases)
    _next = State()

    def prepare(self) -> None:
        if (width := self.bound.widths["u"]) != self.phases:
            raise InputError(f"it is wired to {width} phases, but its controller has 'phases: {self.phases}'.")
        self._next = np.zeros(2 * self.phases)

    def output(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = self._next[k]

    def update(self) -> None:
        step = math.tau * self.f * self.period
        for line in range(len(self.u)):
            phasor = phasor_at(self._next, line)
            set_phasor(self._next, line, (phasor + math.sqrt(2) * step * (self.u[line] - phasor.real)) * turn(step))


class _PerUnit(Discrete):
    peak: Param = Param("V", doc="The nominal peak of a phase")
    frequency: Param = Param("Hz")
    v: Input = Input(vector=True, doc="Phasors, at the inverter")

    def cycles(self) -> float:
        """In one sample."""
        return self.period * self.frequency

    def voltage(self) -> complex:
        return positive_sequence(self.v) * (1 / self.peak)


class VirtualMachine(_PerUnit):
    """The emf, whose frequency droops with P and whose size is trimmed until the voltage droops with Q.

    It listens before it starts. It then takes up the voltage that it has found, or raises one from zero.
    """

    rating: Param = Param("W")
    droop: Param = Param()
    voltage_droop: Param = Param()
    lag: Param = Param("s", doc="Of the frequency behind the power")
    damper: Param = Param("s", doc="The emf leads the rotor by the angle that its speed gains in this time")
    P: Input = Input("W")
    Q: Input = Input("var")
    P_out: Input = Input("W")
    Q_out: Input = Input("var")
    limiting: Input = Input("")
    frequency_shift: Input = Input("")
    voltage_shift: Input = Input("")
    permit: Input = Input("")
    grid_angle: Input = Input("rad", doc="To start from, if the bus is dead")
    emf, angle = Output("V", depends_on=(), doc="Peak"), Output("rad", depends_on=())
    f, running = Output("Hz", depends_on=()), Output("", depends_on=())
    held_when_linearized = ("emf", "angle", "f", "running")

    _age = State(doc="Cycles since the permit")
    _angle, _speed, _shift = State(), State(doc="Above the nominal, by the droop"), State()
    _sag, _ramp, _trim = State(doc="Of the voltage, by its droop"), State(), State()

    def output(self) -> None:
        self.running = self._age >= _LISTENING
        self.angle = self._angle + math.tau * self.frequency * self.damper * self._speed
        self.emf = self.peak * (self._ramp - self._sag + self._trim)
        self.f = self.frequency * (1 + clip(self._speed + self._shift, -_WIDEST_FREQUENCY, _WIDEST_FREQUENCY))

    def update(self) -> None:
        self._age = min(self._age + self.cycles(), _LISTENING) if self.permit > TRUE_ABOVE else 0.0
        if self.running:
            self.swing()
            self.excite()
        else:
            self.listen()
        self._angle = (self._angle + math.tau * self.f * self.period + math.pi) % math.tau - math.pi

    def listen(self) -> None:
        self._ramp = abs(self.voltage())
        self._angle = angle_of(self.voltage()) if self._ramp > _LIVE else self.grid_angle
        self._speed = self._shift = self._sag = self._trim = 0.0

    def swing(self) -> None:
        surplus = clip(self.P / self.rating, -1.0, 1.0) - self.P_out / self.rating
        self._speed -= math.expm1(-self.period / self.lag) * (self.droop * surplus - self._speed)
        self._shift = self.frequency_shift

    def excite(self) -> None:
        """The trim waits for the ramp, and while the current is at its limit."""
        self._ramp += clip(1 - self._ramp, -self.cycles() / _SOFT_START, self.cycles() / _SOFT_START)
        sag = self.voltage_droop * (self.Q_out - self.Q) / self.rating - self.voltage_shift
        self._sag += 2 * self.cycles() * (sag - self._sag)
        error = 1 - self._sag - abs(self.voltage())
        if self._ramp > 0.999 and (not self.limiting or error * self._trim < 0):
            self._trim = clip(self._trim + _VOLTAGE_RATE * math.tau * self.cycles() * error, -_MOST_TRIM, _MOST_TRIM)


class Synchroniser(_PerUnit):
    """Shifts the droop lines until the island's voltage has kept to the grid's for three cycles, and then closes.

    The slip is steered to a value in proportion to the angle that is left, and at most `slip`. Afterwards the shifts
    fade, which hands the power back to the droops.
    """

    slip: Param = Param("Hz")
    grid: Input = Input(vector=True, doc="Phasors, beyond the breaker")
    connect: Input = Input("")
    running: Input = Input("")
    frequency_shift, voltage_shift = Output("", depends_on=()), Output("", depends_on=())
    closed, grid_angle = Output("", depends_on="connect"), Output("rad", depends_on="grid")
    held_when_linearized = ("frequency_shift", "voltage_shift", "closed", "grid_angle")

    _gap = State(doc="The grid's lead, at the last sample")
    _frequency_shift, _voltage_shift, _closed = State(), State(), State()
    _in_step = State(doc="In cycles. It stops when there are enough, so that a periodic solution exists")

    def output_frequency_shift(self) -> None:
        self.frequency_shift = self._frequency_shift

    def output_voltage_shift(self) -> None:
        self.voltage_shift = self._voltage_shift

    def output_closed(self) -> None:
        self.closed = self._closed > 0 and self.connect > TRUE_ABOVE

    def output_grid_angle(self) -> None:
        grid = positive_sequence(self.grid)
        self.grid_angle = angle_of(grid) if abs(grid) > _LIVE * self.peak else -math.pi / 2

    def update(self) -> None:
        own, grid = self.voltage(), positive_sequence(self.grid) * (1 / self.peak)
        gap, step = angle_of(grid * own.conjugate()), math.tau * self.cycles()
        wanted = self.connect > TRUE_ABOVE and self.running > 0 and min(abs(own), abs(grid)) > _LIVE
        if wanted and not self._closed:
            self.steer(gap, abs(grid) - abs(own), step)
        else:
            self._frequency_shift *= 1 - _FADING_RATE * step
            self._voltage_shift *= 1 - _FADING_RATE * step
        is_in_step = wanted and abs(grid - own) < _IN_STEP
        self._in_step = min(self._in_step + self.cycles(), _CYCLES_IN_STEP) if is_in_step else 0.0
        self._closed = self.connect > TRUE_ABOVE and (self._closed > 0 or self._in_step >= _CYCLES_IN_STEP)
        self._gap = gap

    def steer(self, gap: float, shortfall: float, step: float) -> None:
        most = self.slip / self.frequency
        opened = (gap - self._gap + math.pi) % math.tau - math.pi
        faster = _SLIP_RATE * (clip(_ANGLE_RATE * gap, -most, most) * step + opened)
        self._frequency_shift = clip(self._frequency_shift + faster, -_MOST_SHIFT, _MOST_SHIFT)
        self._voltage_shift = clip(self._voltage_shift + _MATCHING_RATE * step * shortfall, -_MOST_SHIFT, _MOST_SHIFT)


class VirtualImpedance(Discrete):
    """Makes the bridge an emf behind an impedance Z, within a current limit.

    Each phase's fundamental is driven towards (emf - v) / Z, and all are scaled alike to keep the largest to `most`.
    Any error meets the resistance `damping`. One in the fundamental meets half as much reactance too, without which an
    unloaded bus would ring. A second limit, on each sample, covers a fault's first milliseconds.

    P includes the power that the limit withholds, so the machine keeps its pull towards the grid.
    """

    X: Param = Param("ohm")
    damping: Param = Param("ohm")
    kp: Param = Param("ohm", doc="Of the current loop that enforces the second limit")
    L: Param = Param("H")
    C: Param = Param("F")
    most: Param = Param("A")
    delay: Param = Param("s")
    sampling_error: Param = Param("A/V")
    v: Input = Input("V", vector=True)
    i: Input = Input("A", vector=True)
    v_phasors: Input = Input(vector=True)
    i_phasors: Input = Input(vector=True)
    emf: Input = Input("V")
    angle: Input = Input("rad")
    f: Input = Input("Hz")
    u, i_ahead = Output("V", width=_phases), Output("A", width=_phases, doc="The fundamental, by the time that u acts")
    P, Q, limiting = Output("W"), Output("var"), Output("")
    per_ohm = Derived()

    def prepare(self) -> None:
        self.per_ohm = np.array([1 / complex(_RESISTIVE * self.X, self.X)]).view(float)

    def unlimited(self, line: int) -> complex:
        emf = self.emf * turn(self.angle) * lag_of(line)
        return (emf - phasor_at(self.v_phasors, line)) * phasor_at(self.per_ohm, 0)

    def output(self) -> None:
        largest = self.most
        for line in range(len(self.v)):
            largest = max(largest, abs(self.unlimited(line)))
        share, omega, power = self.most / largest, math.tau * self.f, 0.0j
        ahead, asked = turn(omega * self.delay), _HEADROOM * self.most
        for line in range(len(self.v)):
            v, i = phasor_at(self.v_phasors, line), phasor_at(self.i_phasors, line)
            beside = complex(self.sampling_error, omega * self.C) * v  # in the samples, but not sent to the grid
            wanted = share * self.unlimited(line) + beside
            power += v * (i - beside).conjugate() + (1 - share) * (v * self.unlimited(line).conjugate()).real
            drive = (v + 1j * (omega * self.L * wanted + self.damping / 2 * (wanted - i))) * ahead
            self.u[line] = drive.real + self.damping * (wanted.real - self.i[line])
            self.i_ahead[line] = ((i - self.sampling_error * v) * ahead).real
            asked = max(asked, abs(self.implied(line, ahead)))
        self.P, self.Q, self.limiting = power.real / 2, power.imag / 2, share < 1
        for line in range(len(self.v)):
            self.u[line] -= self.kp * self.implied(line, ahead) * (1 - _HEADROOM * self.most / asked)

    def implied(self, line: int, ahead: complex) -> float:
        """The reference for which a proportional current loop would put out the present u."""
        v = self.v[line] + (phasor_at(self.v_phasors, line) * (ahead - 1)).real
        return self.i[line] + (self.u[line] - v) / self.kp
