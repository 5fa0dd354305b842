"""The stretch of time that a run covers, and the scalar columns of a signal."""

from dataclasses import dataclass
from fractions import Fraction

from sunwire.clock import LONGEST_RUN
from sunwire.engine.errors import Problem
from sunwire.engine.model import Model, problem_with
from sunwire.engine.plan.ticks import MAX_SAMPLES
from sunwire.engine.units import format_quantity


@dataclass(frozen=True)
class Span:
    start: Fraction  # later than 0 if the run goes on from a saved state
    stop: Fraction | None  # None if the caller's loop decides

    @property
    def horizon(self) -> Fraction:
        return self.start + LONGEST_RUN if self.stop is None else self.stop

    def window(self, start: Fraction | None, stop: Fraction | None) -> tuple[Fraction, Fraction]:
        """The whole run by default. Negative times count back from its end."""
        first, last = self.start if start is None else start, self.horizon if stop is None else stop
        return first + self.horizon * (first < 0), last + self.horizon * (last < 0)


def oversampled(model: Model, span: Span) -> list[Problem]:
    """The blocks that are due so often that the run would never end."""
    problems = []
    for path, leaf in model.leaves.items():
        if span.stop and (period := leaf.sample_period()) and span.stop - span.start > MAX_SAMPLES * period:
            every, length = (format_quantity(float(time), "s") for time in (period, span.stop - span.start))
            cause = f"a period of {every} over {length} is more than the limit of {MAX_SAMPLES:.0e} samples."
            problems.append(problem_with(path, leaf, f"{cause} Lengthen the period, or shorten the run.", "period"))
    return problems


def columns_of(model: Model, name: str) -> list[str]:
    width = model.signal(name).width
    return [name] if width == 1 else [f"{name}[{k}]" for k in range(width)]
