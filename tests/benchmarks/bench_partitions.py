"""Many converters on a stiff bus, and many signals: how the cost grows, beside ngspice and release 0.1.0.

python tests/benchmarks/bench_partitions.py [--old OTHER/bin/python] [ROW ...] [--repeats N]

Each run is a new process with a warm cache. Its time is that of preparing and solving, or for `thousand_signals` of
the whole process: a script, and the command with its report and its table. A word selects every row whose name starts
with it.
"""

import functools
import math
import re
import resource
import shutil
import subprocess
import sys

from bench_release import HERE, Bench, Cost, Side, run_chosen_rows

import sunwire
from sunwire import blocks

V_BUS, F, L, C, R, R_ON = 48.0, 20e3, 300e-6, 47e-6, 5.0, 1e-3
SPICE_AGREES = 1e-3  # at its default tolerance


def duty_of(k, count):
    return 0.63 + 0.02 * k / count


def boosts(count):
    """Each module has its own light, duty and phase, so that no two edges coincide. The bus's current is recorded."""
    diagram = sunwire.Diagram()
    diagram.add("bus", blocks.VoltageSource(V=V_BUS))
    for k in range(count):
        diagram.add(f"pv{k}", blocks.PVArray(module="BP380", irradiance=1000 - 400 * k / count))
        diagram.add(f"boost{k}", blocks.Boost(L=L, C_in=C))
        diagram.add(f"pwm{k}", blocks.PWM(frequency=F, duty=duty_of(k, count), phase=k / count))
        diagram.wire(f"pv{k}.dc -- boost{k}.low", f"boost{k}.high -- bus", f"pwm{k}.gate -> boost{k}.gate")
    return diagram


def bucks(count):
    diagram = sunwire.Diagram()
    diagram.add("bus", blocks.VoltageSource(V=V_BUS))
    for k in range(count):
        diagram.add(f"buck{k}", blocks.Buck(L=L, C_out=C, R_on=R_ON))
        diagram.add(f"R{k}", blocks.Resistor(R=R))
        diagram.add(f"pwm{k}", blocks.PWM(frequency=F, duty=duty_of(k, count), phase=k / count))
        diagram.wire(f"bus -- buck{k}.high", f"buck{k}.low -- R{k}", f"pwm{k}.gate -> buck{k}.gate")
    diagram.measure("current", mean="bus.i")
    return diagram


def bucks_in_ngspice(count, stop, folder):
    """The mean current of the bus."""
    lines = ["* bucks", f"Vbus bus 0 {V_BUS}", f".model sw sw(vt=0.5 ron={R_ON} roff=1e9)"]
    lines.append(f".model d sidiode(ron={R_ON} roff=1e9 vfwd=0 vrev=1e9)")
    for k in range(count):
        lines.append(f"Vg{k} g{k} 0 PULSE(0 1 {k / count / F} 1n 1n {duty_of(k, count) / F - 1e-9} {1 / F})")
        lines += [f"S{k} bus s{k} g{k} 0 sw", f"A{k} 0 s{k} d", f"L{k} s{k} o{k} {L}"]
        lines += [f"C{k} o{k} 0 {C}", f"R{k} o{k} 0 {R}"]
    lines += [f".tran {0.05 / F} {stop} uic", ".meas tran current avg i(Vbus)", ".end"]
    (folder / "bucks.cir").write_text("\n".join(lines))
    printed = subprocess.run(["ngspice", "-b", "bucks.cir"], cwd=folder, capture_output=True, text=True, check=True)
    return -float(re.search(r"current\s*=\s*(\S+)", printed.stdout)[1])


class PartitionBench(Bench):
    def growth(self, diagram_of, few, many, options):
        files = [self.file(count, diagram_of(count).to_yaml()) for count in (few, many)]
        runs = [functools.partial(self.new.run, file, options, solving=True, preparing=True) for file in files]
        runs[0]()
        before, now = self.least(*runs)
        return before, now, "at most 13 times the time", now.seconds <= 13 * before.seconds

    def ngspice(self, count, stop):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        theirs = bucks_in_ngspice(count, stop, self.new.folder)
        peer = Cost(resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before, math.nan, 0, True)
        file, options = self.file("peer", bucks(count).to_yaml()), {"stop": stop, "record": False}
        ours = min(self.new.run(file, options, solving=True, preparing=True) for _ in range(2))
        error = bucks(count).run(progress=False, **options).measures["current"] / theirs - 1
        return peer, ours._replace(ok=abs(error) < SPICE_AGREES), f"the same answer ({error:+.0e})", True

    def thousand_signals(self, measure):
        file = HERE.parent / "cases" / "large" / "thousand_signals.yaml"
        old, new = self.both(lambda side: measure(side, file), lambda side: side.run(file, {"stop": 1e-4}))
        return old, new, "10 times as fast, under 400 MB", old.seconds >= 10 * new.seconds and new.megabytes < 400

    def rows(self):
        row, rows = functools.partial, {}
        for few, many in ((4, 40), (40, 400)):
            rows[f"growth/{many} boosts"] = row(self.growth, boosts, few, many, {"stop": 0.2, "record": ["bus.i"]})
            rows[f"growth/{many} bucks"] = row(self.growth, bucks, few, many, {"stop": 0.5, "record": False})
        if shutil.which("ngspice"):
            rows["ngspice/40 bucks"] = row(self.ngspice, 40, 0.005)
        if self.old:
            ways = {"script": Side.run, "command": lambda side, file: side.cost("-m", "sunwire", "run", file)}
            rows |= {f"release/thousand_signals, {name}": row(self.thousand_signals, way) for name, way in ways.items()}
        return rows


if __name__ == "__main__":
    sys.exit(run_chosen_rows(PartitionBench, __doc__))
