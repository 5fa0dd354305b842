import pytest

from storage_rigs import run

CELL = {"Q": 5, "ocv": [3.0, 3.55, 3.7, 3.9, 4.2], "R": 0.02, "R_pairs": [0.01, 0.015], "tau_pairs": [20, 300]}
MODELS = {
    "Tremblay": ("Battery", "SOCEstimator", {"preset": "volt"}, 46.41, 360),
    "circuit": ("CircuitBattery", "CircuitSOCEstimator", CELL, 5, 3.7),
}


def errors(model, guess, offset=0.0):
    """Over an hour of pulses both ways, seen through noisy sensors. `offset` is the current sensor's, in C."""
    battery, estimator, values, capacity, volts = model
    pulses = [[0, capacity], [120, 0], [150, -capacity / 2], [210, 0]]
    blocks = {
        "battery": {"type": battery, **values, "soc0": 0.8},
        "gauge": {"type": estimator, **values, "soc0": guess, "period": 1},
        "pulses": {"type": "TimeTable", "points": pulses, "interpolation": "hold", "repeat": 240},
        "load": {"type": "CurrentSource"},
        "noise": {"type": "Noise", "period": 1, "seed": 1},
        "v": {"type": "Expression", "expression": f"v + {0.003 * volts} * noise"},
        "i": {"type": "Expression", "expression": f"i + {offset * capacity}"},
        "miss": {"type": "Sum", "signs": "+-"},
    }
    wires = ["battery.dc.p -- load.n", "ground -- battery.dc.n -- load.p", "pulses.y -> load.I", "noise.y -> v.noise"]
    wires += ["battery.v -> v.v", "battery.i -> i.i", "v.y -> gauge.v", "i.y -> gauge.i"]
    wires += ["gauge.soc -> miss.u1", "battery.soc -> miss.u2"]
    measure = {"miss": {"rms": "miss.y", "from": 300}, "claimed": {"rms": "gauge.error", "from": 300}}
    return run(blocks, wires, measure, stop=3600)


@pytest.mark.parametrize("guess", [0.0, 0.5, 1.0])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_it_finds_the_charge_from_any_guess_and_knows_its_error(model, guess):
    result = errors(model, guess)
    assert result["miss"] < 2 * result["claimed"] < 0.015


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_it_corrects_a_current_sensor_that_is_off(model):
    assert errors(model, 0.8, offset=0.05)["miss"] < 0.05 / 3**0.5 / 4  # a quarter of what counting alone would miss
