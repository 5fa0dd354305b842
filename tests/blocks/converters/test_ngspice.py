"""Start-up from rest, with parasitics, against the same netlist in ngspice."""

import re
import subprocess

import pytest

from sunwire import blocks
from support import program

STOP, DUTY, R = 3e-3, 0.42, 40.0
PARTS = {"L": 150e-6, "C_out": 22e-6, "R_on": 0.05, "V_f": 0.6, "R_L": 0.1, "ESR_out": 0.02}
# The nodes of the switch, the diode, each inductor and the link capacitor.
NETLISTS = {
    "Buck": ("in x", "0 x", ["x out"], ""),
    "Boost": ("x 0", "x out", ["in x"], ""),
    "BuckBoost": ("in x", "out x", ["x 0"], ""),
    "SEPIC": ("x 0", "y out", ["in x", "0 y"], "x y"),
    "Cuk": ("x 0", "y 0", ["in x", "out y"], "x y"),
    "Zeta": ("in x", "0 y", ["x 0", "y out"], "y x"),
}
MEASURES = {
    "early": ("mean", "avg", 0.0, 0.3e-3),
    "middle": ("mean", "avg", 0.3e-3, 1e-3),
    "late": ("mean", "avg", 2.5e-3, STOP),
    "swing": ("ripple", "pp", 0.0, STOP),
}


def ngspice(kind, folder):
    switch, diode, inductors, link = NETLISTS[kind]
    lines = [
        f"* {kind}",
        "Vin in 0 24",
        f"Vg g 0 PULSE(0 1 0 1n 1n {DUTY * 20e-6 - 1e-9} 20u)",
        f"S {switch} g 0 switch",
        f"Abody {' '.join(reversed(switch.split()))} diode",
        f"A {diode} diode",
        "Cout out esr 22u",
        "Resr esr 0 0.02",
        f"Rload out 0 {R}",
        f"Clink {link} 10u" if link else "",
        ".model switch sw(vt=0.5 ron=0.05 roff=1e6)",
        ".model diode sidiode(ron=0.05 roff=1e6 vfwd=0.6 vrev=1e6)",
        f".options method=gear reltol=1e-4\n.tran 50n {STOP} 0 50n uic",
        f".meas tran inrush max i(L0) from=0 to={STOP}",
        *(f".meas tran {name} {how} v(out) from={start} to={end}" for name, (_, how, start, end) in MEASURES.items()),
    ]
    for number, (start, end) in enumerate(map(str.split, inductors)):
        lines += [f"L{number} {start} w{number} 150u", f"R{number} w{number} {end} 0.1"]
    (folder / "stage.cir").write_text("\n".join([*lines, ".end\n"]))
    run = subprocess.run(
        [program("ngspice"), "-b", "stage.cir"], cwd=folder, capture_output=True, text=True, timeout=300
    )
    return {name: float(re.search(rf"^{name} += +(\S+)", run.stdout, re.M)[1]) for name in [*MEASURES, "inrush"]}


@pytest.mark.parametrize("kind", NETLISTS)
def test_start_up_agrees_with_ngspice(measure, into_resistor, kind, tmp_path):
    link = {"C_link": 10e-6} if NETLISTS[kind][3] else {}
    wanted = {name: (how, "load.v", start, end) for name, (how, _, start, end) in MEASURES.items()}
    wanted["inrush"] = ("max", "stage.L1.i" if link else "stage.L.i")
    found = measure(*into_resistor(getattr(blocks, kind)(**PARTS, **link), DUTY, R), STOP, wanted)
    assert found == pytest.approx(ngspice(kind, tmp_path), rel=1e-3)
