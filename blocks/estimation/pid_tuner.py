"""Gains for a PID, from the linear model of the diagram around it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sunwire.blocks.estimation.small_signal import Analysis, margin_figures
from sunwire.blocks.signals.pid import PID
from sunwire.engine.errors import InputError, ParameterError, SimulationError, log
from sunwire.engine.estimator import Calibration, Chart, Estimate, Estimated, Series
from sunwire.engine.fields import Choice, Floats, Param
from sunwire.engine.units import format_quantity

if TYPE_CHECKING:
    from sunwire.engine.analysis.tuning import Loop

__all__ = ["PIDTuner"]

_GAINS = ("kp", "ki", "kd")
_FILTER = 20  # a continuous derivative's filter lies so many times above the speed of the loop


class PIDTuner(Analysis):
    """Set a PID's gains, `tuner => pid`, for a `crossover` and `phase_margin` or else for a `settling_time`.

    The plant is the averaged diagram, linearised where the PID's error is zero, with its sample delays. The gains get
    the sign that the plant needs. Further PIDs on the wire get the gains of the first. Tuners run in the order of
    their names, so name that of an inner loop first.
    """

    crossover: Param = Param("Hz", above=0, default=None, doc="Frequency at which the loop gain is 1")
    phase_margin: Param = Param("rad", above=0, below=math.pi, default="60 deg", doc="The least at any crossover")
    settling_time: Param = Param("s", above=0, default=None, doc="Time for a step of the reference to stay in the band")
    band: Param = Param(above=0, below=1, default="2%", doc="As a share of the step")
    overshoot: Param = Param(at_least=0, default="5%", doc="The most that is allowed, as a share of the step")
    terms: Choice = Choice("pid", "pi", doc="With `pi`, kd is 0")

    def prepare(self) -> None:
        if (self.crossover is None) == (self.settling_time is None):
            raise InputError("give either 'crossover' or 'settling_time'.")
        for name in ("band", "overshoot") if self.crossover else ("phase_margin",):
            if self.given.get(name) is not None:
                raise ParameterError(
                    name, f"has no meaning beside '{'crossover' if self.crossover else 'settling_time'}'."
                )

    @property
    def speed(self) -> float:
        """About where the loop gain will be 1, in Hz."""
        return self.crossover or 0.5 / self.settling_time

    def check_targets(self, calibration: Calibration) -> None:
        targets = calibration.targets
        if self.bound.sound and (
            not targets or any(each.parameter or not isinstance(each.block, PID) for each in targets)
        ):
            raise InputError("wire it to a PID, as in 'tuner => pid'.")

    def estimate(self, calibration: Calibration) -> Estimate:
        from sunwire.engine.analysis.charts import bode_charts

        targets = calibration.targets
        loop, notes = self._loop_of(targets[0].path, calibration)
        gains = self._tune(loop)
        tuned = {name: float(gain) for name, gain in zip(_GAINS, gains, strict=True)}
        if not loop.plant.state_space.dt and gains[2] and targets[0].block.given.get("t_filter") is None:
            tuned["t_filter"] = loop.t_filter
        margins, frequencies = loop.margins(gains, self.speed), loop.frequencies(self.speed)
        times, (step,) = loop.steps(gains[None], 3 / self.speed)
        outside = np.flatnonzero(np.abs(step - 1) > self.band)
        settling = float(np.append(times, math.inf)[outside[-1] + 1]) if outside.size else 0.0
        overshoot = max(float(step.max()) - 1, 0.0)
        misses = [] if self.crossover else self._misses(settling, overshoot)
        for miss in misses:
            log.warning("'%s': %s", self.bound.path, miss)
        figures = [
            *margin_figures(margins),
            Estimated("settling_time", settling, "s"),
            Estimated("overshoot", overshoot),
        ]
        charts = bode_charts("Loop", frequencies, gains @ loop.terms(frequencies))
        charts.append(
            Chart("Step of the reference, linear", "Time [s]", "Share of the step", [Series("", times, step)])
        )
        values = {f"{target.path}.{name}": value for target in targets for name, value in tuned.items()}
        parameters = [Estimated(name, value) for name, value in tuned.items()]
        method = (
            "loop shaping at the crossover" if self.crossover else "the least peak sensitivity that settles in time"
        )
        return Estimate(values, method, parameters, figures, not misses, [*misses, *notes], charts)

    def _loop_of(self, path: str, calibration: Calibration) -> tuple["Loop", list[str]]:
        """The operating point does not depend on the gains, so any that bring the error to zero will do to find it."""
        from sunwire.engine.analysis.operating_point import OperatingPoint
        from sunwire.engine.analysis.transfer import Transfer
        from sunwire.engine.analysis.tuning import Loop

        command, measured = f"{path}.y", f"{path}.measured"
        for ki in (1.0, -1.0, 100.0, -100.0):
            trial = {f"{path}.kp": 0, f"{path}.ki": ki, f"{path}.kd": 0, f"{path}.anti_windup": "clamp"}
            model = self.averaged(calibration, trial)
            try:
                point = OperatingPoint(model, [command], [measured], **self.point_options(calibration))
            except SimulationError:
                continue
            if math.isclose(point[f"{path}.reference"], point[measured], rel_tol=1e-5, abs_tol=1e-7):
                break
        else:
            raise InputError(
                f"no operating point was found at which '{measured}' meets its reference. Check the wires of the loop, "
                "and that the reference can be reached within the limits."
            )
        pid, equations = model.blocks[path], point.equations
        assert isinstance(pid, PID)
        system = point.tangent.between(equations.taps[point.cuts[command]], equations.layout.signal(measured)[0])
        plant, period = Transfer(system, pid.sample_period()), pid.period
        if plant.is_zero:
            raise InputError(f"at the operating point, '{command}' has no effect on '{measured}'.")
        if plant.state_space.dt != period:
            raise InputError(
                f"the periods of the blocks in the loop must divide that of '{path}', and it must have one."
            )
        if period and self.speed >= 0.5 / period:
            cause = f"is too fast for a PID that samples every {format_quantity(period, 's')}."
            raise ParameterError("crossover" if self.crossover else "settling_time", cause)
        t_filter = pid.t_filter or (0.0 if period else 1 / (math.tau * _FILTER * self.speed))
        return Loop(plant, t_filter, pid.derivative == "error"), point.notices

    def _tune(self, loop: "Loop") -> Floats:
        from sunwire.engine.analysis.tuning import tune_for_margin, tune_for_step

        with np.errstate(all="ignore"):
            if self.crossover:
                gains = tune_for_margin(loop, self.terms, self.crossover, self.phase_margin)
            else:
                gains = tune_for_step(loop, self.terms, self.settling_time, self.band, self.overshoot)
        if gains is not None:
            return gains
        if not self.crossover:
            raise InputError(f"no {self.terms.upper()} was found that makes this loop stable.")
        phase = np.angle(loop.terms(self.crossover)[0, 0], deg=True)
        raise InputError(
            f"no stable {self.terms.upper()} keeps a margin of {math.degrees(self.phase_margin):.3g} degrees with a "
            f"crossover at {format_quantity(self.crossover, 'Hz')}, where the plant's phase is {phase:.0f} degrees. "
            "Try another crossover or margin, or give a 'settling_time' in their place."
        )

    def _misses(self, settling_time: float, overshoot: float) -> list[str]:
        if settling_time <= self.settling_time and overshoot <= self.overshoot + 1e-3:
            return []
        settles = f"settle in {format_quantity(settling_time, 's', 3)}" if settling_time < math.inf else "settle late"
        return [f"No gains meet the limits. The best {settles}, with an overshoot of {overshoot:.1%}."]
