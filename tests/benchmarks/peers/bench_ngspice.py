"""ngspice in batch mode. The CPU time is the whole child process, with binary output."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import workloads as w

BOOST = f"""Bpv 0 j I={w.I_PH}-{w.I_0}*(exp(v(j)/{w.V_T})-1)
Rp j 0 {w.R_SH}
Rs j m {w.R_S}
Vi m p 0
C p 0 47u
L p s 2m
S s 0 g 0 sw
A s d diode
R d bus 0.1
Vbus bus 0 400
Vg g 0 PULSE(0 1 0 1n 1n 24.999u 100u)
.model sw sw(vt=0.5 ron=1m roff=1e7)
.model diode sidiode(ron=1m roff=1e7 vfwd=0 vrev=1e6 epsilon=1e-4)
.save v(p) i(Vi) i(L)"""
BRIDGE = """Vbus m 0 400
Vi m bus 0
S1 bus a g 0 sw
S2 a 0 0 g sw
S3 bus b 0 g sw
S4 b 0 g 0 sw
L1 a c 1.3m
C c d 60u
Rd d b 0.2139
L2 c e 25.3u
Lg e f 0.796m
Rg f h 0.4
Vgrid h b SIN(0 325.27 50)
.model sw sw(vt=0 ron=10m roff=1e7)
.save i(L2) i(L1) i(Vi)
"""
# The switch shortens the step as its control nears the threshold, so the gain matters.
COMPARATOR = "Bg g 0 V={gain}*(0.5+0.413*sin(100*pi*floor(time*1e4)/1e4+pi/60)-abs(2*(time*1e4-floor(time*1e4))-1))"

# SPICE has no sampled blocks: the PID is five track-and-hold cells on three clock phases.
HOLDS = (
    ("e", 0, f"sin({w.W_REF}*time)-v(y)"),
    ("u", 1, f"{w.KP}*v(e)+{w.KI}*(v(total)+{w.T}*v(e))+{w.KD / w.T}*(v(e)-v(last))"),
    ("next", 1, f"v(total)+{w.T}*v(e)"),
    ("total", 2, "v(next)"),
    ("last", 2, "v(e)"),
)
PID = (
    "\n".join(
        [f"V{k} k{k} 0 PULSE(0 1 {k * 200}n 10n 10n 100n 100u)" for k in range(3)]
        + [f"B{n} x{n} 0 V={value}\nS{n} x{n} {n} k{k} 0 sw\nC{n} {n} 0 1n" for n, k, value in HOLDS]
    )
    + f"""
By 0 y I=v(v)
Cy y 0 1
Bv 0 v I={w.WN**2}*(v(u)-v(y))-{2 * w.ZETA * w.WN}*v(v)
Cv v 0 1
.model sw sw(vt=0.5 ron=1 roff=1e15)
.save v(y)"""
)


def run(work, stop, step=1e-6, method="trap", reltol=1e-3, gain=1):
    circuit = {"A": BOOST, "B": BRIDGE + COMPARATOR.format(gain=gain), "C": PID}[work]
    with tempfile.TemporaryDirectory() as tmp:
        Path(tmp, "c.cir").write_text(
            f"* bench\n{circuit}\n.options method={method} reltol={reltol}\n.tran {step} {stop} 0 {step} uic\n.end\n"
        )

        def call():
            return subprocess.run(
                ["ngspice", "-b", "-r", "out", "c.cir"], cwd=tmp, capture_output=True, timeout=80, check=True
            )

        _, cpu = w.timed(call, lambda: sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))
        head, body = Path(tmp, "out").read_bytes().split(b"Binary:\n")
    names = [line.split()[1] for line in head.decode().split("Variables:\n")[-1].splitlines()]
    data = dict(zip(names, np.frombuffer(body).reshape(-1, len(names)).T, strict=False))
    if work == "C":
        return w.from_output(data["time"], data["v(y)"]), cpu
    wanted = "time v(p) i(vi) i(l)" if work == "A" else "time i(l2) i(l1) i(vi)"
    return w.from_waves(work, *(data[name] for name in wanted.split())), cpu


if __name__ == "__main__":
    w.main(run)
