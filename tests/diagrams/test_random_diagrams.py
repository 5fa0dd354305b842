"""A run ends in the same place by whichever route it gets there."""

import pytest
import yaml

import sunwire
from random_diagrams import RandomDiagram

TIMES = ["7.0003 ms", "16.0007 ms", "24.0001 ms", "33.0009 ms", "41.0005 ms"]  # none of them on a sample
SEEDS = range(40)


def load(document):
    return sunwire.Diagram.from_yaml(yaml.safe_dump(document))


def alike(measures):
    return pytest.approx(measures, rel=1e-4, abs=1e-5)  # a step's tolerance is 1e-6, and there are hundreds


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tighter_run_with_pauses_and_copies_agrees(seed):
    random = RandomDiagram(seed)
    diagram = load(random.document)
    run = diagram.start(tolerance=1e-9)
    for time in TIMES:
        run.advance(to=time)
        original, run = run, run.copy()
        original.set(random.change())
    assert diagram.run(record=False).measures == alike(run.finish().measures)


@pytest.mark.parametrize("seed", SEEDS)
def test_events_agree_with_new_runs_that_go_on_from_saved_states(seed, tmp_path):
    random, values, state = RandomDiagram(seed), {}, tmp_path / "state.npz"
    events = [{"at": time, "set": random.change()} for time in TIMES]
    diagram = load(random.document)
    diagram.run(stop=TIMES[0], save_state=state, record=False)
    for event, stop in zip(events, [*TIMES[1:], None], strict=True):
        values |= event["set"]
        last = diagram.run(from_state=state, set=values, stop=stop, save_state=state, record=False)
    assert load(random.document | {"events": events}).run(record=False).measures == alike(last.measures)
