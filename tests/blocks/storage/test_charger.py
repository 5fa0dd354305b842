import pytest

from storage_rigs import refusal, run

STIFF = {"type": "CircuitBattery", "Q": 45, "ocv": 355.2, "R": 0.1, "soc0": 0.5}
WIRES = ["link.p -- charger.link.p", "ground -- link.n -- charger.link.n", "charger.battery -- battery.dc"]
FIDELITIES = ["switched", "averaged", "quasi_static"]


def blocks(battery=STIFF, **charger):
    return {"link": {"type": "VoltageSource", "V": 700}, "charger": {"type": "Charger", **charger}, "battery": battery}


def means(*signals):
    return {signal: {"mean": signal, "from": "40 ms"} for signal in signals}


@pytest.mark.parametrize("fidelity", FIDELITIES)
@pytest.mark.parametrize(
    ("charger", "signal", "expected"),
    [
        ({"p_ref": 2000}, "battery.power", -2000),
        ({"p_ref": -5000}, "battery.power", 3300),
        ({"p_ref": 5000, "preset": "level1"}, "battery.power", -1400),
        ({"mode": "current", "i_ref": 8, "I_max": 6}, "battery.i", -6),
        ({"p_ref": 2000, "enable": 0}, "battery.i", 0),
    ],
)
def test_it_gives_what_is_asked_within_its_limits(charger, signal, expected, fidelity):
    result = run(blocks(**charger), WIRES, means(signal), stop="50 ms", fidelity=fidelity)
    assert result[signal] == pytest.approx(expected, rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_it_stops_and_starts_again(fidelity):
    pause = {"type": "Pulse", "start": "20 ms", "width": "10 ms", "low": 1, "high": 0}
    measure = {"stopped": {"rms": "battery.i", "from": "22 ms", "to": "29 ms"}, **means("battery.i")}
    charger = blocks(mode="current", i_ref=5) | {"pause": pause}
    result = run(charger, [*WIRES, "pause.y -> charger.enable"], measure, stop="70 ms", fidelity=fidelity)
    assert result == pytest.approx({"stopped": 0, "battery.i": -5}, abs=5e-3)


def test_the_ripple_of_the_published_design():
    measure = {"ripple": {"ripple": "charger.i", "from": "45 ms"}, **means("charger.duty")}
    result = run(blocks(STIFF | {"R": 1e-3}, p_ref=3300, C="22 uF", v0=355.2), WIRES, measure, stop="50 ms")
    duty = 1 - 355.2 / 700
    assert result == pytest.approx({"ripple": 355.2 * duty / (20e3 * 22e-3), "charger.duty": duty}, rel=1e-3)


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_the_link_pays_for_the_losses_and_the_standby(fidelity):
    charger = blocks(mode="current", i_ref=8, R_on=0.05, V_f=1, R_L=0.3, standby=10)  # the diodes stay off
    result = run(charger, WIRES, means("link.power", "charger.power", "charger.loss"), stop="50 ms", fidelity=fidelity)
    assert result["charger.loss"] == pytest.approx(0.35 * 8**2 + 10, rel=1e-3)
    assert result["link.power"] == pytest.approx(result["charger.power"] + result["charger.loss"], rel=1e-4)


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_it_holds_the_voltage_of_a_nearly_full_battery(fidelity):
    charger = blocks(STIFF | {"R": 1.0}, mode="cc_cv", I_max=9, V_max=360)
    result = run(charger, WIRES, {"i": {"mean": "charger.i", "from": 0.19}}, stop=0.2, fidelity=fidelity)
    assert result["i"] == pytest.approx(360 - 355.2, rel=1e-3)


def test_the_ramp_is_a_straight_line_and_then_stays():
    charger = blocks({"type": "Battery", "preset": "volt", "soc0": 0.2}, mode="soc_ramp", Q=46.41, ramp_time="9 h")
    measure = {f"at_{hours * 60:.0f}": {"final": "battery.soc", "to": f"{hours} h"} for hours in (2, 6, 8.5, 10)}
    result = run(charger, [*WIRES, "battery.soc -> charger.soc"], measure, stop="10 h", fidelity="quasi_static")
    assert list(result.values()) == pytest.approx(
        [0.2 + 0.65 * share for share in (2 / 9, 6 / 9, 8.5 / 9, 1)], abs=1e-4
    )


@pytest.mark.parametrize(("end", "energy", "volts"), [(0.85, 10.76, 382.0), (0.5, 4.84, 353.4), (0.39, 3.04, 348.9)])
def test_the_published_charging_energies(end, energy, volts):
    charger = blocks({"type": "Battery", "preset": "volt", "soc0": 0.2}, p_ref=3300)
    measure = {"time": {"time_to": "battery.soc", "level": end}}
    time = run(charger, WIRES, measure, stop="3.5 h", fidelity="quasi_static")["time"]
    assert 3.3 * time / 3600 == pytest.approx(energy, rel=1e-3, abs=0.005)  # printed to 0.01 kWh
    result = run(charger, WIRES, {"v": {"final": "battery.v"}}, stop=time, fidelity="quasi_static")
    assert result["v"] == pytest.approx(volts, rel=1e-3)


@pytest.mark.parametrize(
    ("charger", "cause"),
    [
        ({}, "power needs 'p_ref'"),
        ({"i_ref": 3}, "'i_ref': is for the mode current"),
        ({"mode": "cc_cv"}, "cc_cv needs 'V_max'"),
        ({"mode": "soc_ramp", "soc": 0.5, "ramp_time": 10}, "soc_ramp needs 'Q'"),
        ({"p_ref": 1, "bandwidth": "5 kHz"}, "at most 2500 Hz"),
    ],
)
def test_mistakes_are_named(charger, cause):
    assert cause in refusal(blocks(**charger), WIRES)
