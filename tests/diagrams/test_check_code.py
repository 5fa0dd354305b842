import ast
import json

import pytest

from sunwire.cli import main

DIAGRAM = """
format: 1
blocks:
  wave:   {type: Sine, frequency: 5 Hz}
  hold:   {type: SampleHold, period: 2 ms, offset: 1 ms}
  error:  {type: Sum, signs: "+-", u1: 1}
  triple: {type: Gain, k: 3}
  lag:    {type: LowPass, time_constant: 0.25 s}
  clip:   {type: Saturation, low: 0, high: 1}
wires: [wave.y -> hold.u, hold.y -> error.u2, error.y -> triple.u, triple.y -> lag.u, lag.y -> clip.u]
measure: {top: {max: clip.y}}
"""


@pytest.fixture
def check(tmp_path, capsys):
    def check(*flags):
        (tmp_path / "d.yaml").write_text(DIAGRAM)
        assert main(["check", str(tmp_path / "d.yaml"), *flags]) == 0
        return capsys.readouterr().out

    return check


def test_the_code_is_python_in_the_order_that_it_runs(check):
    names = [function.name for function in ast.parse(check("--code")).body]
    assert names.index("outputs") < names.index("rates") < names.index("sampled")


@pytest.mark.parametrize(
    "comment",
    ["0b1000  every 2 ms from 1 ms", "# hold.output() of SampleHold", "# triple.y = 3 * error.y", "# clip.output()"],
)
def test_comments_use_the_names_of_the_diagram(check, comment):
    assert comment in check("--code")


def test_json_has_the_code_only_if_asked(check):
    assert json.loads(check("--json", "--code")) == json.loads(check("--json")) | {"code": check("--code")}
    assert "code" not in json.loads(check("--json"))
