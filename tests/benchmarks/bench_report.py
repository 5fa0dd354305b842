"""The CPU time of drawings, and what the report adds to a warm run.

python tests/benchmarks/bench_report.py
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sunwire
from sunwire import blocks, drawing

TESTS = Path(__file__).parents[1]


def tangle(size):
    """Each block reads the one before it and one other nearby, which is far more crossed than a real diagram."""
    chance, diagram = random.Random(1), sunwire.Diagram(f"{size} tangled blocks")
    diagram.add("b0", blocks.Clock())
    for k in range(1, size):
        diagram.add(f"b{k}", blocks.Sum(signs="+-"))
        diagram.wire(f"b{chance.randrange(max(k - 3, 0), k)}.y -> b{k}.u1")
        diagram.wire(f"b{chance.randrange(max(k - 12, 0), k)}.y -> b{k}.u2")
    return diagram


def command_seconds(*words):
    """The best of five."""
    times = []
    for _ in range(5):
        before = os.times()
        subprocess.run([sys.executable, "-m", "sunwire", *words], check=True, capture_output=True)
        after = os.times()
        times.append(after.children_user + after.children_system - before.children_user - before.children_system)
    return min(times)


if __name__ == "__main__":
    for diagram in (sunwire.load(TESTS / "diagrams/drawing/circuits/three_phase.yaml"), *map(tangle, (30, 120, 3000))):
        model = diagram.check()
        start = time.process_time()
        size = len(drawing.html(model))
        print(f"{diagram.title:42} {time.process_time() - start:5.2f} s {size / 1000:6.0f} kB")
    with tempfile.TemporaryDirectory() as folder:
        run = ("run", str(TESTS / "cases/buck_discontinuous.yaml"), "--json")
        print(
            f"warm run: {command_seconds(*run):.2f} s; with its files: {command_seconds(*run, '--out', folder):.2f} s"
        )
