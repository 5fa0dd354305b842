"""Each test starts real processes, since the cache exists to pass code from one to the next."""

import os
import subprocess
import sys
import types

import numba
import pytest

from sunwire.engine.native.fingerprint import fingerprint

SCRIPT = """
import sys
import numpy as np
from sunwire.engine.native.cache import compiled, kernel

def scaling(factor):
    @kernel
    def total(x, count):  # with a loop that keeps it from being inlined
        result = factor * x
        for k in range(9, count):
            result += 0 * (k**0.5 + x**k + np.sin(x * k) + np.hypot(x, k) + x // k + x % k)
        return result

    @kernel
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
    before = {path: path.stat().st_mtime_ns for path in cache.iterdir()}
    cache.chmod(0o555)

    # The two closures share a name, and were compiled by different processes. The limit binds root as well.
    assert outcome(start(2, 3, prelude=FULL_DISK)) == ([20, 30], "")
    assert len(before) == 2
    assert before == {path: path.stat().st_mtime_ns for path in cache.iterdir()}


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


def caller_of(helper_source):
    helpers = types.ModuleType("helpers")
    helpers.numba, helpers.helpers = numba, helpers
    exec(helper_source, vars(helpers))
    return eval("lambda x: helpers.helper(x)", {"helpers": helpers, "__name__": "caller"})


@pytest.mark.parametrize(
    ("source", "old", "new"),
    [
        ("def helper(x): return x + 1", "+", "-"),
        ("def helper(x): return x * 1", "1", "1.0"),
        ("K = 1.5\ndef helper(x): return K * x", "1.5", "2.5"),
        ("def helper(x, k=1): return k * x", "1", "2"),
        ("import numpy\nT = numpy.ones(2000)\nT[1000] = 3\ndef helper(x): return T[x]", "= 3", "= 4"),
        ("@numba.njit\ndef helper(x): return x + 1", "+", "-"),
        ("@numba.njit(fastmath=False)\ndef helper(x): return x", "False", "True"),
        ("@numba.vectorize\ndef helper(x): return x + 1", "+", "-"),
        ("@numba.extending.intrinsic\ndef helper(context, x): return 1", "1", "2"),
    ],
)
def test_a_change_in_another_module_changes_the_fingerprint(source, old, new):
    assert fingerprint(caller_of(source)) == fingerprint(caller_of(f"# moved down a line\n{source}"))
    assert fingerprint(caller_of(source)) != fingerprint(caller_of(source.replace(old, new)))
