import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import sunwire
from sunwire.blocks import PWM, Capacitor, Diode, Gain, Inductor, Resistor, Switch, VoltageSource
from support import CASES

DOUBLER = """
from sunwire.engine.block import Continuous
from sunwire.engine.ports import Input, Output

open("ran", "w").close()


class Doubler(Continuous):
    u, y = Input(), Output()

    def output(self):
        self.y = 2 * self.u
"""


def buck():
    diagram = sunwire.Diagram("Buck converter whose inductor current stops every period")
    supply = diagram.add("supply", VoltageSource(V="48 V"))
    switch = diagram.add("S", Switch(R_on="0.02 ohm"))
    diode = diagram.add("D", Diode(R_on="10 mohm", V_f="0.7 V"))
    coil = diagram.add("L", Inductor(L="47 uH"))
    capacitor = diagram.add("C", Capacitor(C="100 µF"))
    diagram.add("load", Resistor(R="25 ohm"))
    pwm = diagram.add("pwm", PWM(frequency="30 kHz", duty=0.3137))
    diagram.connect(pwm.gate, switch.gate)
    diagram.connect(supply.p, switch.p)
    diagram.connect(switch.n, coil.p, diode.n)
    diagram.wire("L.n -- C.p -- load.p", "ground -- supply.n -- D.p -- C.n -- load.n")
    diagram.simulate(stop="20 ms")
    diagram.measure("v_out", mean=capacitor.v, from_="19 ms", expect=28.474, tolerance="0.1%")
    diagram.measure("v_ripple", ripple=capacitor.v, from_="19 ms", expect=0.20701, tolerance="1%")
    diagram.measure("i_rms", rms=coil.i, from_="19 ms", expect=1.8179, tolerance="0.2%")
    diagram.measure("i_inrush", max="L.i", expect=24.535, tolerance="0.2%")
    return diagram


def test_a_python_diagram_equals_its_yaml_twin():
    built, loaded = buck(), sunwire.load(CASES / "buck_discontinuous.yaml")
    assert built == loaded
    assert built.run().measures == loaded.run().measures
    assert np.array_equal(built.run()["L.i"], loaded.run()["L.i"])
    built.set({"L.L": "48 uH"})
    assert built != loaded


def test_every_part_of_a_built_diagram_survives_saving(tmp_path):
    stage = sunwire.Diagram(parameters={"k": 2})
    gain = stage.add("gain", Gain(k="$k"))
    stage.expose(u=gain.u, y=gain.y)
    diagram = buck()
    chain = diagram.add("chain", stage.as_block(count=3, connect={"y": "u"}, each={"k": np.array([1.0, 2.0, 3.0])}))
    diagram.connect("C.v", chain.u)
    diagram.record(chain.y, "C.v", points=30)
    diagram.plot("L.i", x="C.v", title="12:00, or 1e3")
    diagram.event("1 ms", {"load.R": 5})
    diagram.stop_when("t > 2 ms")
    diagram.set({"chain.0.gain.k": 10})
    loaded = sunwire.load(diagram.save(tmp_path / "new" / "d.yaml"))
    assert loaded == diagram
    result = loaded.run()
    assert result["chain.y"] == pytest.approx(60 * result["C.v"])
    assert np.array_equal(result["chain.y"], diagram.run()["chain.y"])


def test_a_diagram_saved_into_another_folder_still_finds_its_files(write):
    write("time,G\n0,100\n1,300\n", "a/data/clear.csv")
    write("parameters: {table: none}\nblocks: {sun: {type: Irradiance, file: $table}}", "a/parts/sky.yaml")
    top = "parameters: {day: clear}\nblocks: {s: {type: Subsystem, file: parts/sky.yaml, table: data/$day.csv}}"
    saved = sunwire.load(write(top, "a/top.yaml")).save("b/c/top.yaml")
    assert "../../a/parts/sky.yaml" in saved.read_text()
    assert sunwire.load(saved).run(stop=0.5, record=["s.sun.irradiance"])["s.sun.irradiance"][-1] == pytest.approx(200)


