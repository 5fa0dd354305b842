"""A SEPIC's start-up in ngspice, switched and averaged, in both conduction modes.

python tests/benchmarks/bench_converters.py [seconds to simulate]
"""

import re
import resource
import subprocess
import sys

import sunwire

DIAGRAM = """
format: 1
blocks:
  supply: {type: VoltageSource, V: 24 V}
  stage:  {type: SEPIC, L: 660 uH, C_link: 100 uF, C_out: 660 uF, R_on: 50 mohm, R_L: 0.1 ohm, V_f: 0.5 V}
  load:   {type: Resistor, R: 10 ohm}
  pwm:    {type: PWM, frequency: 10 kHz, duty: 0.4}
wires: [supply -- stage.input, stage.output -- load, ground -- supply.n, pwm.gate -> stage.gate]
measure: {v: {mean: load.v}}
"""
NETLIST = """* SEPIC
Vin in 0 24
Vg g 0 PULSE(0 1 0 1n 1n 39.999u 100u)
L1 in a 660u
R1 a x 0.1
S x 0 g 0 switch
Abody 0 x diode
Clink x y 100u
L2 0 b 660u
R2 b y 0.1
A y out diode
Cout out 0 660u
Rload out 0 {R}
.model switch sw(vt=0.5 ron=0.05 roff=1e6)
.model diode sidiode(ron=0.05 roff=1e6 vfwd=0.5 vrev=1e6)
.options method=gear
.save v(out)
.tran 2u {stop} 0 2u uic
.meas tran mean avg v(out)
.end
"""


def ngspice(R, stop):
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    run = subprocess.run(["ngspice", "-b"], input=NETLIST.format(R=R, stop=stop), capture_output=True, text=True)
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    return float(re.search(r"^mean += +(\S+)", run.stdout, re.M)[1]), seconds


def ours(R, stop, fidelity):
    """The best of three, so that compiling does not count."""
    diagram = sunwire.Diagram.from_yaml(DIAGRAM)
    results = [diagram.run(stop=stop, fidelity=fidelity, set={"load.R": R}, record=False) for _ in range(3)]
    return results[0].measures["v"], min(result.seconds["solve"] for result in results)


if __name__ == "__main__":
    stop = float(sys.argv[1]) if len(sys.argv) > 1 else 0.5
    for mode, R in (("continuous", 10), ("discontinuous", 100)):
        reference, peer_seconds = ngspice(R, stop)
        print(f"{mode}: ngspice gives {reference:.4f} V in {peer_seconds:.2f} s")
        for fidelity in ("switched", "averaged"):
            v, seconds = ours(R, stop, fidelity)
            speeds = f"{peer_seconds / seconds:6.0f} x ngspice {stop / seconds:6.0f} x real time"
            print(f"  {fidelity:9} {v / reference - 1:+.3%} {seconds:8.4f} s {speeds}")
