"""A warm `sunwire run` of a small diagram, beside a script that only loads one cached numba function.

python tests/benchmarks/bench_start.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"
LEAST = "import numba\n\n@numba.njit(cache=True)\ndef double(x):\n    return 2 * x\n\ndouble(1.0)\n"


def seconds(*words):
    began = time.perf_counter()
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - began


with tempfile.TemporaryDirectory() as folder:
    Path(folder, "least.py").write_text(LEAST)
    commands = {"one cached numba function": [Path(folder, "least.py")]}
    for name in ("pid_plant", "buck_discontinuous", "pv_boost"):
        commands[f"{name} --json"] = ["-m", "sunwire", "run", CASES / f"{name}.yaml", "--json"]
    commands["pv_boost with its report"] = ["-m", "sunwire", "run", CASES / "pv_boost.yaml", "--out", folder]
    rounds = [[seconds(*words) for words in commands.values()] for _ in range(4)]

best = [min(times) for times in zip(*rounds, strict=True)]
for name, taken in zip(commands, best, strict=True):
    print(f"{name:28} {taken:5.2f} s ({taken - best[0]:+.2f} s)")
