"""A constant outside an input's bounds is refused, by whichever route it comes."""

import pytest

import sunwire


def diagram(blocks, rest=""):
    return sunwire.Diagram.from_yaml(f"format: 1\nblocks:\n  {blocks}\nsimulate: {{stop: 10 ms}}\n{rest}")


@pytest.mark.parametrize("fidelity", ["switched", "averaged", "quasi_static"])
@pytest.mark.parametrize(
    ("block", "cause"),
    [
        ("PWM, frequency: 1 kHz, duty: 50", "'duty': must be at least 0 and at most 1, not 50.*write 50%"),
        ("PWM, frequency: 1 kHz, duty: -0.1", "'duty': must be at least 0"),
        ("PWM, frequency: 0, duty: 0.5", "'frequency': must be above 0"),
        ("HBridge, frequency: 1 kHz, m: 80", "'m': must be at least -1 and at most 1"),
        ("ChargeScheduler, Q: 10 Ah, soc: 80", "'soc': must be at least 0 and at most 1"),
        ("PVArray, module: KC200GT, series: 2, temperature: [25, 298]", "'temperature'.*not in kelvin"),
        ("Selector, u1: 1, u2: 2, select: 2", "'select'.*counted from 0"),
    ],
)
def test_a_constant_on_the_block(block, cause, fidelity):
    with pytest.raises(sunwire.InputError, match=f"<diagram>:3: block 'b'.*{cause}"):
        diagram(f"b: {{type: {block}}}").check(fidelity=fidelity)


PWM = "pwm: {type: PWM, frequency: 1 kHz, duty: 50%}"


def test_a_value_that_is_set_before_or_during_a_run():
    with pytest.raises(sunwire.InputError, match="at most 1"):
        diagram(PWM).run(set={"pwm.duty": 50})
    with pytest.raises(sunwire.InputError, match="at most 1"):
        diagram(PWM).start().set({"pwm.duty": 50})
    with pytest.raises(sunwire.InputError, match="at most 1"):
        diagram(PWM, "events: [{at: 1 ms, set: {pwm.duty: 50}}]").run()


def test_a_constant_block_saturates_the_input_with_a_notice():
    blocks = "pwm: {type: PWM, frequency: 1 kHz}\n  half: {type: Constant, value: 50}"
    result = diagram(blocks, "wires: [half.y -> pwm.duty]\nmeasure: {on_share: {mean: pwm.gate}}").run()
    assert result.measures["on_share"] == pytest.approx(1)
    assert "'pwm.duty', which 'half.y' drives, must be" in " ".join(result.notices)
