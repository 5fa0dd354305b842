import json
import math
import signal
import sys
import time
from pathlib import Path

import pytest

from sunwire.cli import main
from support import interruptible

CHECK = "measure: {v: {final: C.v, to: 1 ms, expect: 6.3212, tolerance: 0.01%}, peak: {max: C.i}}\n"


@pytest.fixture
def sunwire(capsys):
    def sunwire(line):
        status = main(line.split())
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in line else out, err

    return sunwire


def files():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())


def test_run_writes_a_report_and_says_where(sunwire, rc, write):
    status, out, _ = sunwire(f"run {write(rc + CHECK)}")
    written = [f"sunwire-out/d/{name}" for name in ("report.html", "signals.csv", "signals.csv.json")]
    assert (status, files()) == (0, ["d.yaml", *written])
    assert "sunwire-out/d/report.html" in out
    assert "6.32121 V" in out


def test_json_is_one_object_and_writes_nothing(sunwire, rc, write):
    status, out, _ = sunwire(f"run {write(rc + CHECK)} --json")
    assert (status, files()) == (0, ["d.yaml"])
    assert out["measures"]["v"] == {"value": pytest.approx(10 * (1 - 1 / math.e)), "ok": True, "unit": "V"}
    assert (set(out["seconds"]), out["seconds"]["simulated"]) == ({"simulated", "prepare", "solve"}, 0.005)


def test_a_failed_check_exits_1_and_a_shortened_run_0(sunwire, rc, write):
    status, out, _ = sunwire(f"run {write(rc + CHECK)} --json --set R=2kohm")
    assert (status, out["measures"]["v"]["ok"]) == (1, False)
    status, out, _ = sunwire("run d.yaml --json --set R=2kohm --stop 0.5ms")
    assert (status, out["measures"]["v"]["value"], out["measures"]["v"]["ok"]) == (0, None, None)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run e.yaml", "Did you mean 'd.yaml'?"),
        ("run .", "is a folder"),
        ("run d.yaml --set R", "NAME=VALUE"),
        ("run d.yaml --set C.C=1mH", "needs a value in F"),
        ("run d.yaml --stop soon", "needs a number"),
        ("run d.yaml --stpo 1", "Did you mean '--stop'?"),
        ("run d.yaml --out d.yaml/x", "is not a folder"),
        ("run d.yaml --save-state d.yaml", "would write over"),
        ("run d.yaml --debug nothing", "nothing"),
        ("rnu d.yaml", "Did you mean 'run'?"),
        ("blocks Bost", "Did you mean 'Boost'?"),
        ("new first_circut", "Did you mean 'first_circuit'?"),
    ],
)
def test_bad_input_exits_2_with_its_cause(line, words, sunwire, rc, write):
    write(rc)
    status, out, err = sunwire(line)
    assert (status, out, files()) == (2, "", ["d.yaml"])
    assert words in err


def test_a_failed_run_exits_3_and_writes_its_signals(sunwire, write):
    write("blocks: {runaway: {type: TransferFunction, num: [1], den: [1, -100], u: 1}}")
    status, out, err = sunwire("run d.yaml --stop 100 --json --out o")
    assert (status, out["ending"], "runaway" in err) == (3, "failed", True)
    assert len(Path("o/signals.csv").read_text().splitlines()) > 100


def test_a_state_is_saved_and_an_earlier_run_is_overlaid(sunwire, rc, write):
    assert sunwire(f"run {write(rc + CHECK)} --stop 0.4ms --save-state s.npz --out before")[0] == 0
    write(rc + CHECK + "plots: [{y: C.v, overlay: {file: before, label: Earlier on}}]")
    status, out, _ = sunwire("run d.yaml --from-state s.npz --json --out after")
    assert (status, out["measures"]["v"]["ok"], out["seconds"]["simulated"]) == (0, True, pytest.approx(4.6e-3))
    assert "Earlier on" in Path("after/report.html").read_text()


def test_ctrl_c_writes_what_was_computed(write):
    write(
        """
from sunwire.engine.block import Discrete
from sunwire.engine.ports import Output


class Marker(Discrete):
    y = Output()

    def output(self):
        self.y = self.t
        if self.t > 0.1:
            open("running", "w").close()
""",
        "mine.py",
    )
    write("blocks: {m: {type: mine.py:Marker, period: 1 ms}}\nsimulate: {stop: 10 h}")
    command = [sys.executable, "-m", "sunwire", "run", "d.yaml", "--allow-code", "--debug", "m", "--json", "--out", "o"]
    with interruptible(command) as process:
        try:
            while not Path("running").exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert json.loads(out)["seconds"]["simulated"] >= 0.1
    assert files() == ["d.yaml", "mine.py", "o/report.html", "o/signals.csv", "o/signals.csv.json", "running"]


def test_check_shows_the_schedule_in_order(sunwire, write):
    write("blocks: {b: {type: SampleHold, period: 1/3 ms}, c: {type: Clock}}\nwires: [c.y -> b.u]")
    status, out, _ = sunwire("check d.yaml")
    assert status == 0
    assert [line.split() for line in out.splitlines()[2:]] == [
        ["c", "Clock", "continuous"],
        ["b", "SampleHold", "sampled", "333.333", "us"],
    ]


def test_blocks_lists_and_describes(sunwire):
    listed = sunwire("blocks --json")[1]
    assert {"Subsystem", "PVArray", "PID"} <= listed.keys()
    assert listed["Boost"]["parameters"]["L"] | {"doc": ""} == {
        "unit": "H", "required": True, "default": None, "allowed": "above 0", "doc": "",
    }  # fmt: skip
    assert "DC (p, n)" in sunwire("blocks Boost")[1]


def test_new_copies_an_example_with_its_parts_and_never_overwrites(sunwire, write):
    assert sunwire("new interleaved_boost")[0] == sunwire("new interleaved_boost second")[0] == 0
    assert files() == ["interleaved_boost.yaml", "parts/boost_leg.yaml", "second.yaml"]
    assert sunwire("check second.yaml")[0] == 0
    write("mine", "parts/boost_leg.yaml")
    assert sunwire("new interleaved_boost third")[0] == sunwire("new first_circuit second")[0] == 2
    assert (len(files()), Path("parts/boost_leg.yaml").read_text()) == (3, "mine")
