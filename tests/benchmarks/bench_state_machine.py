"""What a machine of ten states, sampled every 100 us, adds to the run time of `pv_boost_mppt`.

python tests/benchmarks/bench_state_machine.py
"""

import sunwire
from sunwire.blocks import StateMachine

plain, supervised = sunwire.load("pv_boost_mppt"), sunwire.load("pv_boost_mppt")
names = [f"step{k}" for k in range(10)]
transitions = [
    {"from": a, "to": b, "after": "7 ms", "when": "v > 1 V"} for a, b in zip(names, names[1:] + names[:1], strict=True)
]
machine = StateMachine(
    period="100 us",
    states={name: {"level": k} for k, name in enumerate(names)},
    transitions=[*transitions, {"from": "any", "to": names[0], "when": "v > 900 V or i > 90 A", "priority": 1}],
)
supervised.add("supervisor", machine)
supervised.wire("pv.v -> supervisor.v", "pv.i -> supervisor.i")
supervised.measure("highest", max="supervisor.level")

pairs = [[diagram.run(stop="4 s", record=False) for diagram in (plain, supervised)] for _ in range(5)]
assert pairs[-1][1].measures["highest"] == 9
without, with_machine = (min(result.seconds["solve"] for result in results) for results in zip(*pairs, strict=True))
print(f"{without:.3f} s without the machine, {with_machine:.3f} s with it: {with_machine / without - 1:+.1%}")
