"""Each test starts real processes, since the cache exists to pass code from one to the next."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys
import numpy as np
from sunwire.engine.jit import compiled

def scaling(factor):
    def total(x, count):  # with a loop that keeps it from being inlined
        result = factor * x
        for k in range(9, count):
            result += 0 * (k**0.5 + x**k + np.sin(x * k) + np.hypot(x, k) + x // k + x % k)
        return result

    def scale(x):
        return total(x, 2) + total(x, int(x)) - total(x, 3)

    return scale

{prelude}
print(*(compiled(scaling(float(word)))(10.0) for word in sys.argv[1:]))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def start(cache):
    def start(*factors, prelude=""):
        command = [sys.executable, "-B", "-c", SCRIPT.format(prelude=prelude), *map(str, factors)]
        environment = os.environ | {"SUNWIRE_CACHE": str(cache)}
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    return start


def outcome(process):
    printed, notices = process.communicate(timeout=300)
    assert process.returncode == 0, notices
    return [float(word) for word in printed.split()], notices


def test_first_runs_at_once_fill_a_cache_that_serves_read_only(start, cache):
    runs = [start(2), start(2), start(3)]
    assert [outcome(run)[0] for run in runs] == [[20], [20], [30]]
    before = {path: path.stat().st_ino for path in cache.iterdir()}
    cache.chmod(0o555)

    # The two closures share a name, and were compiled by different processes. The limit binds root as well.
    assert outcome(start(2, 3, prelude=FULL_DISK)) == ([20, 30], "")
    assert len(before) == 2
    assert before == {path: path.stat().st_ino for path in cache.iterdir()}


def test_damaged_entries_are_compiled_again(start, cache):
    outcome(start(1, 2, 3, 4))
    cut, flipped, emptied, swapped = sorted(cache.iterdir())
    swapped.write_bytes(cut.read_bytes())
    cut.write_bytes(cut.read_bytes()[:1000])
    flipped.write_bytes(flipped.read_bytes().replace(b"\xc3", b"\xcc"))  # each return becomes a trap
    emptied.write_bytes(b"")

    values, notices = outcome(start(1, 2, 3, 4))

    assert values == [10, 20, 30, 40]
    assert notices.count("Compiling") == 1
    assert outcome(start(1, 2, 3, 4)) == (values, "")


def test_a_full_disk_costs_only_a_notice(start, cache):
    values, notices = outcome(start(2, 3, prelude=FULL_DISK))
    assert values == [20, 30]
    assert notices.count("Cannot keep compiled code") == 1
    assert not list(cache.iterdir())


def test_numba_is_not_imported_until_something_is_compiled():
    script = """
import sys
import sunwire.blocks.firmware.block, sunwire.blocks.pv.layout
import sunwire.engine.jit.methods
sys.exit("numba" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
