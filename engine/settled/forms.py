"""Another name for `sunwire.engine.model.quasi_static.forms`, which release 0.1.0 documented."""

from sunwire.engine.model.quasi_static.forms import (
    FAST,
    NEGLIGIBLE,
    PHASOR,
    Pace,
    PassThrough,
    PhasorInput,
    PhasorOutput,
    Settled,
    in_place_of,
    is_fast,
    named,
    step_of,
)

__all__ = [
    "FAST",
    "NEGLIGIBLE",
    "PHASOR",
    "Pace",
    "PassThrough",
    "PhasorInput",
    "PhasorOutput",
    "Settled",
    "in_place_of",
    "is_fast",
    "named",
    "step_of",
]
