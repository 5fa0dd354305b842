"""Random numbers for blocks: the same for the same seed, compiled or not, and saved with the state."""

import math
import zlib
from typing import ClassVar

import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.fields import Count, Derived, State

_MIX = tuple(np.uint64(word) for word in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


class Seeded(Leaf):
    """Mix into a leaf, and draw in `update` or in a sampled block's `output`. A `prepare` must call this one."""

    seed: Count = Count(at_least=0, at_most=2**32 - 1, default=None, doc="Seed; by default made from the block's name")
    stream = Derived()
    draws = State(0.0, resets=False, doc="Random numbers drawn so far")
    held_when_linearized: ClassVar[tuple[str, ...]] = ("draws",)

    def prepare(self) -> None:
        super().prepare()
        self.stream = zlib.crc32(self.bound.path.encode()) if self.seed is None else self.seed

    def uniform(self) -> float:
        """Between 0 and 1, exclusive."""
        self.draws += 1
        bits = _split_mix(_split_mix(np.uint64(self.stream + (self.element << 32))) + np.uint64(self.draws) * _MIX[0])
        return (float(bits >> np.uint64(12)) + 0.5) / 2.0**52

    def normal(self) -> float:
        return math.sqrt(-2 * math.log(self.uniform())) * math.cos(2 * math.pi * self.uniform())


def _split_mix(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * _MIX[1]
    word = (word ^ (word >> np.uint64(27))) * _MIX[2]
    return word ^ (word >> np.uint64(31))
