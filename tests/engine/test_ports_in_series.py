"""Nonlinear ports in series solve from any starting point."""

import pytest

import sunwire
from random_arrays import RandomArrays, arrays_off_their_curves
from support import CASES, checks_not_passed

# Each of these once stalled, or found no solution: on a level curve, at a kink, or in the dark behind an inductor.
HARD = [5, 42, 101, 138, 242, 267, 271, 318, 331, 361, 365]


@pytest.mark.parametrize("seed", [*range(10, 40), *HARD])
def test_every_array_in_a_random_network_ends_on_its_curve(seed):
    assert not arrays_off_their_curves(RandomArrays(seed))


def test_arrays_in_series_start_from_a_short_circuit():
    result = sunwire.load(CASES.parent / "faults/circuits/series_arrays_from_zero.yaml").run()
    assert result.readings and not checks_not_passed(result)


@pytest.mark.parametrize("fidelity", ["switched", "quasi_static"])
@pytest.mark.parametrize("bypass_diodes", [0, 1])
def test_an_array_behind_blocking_diodes_feeds_an_inductor_from_night_to_night(fidelity, bypass_diodes):
    text = f"""
    format: 1
    blocks:
      sun:     {{type: TimeTable, points: [[1, 0], [2, 1000], [4, 1000], [5, 0]]}}
      pv:      {{type: PVArray, module: KC200GT, parallel: 2, blocking_diodes: true, bypass_diodes: {bypass_diodes}}}
      L:       {{type: Inductor, L: 1 mH}}
      battery: {{type: VoltageSource, V: 25.6 V}}
    wires: [sun.y -> pv.irradiance, pv.dc.p -- L.p, L.n -- battery.p, battery.n -- pv.dc.n]
    measure:
      before: {{rms: pv.i, to: 1 s, at_most: 10 nA}}
      noon:   {{mean: pv.i, from: 2.5 s, to: 3.5 s, expect: 15.22 A, tolerance: 0.1%}}
      after:  {{rms: pv.i, from: 5.5 s, at_most: 10 nA}}
      held:   {{final: pv.v, expect: 25.6 V, tolerance: 1 uV}}
    """
    # With the diode's 0.7 V, each module is at the datasheet's peak of 26.3 V and 7.61 A. A settled diode leaks 3 nA.
    assert not checks_not_passed(sunwire.Diagram.from_yaml(text).run(stop=6, fidelity=fidelity))
