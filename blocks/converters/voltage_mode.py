"""Voltage mode control."""

from sunwire.blocks.converters.pwm import PWM
from sunwire.blocks.signals.common import check_order
from sunwire.blocks.signals.pid import PID
from sunwire.engine.block import Composite
from sunwire.engine.fields import Choice, Param
from sunwire.engine.net import Net
from sunwire.engine.ports import GateOutput, Input, Output
from sunwire.engine.units import Quantity

__all__ = ["VoltageMode"]


class VoltageMode(Composite):
    """A PID, sampled at the start of each switching period, sets that period's duty.

    The derivative acts on the measurement, and the integral stops at the limits. To hold a converter's input voltage,
    which more duty lowers, make the gains negative.
    """

    frequency: Param = Param("Hz", above=0, doc="Switching frequency")
    kp: Param = Param("1/V", default=0, doc="Proportional gain")
    ki: Param = Param("Hz/V", default=0, doc="Integral gain")
    kd: Param = Param("s/V", default=0, doc="Derivative gain")
    min_duty: Param = Param(at_least=0, at_most=1, default=0, doc="Lower limit")
    max_duty: Param = Param(at_least=0, at_most=1, default=0.95, doc="Upper limit")
    initial: Param = Param(at_least=0, at_most=1, default=0, doc="The integral's share of the duty at the start")
    carrier: Choice = Choice("sawtooth", "triangle", doc="The pulse is at the period's start, or centred")
    dead_time: Param = Param("s", at_least=0, default=0, doc="Delay before either gate turns on")
    reference: Input = Input("V", doc="Wanted voltage")
    measured: Input = Input("V", doc="Actual voltage")
    duty = Output("", doc="The command")
    gate, gate_n = GateOutput(doc="On during the pulse"), GateOutput(doc="The complement")

    def prepare(self) -> None:
        check_order(self, "min_duty", "max_duty")

    def expand(self, net: Net, fidelity: str) -> None:
        frequency = self.bound.exact["frequency"]
        pid = PID(kp=self.kp, ki=self.ki, kd=self.kd, low=self.min_duty, high=self.max_duty, initial=self.initial)
        net.add(pid=pid.having(period=Quantity(1 / frequency.value), derivative="measured"))
        net.add(pwm=PWM(frequency=frequency, carrier=self.carrier, dead_time=self.dead_time))
        net.wire("reference -> pid.reference", "measured -> pid.measured", "pid.y -> pwm.duty, duty")
        net.wire("pwm.gate -> gate", "pwm.gate_n -> gate_n")
