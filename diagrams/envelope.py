"""What recorded signals do between their samples."""

from dataclasses import dataclass, field

from sunwire.engine.fields import Floats


@dataclass(frozen=True, eq=False)
class Envelope:
    """For each signal, the lowest and highest value from each sample up to the next."""

    low: dict[str, Floats] = field(default_factory=dict)
    high: dict[str, Floats] = field(default_factory=dict)
    full: tuple[float, float] | None = None  # the times between which the samples follow every step and edge
