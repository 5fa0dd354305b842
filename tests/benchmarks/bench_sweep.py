"""A sweep on one core and on two, and what a run costs beyond solving.

python tests/benchmarks/bench_sweep.py [RUNS]
"""

import sys
import time
from pathlib import Path

import sunwire

diagram = sunwire.load(Path(__file__).parents[1] / "cases" / "pv_boost.yaml")
runs = int(sys.argv[1]) if sys.argv[1:] else 200

probe = min(diagram.run(record=False, stop="5 s").seconds["solve"] for _ in range(5)) / 5
stop = round(0.06 / probe, 2)  # so that each run solves for 50 ms or more
diagram.sweep({"pwm.duty": "0.2..0.3:8"}, jobs=2)  # warms the workers

seconds = {}
for jobs in (1, 2):
    began = time.perf_counter()
    table = diagram.sweep({"pwm.duty": f"0.2..0.3:{runs}"}, stop=stop, jobs=jobs, progress=False)
    seconds[jobs] = time.perf_counter() - began
    assert not any(table["error"])
    solving = sum(row.seconds for row in table) / runs
    beyond = seconds[jobs] * jobs / runs - solving
    print(f"{jobs} core(s): {seconds[jobs]:.2f} s; a run solves for {1e3 * solving:.0f} ms, {1e3 * beyond:.1f} ms more")
print(f"two cores are {seconds[1] / seconds[2]:.2f} times as fast as one")
