"""sunwire beside a hand-written loop, ngspice, pathsim and pulsim, each at its cheapest setting that passes.

python tests/benchmarks/bench_engine.py [A] [B] [C]

Costs are processor seconds per simulated second, without imports and compiling. Every answer is checked against the
reference. A peer that is not installed (`pip install pathsim pulsim`, and Debian's ngspice) is left out.
"""

import importlib.util
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import sunwire

HERE = Path(__file__).parent
WORK = {"A": "pv_boost", "B": "bridge_lcl_grid", "C": "pid_plant"}
PEERS = {
    "numba": {"A": "", "B": "", "C": ""},
    "ngspice": {"A": "step=1e-4", "B": "step=2e-6 gain=1000", "C": "step=1e-4 method=gear stop=1"},
    "pathsim": {"A": "rtol=1e-2", "B": "rtol=1e-2", "C": "method=SSPRK22 stop=1"},
    "pulsim": {"A": "g_off=1e-5", "B": "engine=dsed rtol=1e-2 dt=1e-4"},
}
LONG = 10  # seconds


def ours(case, **options):
    costs = []
    for _ in range(6):
        run = sunwire.load(HERE.parent / "cases" / f"{case}.yaml").start(record=False, progress=False, **options)
        began = time.process_time()
        result = run.finish()
        costs.append((time.process_time() - began) / run.time)
    return min(costs), all(reading.ok for reading in result.readings.values()), run.time


def theirs(peer, work):
    command = [sys.executable, f"bench_{peer}.py", work, *PEERS[peer][work].split()]
    line = subprocess.run(command, cwd=HERE / "peers", capture_output=True, text=True, check=True).stdout
    return float(re.search(r"cpu/sim=(\S+)", line)[1]), " PASS " in line


def main(chosen):
    all_right = True
    for work in chosen or WORK:
        print(f"{work}: {WORK[work]}")
        lengths = [ours(WORK[work])]
        if lengths[0][2] < LONG:
            lengths.append(ours(WORK[work], stop=LONG))
        for cost, right, seconds in lengths:
            print(f"  {f'sunwire, {seconds:g} s':16}{cost:10.3g}  {'right' if right else 'WRONG'}")
            all_right &= right
        for peer, settings in PEERS.items():
            if work not in settings or not (shutil.which(peer) or importlib.util.find_spec(peer)):
                print(f"  {peer:16}   not run")
                continue
            cost, right = theirs(peer, work)
            ratios = " and ".join(f"{max(cost / own, own / cost):.3g}" for own, _, _ in lengths)
            side = "faster" if cost > lengths[-1][0] else "slower"
            print(f"  {peer:16}{cost:10.3g}  {'right' if right else 'WRONG'}  sunwire is {ratios} times {side}")
    return not all_right


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
