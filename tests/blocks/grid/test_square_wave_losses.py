import math

from pytest import approx


def test_a_settled_square_wave_loses_nothing_to_a_carrier_that_it_does_not_use(measured):
    blocks = """
      link: {type: VoltageSource, V: 400 V}
      m: {type: Sine, frequency: 50 Hz}
      bridge: {type: HBridge, modulation: square, frequency: 10 kHz, R_on: 50 mohm, V_f: 1 V, dead_time: 2 us,
               E_on: 1 mJ, E_off: 1 mJ, V_test: 400 V, I_test: 30 A}
      choke: {type: Inductor, L: 0.1 H, R: 10 ohm}
      tuning: {type: Capacitor, C: $(1 / (0.1 * (100 * pi)**2))}"""
    wires = ["link -- bridge.dc", "m.y -> bridge.m"]
    wires += ["bridge.ac.p -- choke.p", "choke.n -- tuning.p", "tuning.n -- bridge.ac.n"]  # it passes only 50 Hz
    current = 4 / math.pi * 400 / math.sqrt(2) / (10 + 2 * 0.05)

    (loss,) = measured(blocks, wires, 60, "final: bridge.loss", fidelity="quasi_static")

    # The current is in phase with the voltage, so two switches carry all of it. Edges at 10 kHz would add a third.
    assert loss == approx(2 * 0.05 * current**2, rel=1e-3)
