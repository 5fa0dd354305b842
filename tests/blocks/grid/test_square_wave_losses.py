import math

from pytest import approx


def test_a_settled_square_wave_loses_nothing_to_a_carrier_that_it_does_not_use(measured):
    blocks = """
      link: {type: VoltageSource, V: 400 V}
      m: {type: Sine, frequency: 50 Hz}
      bridge: {type: HBridge, modulation: square, frequency: 10 kHz, R_on: 50 mohm, V_f: 1 V, dead_time: 2 us,
               E_on: 1 mJ, E_off: 1 mJ, V_test: 400 V, I_test: 30 A}
      load: {type: RLCLoad, R: 10 ohm}"""
    wires = ["link -- bridge.dc", "bridge.ac -- load.ac", "m.y -> bridge.m"]
    current = 4 / math.pi * 400 / math.sqrt(2) / (10 + 2 * 0.05)

    (loss,) = measured(blocks, wires, 60, "final: bridge.loss", fidelity="quasi_static")

    # The current is in phase with the voltage, so two switches carry all of it. Edges at 10 kHz would add a third.
    assert loss == approx(2 * 0.05 * current**2, rel=1e-3)
