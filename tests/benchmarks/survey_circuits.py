"""Run seeded random circuits, and list every one that breaks a law, or that differs from ngspice.

usage: python tests/benchmarks/survey_circuits.py [COUNT [FIRST_SEED]] [--ngspice]
"""

import logging
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import random_circuits
import spice
from sunwire.engine.errors import SimulationError


def verdict(seed, with_ngspice):
    circuit = random_circuits.random_circuit(seed)
    try:
        faults = random_circuits.faults(circuit)
    except SimulationError as error:
        faults = [f"the tighter run failed: {error}"]
    if faults is None:
        return "refused with a true cause", ""
    if faults:
        return "FAULTY", "; ".join(faults)
    if not with_ngspice or not random_circuits.storing(circuit):
        return "sound", ""
    if (theirs := spice.rms_of_states(circuit, seconds=5)) is None:
        return "sound; ngspice did not finish", ""
    error = random_circuits.disagreement(circuit, random_circuits.run(circuit).rms, theirs)
    return ("sound, and within 0.5% of ngspice", "") if error < 5e-3 else ("sound, but unlike ngspice", f"{error:.2g}")


def main(arguments):
    logging.disable(logging.WARNING)
    numbers = [int(word) for word in arguments if word.isdigit()]
    count, first = (*numbers, *(1000, 0)[len(numbers) :])
    totals = Counter()
    for seed in range(first, first + count):
        began = time.process_time()
        kind, detail = verdict(seed, "--ngspice" in arguments)
        totals[kind] += 1
        if detail or time.process_time() - began > 2:
            print(f"seed {seed}, {time.process_time() - began:.1f} s: {kind}. {detail}", flush=True)
    for kind, total in totals.most_common():
        print(f"{total:6} {kind}")
    return totals["FAULTY"] > 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
