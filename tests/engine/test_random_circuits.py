import random

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import random_circuits
import spice
from random_circuits import blocks_and_wires, random_circuit, storing
from sunwire.engine.errors import SimulationError
from sunwire.engine.watch import Watch
from support import program, simulate

seeds = st.integers(0, 10**6)


@given(seeds)
@example(167)  # ideal diodes in parallel hand kiloamperes over to a third
@settings(max_examples=60)
def test_a_circuit_balances_its_energy_and_agrees_with_a_tighter_run_or_is_truly_impossible(seed):
    assert not random_circuits.faults(random_circuit(seed))


@pytest.mark.parametrize(
    ("family", "seed"), [("converter", 1), ("interleaved", 1), ("rectifier", 5), ("multiplier", 1), ("resonant", 12)]
)
def test_a_circuit_agrees_with_ngspice(family, seed):
    """Each seed is the first of its family that ngspice 39 finishes promptly."""
    program("ngspice")
    circuit = random_circuit(seed, getattr(random_circuits, family))
    theirs = spice.rms_of_states(circuit)
    assert theirs is not None, "ngspice did not finish"
    assert random_circuits.disagreement(circuit, random_circuits.run(circuit).rms, theirs) < 1e-3


def final_states(circuit, blocks, wires, pauses=(), watched=()):
    simulation = simulate(blocks, wires)
    if watched:
        simulation.watch(Watch(watched, np.linspace(0, circuit.stop, 50), extremes=True, square=True))
    signals = [signal for signal, _, _ in storing(circuit)]
    for share in [*sorted(pauses), 1]:
        try:
            simulation.advance(share * circuit.stop / 4)
        except SimulationError:
            assume(False)
        values = [simulation.value(signal) for signal in signals]
    return values


@given(seeds, st.lists(st.floats(0, 1), max_size=5))
@settings(max_examples=25)
def test_shuffling_watching_and_pausing_change_not_one_bit(seed, pauses):
    circuit = random_circuit(seed)
    blocks, wires = blocks_and_wires(circuit)
    plain = final_states(circuit, blocks, wires)
    shuffle = random.Random(seed).sample
    shuffled = dict(shuffle(list(blocks.items()), len(blocks))), shuffle(wires, len(wires))
    assert final_states(circuit, *shuffled, pauses, [f"{name}.power" for name in circuit.parts]) == plain
