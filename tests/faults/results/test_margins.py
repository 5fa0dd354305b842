"""An unstable loop never shows a comfortable margin, and one that depends on the instant says so."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.cli import main

HERE = Path(__file__).parent
PV_LOOP = """
blocks:
  pv:    {type: PVArray, module: BP380, series: 19, parallel: 2}
  boost: {type: Boost, L: 2 mH, C_in: 47 uF}
  link:  {type: VoltageSource, V: 400 V}
  pid:   {type: PID, reference: 334 V, kp: -1e-4, ki: -30, kd: -5e-7, period: 100 us, low: 0, high: 0.9}
  pwm:   {type: PWM, frequency: 10 kHz}
wires: [pv.dc -- boost.low, boost.high -- link, pv.v -> pid.measured, pid.y -> pwm.duty, pwm.gate -> boost.gate]
"""


def margins(num, den, closed):
    blocks = f"blocks: {{minus: {{type: Gain, k: -1}}, L: {{type: TransferFunction, num: {num}, den: {den}}}}}"
    wires = "\nwires: [L.y -> minus.u" + (", minus.y -> L.u]" if closed else "]")
    options = {} if closed else {"set": {"L.u": 0}}
    return sunwire.Diagram.from_yaml(blocks + wires).linearize("L.u", "L.y", **options).margins


def test_the_gain_margin_of_an_unstable_loop_is_the_cut_that_makes_it_stable(tmp_path, capsys):
    diagram = sunwire.Diagram.from_yaml(PV_LOOP)
    cut = 10 ** (diagram.linearize("pwm.duty", "pv.v").margins.gain_db / 20)
    for factor, stability in ((0.98 * cut, "stable"), (1.02 * cut, "unstable")):
        gains = {"pid.kp": -1e-4 * factor, "pid.ki": -30 * factor, "pid.kd": -5e-7 * factor}
        assert diagram.operating_point(set=gains).stability == stability

    command = ["linearize", str(diagram.save(tmp_path / "loop.yaml")), "--input", "pwm.duty", "--output", "pv.v"]
    assert main([*command, "--out", str(tmp_path)]) == 0
    assert "UNSTABLE" in capsys.readouterr().out.splitlines()[0]
    assert "UNSTABLE" in (tmp_path / "report.html").read_text()
    main([*command, "--json"])
    assert json.loads(capsys.readouterr().out)["margins"]["stable"] is False


@pytest.mark.parametrize("closed", [True, False])
def test_three_lags_with_twice_the_critical_gain_are_6_db_short(closed):
    assert margins([16], [1, 3, 3, 1], closed).gain_db == pytest.approx(-20 * math.log10(2))


@settings(max_examples=30)
@given(
    poles=st.lists(st.sampled_from([-30, -7, -2, -0.5, 0.3, 3]), min_size=1, max_size=4),
    gain=st.sampled_from([-900, -11, -0.13, 0.13, 11, 900]),
    closed=st.booleans(),
)
def test_no_margin_of_an_unstable_loop_is_positive(poles, gain, closed):
    den = np.poly(poles)
    found = margins([gain], den.tolist(), closed)
    assert found.stable == (np.roots(np.polyadd(den, [gain])).real < 0).all()
    assert found.stable or not (found.gain_db > 0 or found.phase_deg > 0 or found.delay > 0)


@pytest.mark.parametrize(("at", "dead_time"), [("0.2 s", "1 us"), ("0.2033 s", "1 us"), ("0.2 s", 0)])
def test_margins_that_dead_time_changes_over_the_cycle_are_said_to(at, dead_time):
    diagram = sunwire.load(HERE / "margins_with_dead_time.yaml")
    linear = diagram.linearize("ctl.i", "lcl.i_bridge", at=at, set={"inv.dead_time": dead_time})
    assert any("change with the instant" in notice for notice in linear.notices) == bool(dead_time)
    at_peak = diagram.linearize("ctl.i", "lcl.i_bridge", at="0.205 s", set={"inv.dead_time": 0}).margins
    lowest = min(instant["gain_db"] for instant in linear.summary()["margins_over_cycle"])
    assert lowest == pytest.approx(at_peak.gain_db, abs=0.1)  # away from zero current, dead time is only an offset
