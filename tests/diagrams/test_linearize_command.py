import json
import math

import pytest

from sunwire.cli import main

PORTS = ["--input", "supply.V", "--output", "C.v"]


def test_json_holds_the_model_and_no_file_is_written(rc, write, capsys, tmp_path):
    assert main(["linearize", write(rc), *PORTS, "--set", "R=2kohm", "--inject", "80Hz", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["poles"] == [pytest.approx([-500, 0])]
    assert (printed["zeros"], printed["dc_gain"], printed["stability"]) == ([], pytest.approx(1), "stable")
    assert printed["injection"]["phase_deg"] == pytest.approx([-math.degrees(math.atan(math.tau * 80 / 500))], abs=0.2)
    assert [path.name for path in tmp_path.iterdir()] == ["d.yaml"]


def test_it_writes_a_report_and_a_state_to_run_from(rc, write, capsys, tmp_path):
    name = write(rc + "measure: {lowest: {min: C.v, expect: 10 V, tolerance: 1e-6}}")
    assert main(["linearize", name, *PORTS, "--out", "out", "--save-state", "point.npz"]) == 0
    assert "159.15 Hz" in capsys.readouterr().out
    assert "159.15 Hz" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out/bode.csv").read_text().startswith("frequency [Hz],gain [dB],phase [deg]\n")
    assert main(["run", name, "--json", "--from-state", "point.npz"]) == 0
    assert main(["run", name, "--json"]) == 1


def test_a_wrong_port_is_bad_input(rc, write, capsys):
    assert main(["linearize", write(rc), "--input", "suply.V", "--output", "C.v"]) == 2
    assert "Did you mean 'supply.V'?" in capsys.readouterr().err