def test_a_users_block_runs_only_when_allowed(write):
    write(DOUBLER, "mine.py")
    diagram = sunwire.load(write("blocks: {d: {type: mine.py:Doubler, u: 3}}\nsimulate: {stop: 1}"))
    with pytest.raises(sunwire.InputError, match="--allow-code"):
        diagram.run()
    assert not Path("ran").exists()
    assert diagram.run(allow_code=True, debug="d")["d.y"][-1] == 6
    assert sunwire.load(diagram.save("other/d.yaml"), allow_code=True).check().blocks["d"].fields["y"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("\n1 / 0", "failed on line 2: ZeroDivisionError"),
        ("def (", "SyntaxError"),
        (DOUBLER, "Did you mean 'Doubler'?"),
    ],
    ids=["raises", "syntax", "misspelt"],
)
def test_a_users_file_that_does_not_load_says_why(code, words, write, refusal):
    write(code, "mine.py")
    assert words in refusal("blocks: {d: {type: mine.py:Dubler}}", allow_code=True)


def test_mistakes_in_python_are_our_errors():
    diagram = buck()
    with pytest.raises(sunwire.InputError, match="already a block"):
        diagram.add("L", Gain(k=1))
    with pytest.raises(sunwire.InputError, match="of this diagram"):
        diagram.connect(Gain(k=1).y, "pwm.duty")
    with pytest.raises(sunwire.InputError, match="Did you mean 'stop'"):
        diagram.run(stpo=1)
    with pytest.raises(sunwire.InputError, match="Did you mean 'first_circuit'"):
        sunwire.load("first_circut")


def test_exports_hold_the_same_numbers(rc, tmp_path):
    result = sunwire.Diagram.from_yaml(rc).run(record=["C.v", "R.i"])
    frame = result.to_dataframe()
    assert frame.loc[0.001, "C.v"] == pytest.approx(10 * (1 - 1 / math.e))
    assert pd.read_csv(result.export(tmp_path / "s.csv"), index_col="time").to_numpy() == pytest.approx(
        frame.to_numpy(), rel=1e-13
    )
    assert pd.read_parquet(result.export(tmp_path / "s.parquet")).set_index("time").equals(frame)
    assert np.array_equal(loadmat(result.export(tmp_path / "s.mat"))["C_v"][:, 0], result["C.v"])
    assert result.units == {"C.v": "V", "R.i": "A"}


def test_checking_a_small_diagram_imports_no_heavy_library(rc, write):
    script = "import sys, sunwire; sunwire.load('d.yaml').check(); print(*sys.modules)"
    write(rc)
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "sunwire.diagram" in imported
    assert {"pandas", "bokeh", "pvlib", "rich", "pyopencl"}.isdisjoint(imported)


@pytest.mark.parametrize("fidelity", ["switched", "averaged", "quasi_static"])
def test_running_a_converter_does_not_import_scipy(fidelity):
    options = {"fidelity": fidelity, "stop": 1, "set": {"pwm.duty": 0.5}, "progress": False}
    run = f"sunwire.load({str(Path(__file__).with_name('stepped_buck.yaml'))!r}).run(**{options})"
    script = f"import gc, sys, sunwire; {run}; assert gc.isenabled() and not gc.get_freeze_count(); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "sunwire.engine.simulation" in imported
    assert "scipy" not in imported


def test_a_run_follows_a_module_that_a_users_block_imports(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from sunwire.engine.block import Discrete\n"
        "from sunwire.engine.ports import Output\n"
        "from scaling_beside import scaled\n"
        "class Mine(Discrete):\n"
        "    y = Output()\n"
        "    def output(self):\n"
        "        self.y = scaled(1.0)\n"
    )
    (tmp_path / "top.yaml").write_text('blocks: {m: {type: "mine.py:Mine", period: 1 s}}\nrecord: [m.y]')
    for factor in (2, 3):
        (tmp_path / "scaling_beside.py").write_text(f"def scaled(u):\n    return {factor} * u\n")
        assert sunwire.load(tmp_path / "top.yaml", allow_code=True).run(stop=1)["m.y"][-1] == factor
