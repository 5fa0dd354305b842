"""From the bytes of a user's file to its text."""

import math
from pathlib import Path

from charset_normalizer import from_bytes

from sunwire.engine.errors import InputError, Problem, Where

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
# The library scores a reading as prose. Left alone, it takes some minus signs in UTF-8 for Windows-1252, and some short
# tables in Windows-1252 for Chinese in UTF-16.
_HEAD_START = {"utf_8": 2.0, "cp1252": 1.0}


def decode(path: Path, content: bytes) -> str:
    readings = from_bytes(content, cp_isolation=ENCODINGS, threshold=math.inf, preemptive_behaviour=False)
    best = min(readings, key=lambda reading: reading.chaos - _HEAD_START.get(reading.encoding, 0), default="")
    text = str(best).replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        cause = "this is not a text file. Save it as UTF-8, or a table as CSV or .xlsx."
        raise InputError(Problem(cause, Where(str(path), text.count("\n", 0, text.index("\0")) + 1)))
    return text
