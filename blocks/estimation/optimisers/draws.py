"""Random numbers from a counter, so that a stream is two floats and its draws can be made in any order."""

import math
from typing import Any

WORD = 2**32 - 1
_LEVY_INDEX = 1.5
_LEVY_SIGMA = (
    math.gamma(1 + _LEVY_INDEX)
    * math.sin(math.pi * _LEVY_INDEX / 2)
    / (math.gamma((1 + _LEVY_INDEX) / 2) * _LEVY_INDEX * 2 ** ((_LEVY_INDEX - 1) / 2))
) ** (1 / _LEVY_INDEX)


def scramble(word: int) -> int:
    """Wellons' lowbias32 hash. It keeps to 32 bits, which vector units can multiply."""
    word &= WORD
    word = (word ^ (word >> 16)) * 0x7FEB352D & WORD
    word = (word ^ (word >> 15)) * 0x846CA68B & WORD
    return word ^ (word >> 16)


def uniform(stream: Any) -> float:
    """Between 0 and 1, exclusive. `stream` has the fields `key` and `draws`."""
    stream.draws += 1
    return (scramble(scramble(int(stream.draws)) + int(stream.key)) + 0.5) / 2.0**32


def normal(stream: Any) -> float:
    return math.sqrt(-2 * math.log(uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


def levy(stream: Any) -> float:
    """A heavy-tailed step, by Mantegna's method."""
    return _LEVY_SIGMA * normal(stream) / abs(normal(stream)) ** (1 / _LEVY_INDEX)


def pick(stream: Any, count: int) -> int:
    return int(uniform(stream) * count)
