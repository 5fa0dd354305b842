"""Signals and nodes that are used by name or by path, in place of wires."""

from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

import sunwire
from sunwire.blocks import Expression, Gain, Resistor, VoltageSource
from sunwire.drawing.reading import Reader
from sunwire.schema import schema

HYBRID = Path(__file__).parent / "hybrid"
DIVIDER = """
format: 1
names: {mid: top.n, v: low.v, rail: supply}
blocks:
  supply: {type: VoltageSource, V: 12 V, n: ground}
  top:    {type: Resistor, R: 2 ohm, p: rail.p}
  low:    {type: Resistor, R: 1 ohm, p: mid, n: ground}
"""


def diagram_of(blocks="", rest=""):
    return sunwire.Diagram.from_yaml(f"{DIVIDER}{blocks}\n{rest}\nsimulate: {{stop: 1 s}}\n")


def read(diagram, *signals, **options):
    run = diagram.start(record=False, **options)
    return [np.asarray(run[signal]).tolist() for signal in signals]


def test_the_hybrid_inverter_needs_one_wire_and_gives_the_same():
    wired, named = (sunwire.load(HYBRID / name) for name in ("wired.yaml", "named.yaml"))
    assert (len(wired.document["wires"]), len(named.document["wires"])) == (49, 1)
    signals = ["sup.state", "inv.v_dc", "bat.i", "pll.f", "w.y", "igfl.y", "ibff.y", "dff.y", "m.y", "vref.y"]
    results = [each.run(stop="75 ms", record={"signals": signals, "points": 300}) for each in (wired, named)]
    assert results[0]["sup.state"][-1] > 0
    for signal in signals:
        assert results[1].samples[signal] == pytest.approx(results[0].samples[signal], rel=1e-9, abs=1e-9), signal
    models = [result.model for result in results]
    assert models[0].nodes == models[1].nodes
    shared = [sink for sink in models[0].drivers if sink in models[1].drivers and "._value." not in sink]
    assert len(shared) > 100
    assert [models[0].sources.get(sink) for sink in shared] == [models[1].sources.get(sink) for sink in shared]


@pytest.mark.parametrize("fidelity", ["switched", "quasi_static"])
def test_a_name_serves_wherever_a_path_does(fidelity):
    diagram = diagram_of(
        """
  a: {type: Gain, k: 2}
  b: {type: Gain, k: 3, u: v}
  c: {type: Expression, expression: v * low.i / 1 A + supply.V}
  d: {type: StateMachine, period: 2 s, states: {one: {y: v + top.v}}}
  e: {type: Resistor, R: 1 Gohm}
  f: {type: Integrator, u: v}""",
        """wires: [v -> a.u, e.p -- mid, e.n -- rail.n]
stop_when: f.y > 0.5 s * v
record: [v]
measure: {mean: {mean: v}, share: {ratio: [v, supply.v]}}""",
    )
    assert read(diagram, "v", "a.y", "b.y", "c.y", "d.y", "e.v") == pytest.approx([4, 8, 12, 28, 12, 4])
    result = diagram.run(fidelity=fidelity)
    assert (result.time[-1], result["v"][-1], *result.measures.values()) == pytest.approx((0.5, 4, 4, 1 / 3))


def test_a_wire_or_a_value_comes_before_a_name_in_a_formula():
    diagram = diagram_of(
        """
  a: {type: Expression, expression: v}
  b: {type: Expression, expression: v, v: 7}
  c: {type: Expression, expression: v, v: a.y}""",
        "wires: [top.v -> a.v]",
    )
    assert read(diagram, "a.y", "b.y", "c.y") == pytest.approx([8, 7, 8])


def test_copies_read_names_and_paths_of_their_own():
    diagram = diagram_of("""
  loads: {type: Resistor, count: 2, R: $(2 ohm + index * 4 ohm), p: rail.p, n: ground}
  all:   {type: Gain, count: 2, k: $(index + 1), u: v}
  each:  {type: Gain, count: 2, k: 1, each: {u: [v, top.v]}}
  own:   {type: Gain, count: 2, k: 1, u: "loads.${index}.i"}
  sums:  {type: Expression, count: 2, expression: "v + loads.${index}.i * 1 ohm + top.v"}""")
    expected = [[4, 8], [4, 8], [6, 2], [18, 14]]
    assert read(diagram, "all.y", "each.y", "own.y", "sums.y") == pytest.approx(np.array(expected))


def test_an_inline_subsystem_sees_the_names_around_it_and_a_file_does_not(tmp_path):
    inner = "{names: {i: R.i}, ports: {i: i}, blocks: {R: {type: Resistor, R: 1 ohm, p: mid}, "
    inner += "P: {type: Expression, expression: v * i}}, wires: [R.n -- rail.n]}"
    diagram = diagram_of(f"  sub: {inner.replace('{', '{type: Subsystem, count: 2, ', 1)}")
    assert read(diagram, "v", "sub.0.i", "sub.1.P.y") == pytest.approx([12 / 7, 12 / 7, (12 / 7) ** 2])
    (tmp_path / "inner.yaml").write_text(inner)
    with pytest.raises(sunwire.InputError, match="no node or block 'mid'"):
        diagram_of(f"  sub: {{type: Subsystem, file: {tmp_path / 'inner.yaml'}}}").check()


def test_a_subsystem_may_still_have_a_parameter_called_names():
    inside = "parameters: {names: 1}, blocks: {c: {type: Constant, value: $names}}"
    assert read(diagram_of(f"  sub: {{type: Subsystem, {inside}, names: $(2 + 3)}}"), "sub.c.y") == [5]


def test_what_names_a_disabled_block_is_left_out_and_its_node_stays():
    diagram = sunwire.Diagram.from_yaml(
        DIVIDER.replace("mid: top.n", "mid: gone.p, w: gone.v").replace("p: rail.p", "p: rail.p, n: mid")
        + """
  gone: {type: Resistor, R: 1 ohm, n: ground, disabled: true}
  pid:  {type: PID, kp: 1, reference: 1, measured: 0, feedforward: w}
simulate: {stop: 1 s}
measure: {v: {final: v}, w: {final: w}, y: {final: pid.y}}"""
    )
    assert diagram.run().measures == {"v": pytest.approx(4), "w": None, "y": pytest.approx(1)}


def test_python_builds_saves_and_draws_the_same(tmp_path):
    diagram = sunwire.Diagram()
    supply = diagram.add("supply", VoltageSource(V="12 V", n="ground"))
    top = diagram.add("top", Resistor(R="2 ohm", p=supply.p))
    low = diagram.add("low", Resistor(R="1 ohm", n="ground"))
    diagram.names(mid=top.n, v=low.v)
    diagram.connect("mid", low.p)
    diagram.add("gain", Gain(k=2, u=top.v))
    diagram.add("power", Expression(expression="v * low.i + gain.y * 1 A"))
    saved = sunwire.load(diagram.save(tmp_path / "saved.yaml"))
    assert saved == diagram
    jsonschema.validate(yaml.safe_load(diagram.to_yaml()), schema())
    outer = sunwire.Diagram()
    outer.add("inner", saved.as_block())
    assert read(saved, "power.y") == read(outer, "inner.power.y") == pytest.approx([32])
    links = [{key for key, _ in link.ends} for link in Reader(saved.check()).sheet("").links]
    assert all(pair in links for pair in ({"top", "gain"}, {"gain", "power"}, {"low", "power"}, {"top", "low"}))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("v: low.v", "v: low.vv", r":3: name 'v': block 'low' \(Resistor\) has no port 'vv'"),
        ("v: low.v", "v: low.v, top: low.i", "a block has that name"),
        ("v: low.v", "v: low.v, t: low.i", "has a meaning"),
        ("v: low.v", "v: low.v, w: v", "itself a name"),
        ("v: low.v", "v: low.v, w: [low.v, low.i]", "needs one port"),
        ("u: v}", "u: vv}", r":8: .*'u': needs a number or a signal, not 'vv'. Did you mean 'v'"),
        ("u: v}", "u: speed}", r"with '\$' before"),
        ("u: v}", "u: mid}", "electrical"),
        ("u: v}", "u: low}", "'low' is no signal"),
        ("u: v}", "u: lwo.v}", r":8: .*no block 'lwo'. Did you mean 'low'"),
        ("u: v}", "u: a.u}", "needs a wire or a value"),
        ("u: v}", "u: low.v - top.v}", "one signal, .* Use an Expression"),
        ("u: v}", "u: [low.v, top.v]}", "with a Mux"),
        ("u: v}", "u: v, y: out}", "'y' is an output, .* use 'names'"),
        ("p: mid", "p: tap", "gets its name under 'names'"),
        ("p: mid", "p: v", "is a signal"),
        ("p: mid", "p: 5 V", "takes a node"),
        ("p: mid", "p: mdi", "no node or block 'mdi'. Did you mean 'mid'"),
        ("low.i * v", "low.ii * v", r":9: .*has no port 'ii'"),
        ("low.i * v", "low.i * vv", "needs a wire or a value. Did you mean 'v'"),
        ("low.i * v", "low.i + v", "block 'b': .* mixes A with V"),
    ],
)
def test_a_mistake_is_reported_once_at_its_line(old, new, message):
    text = DIVIDER + "  a: {type: Gain, k: 1, u: v}\n  b: {type: Expression, expression: low.i * v}\n"
    with pytest.raises(sunwire.InputError, match=message) as refusal:
        sunwire.Diagram.from_yaml(text.replace(old, new)).check()
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("given", "port"),
    [
        ("{type: Gain, k: 1, u: 5}", "u"),
        ("{type: Gain, k: 1, u: top.v}", "u"),
        ("{type: Gain, k: 1}\nset: {a.u: 5}", "u"),
        ("{type: Gain, k: 1, count: 1, each: {u: [5]}}", "u"),
        ("{type: Subsystem, ports: {y: b.y}, blocks: {b: {type: Gain, k: 1, u: 5}}}", "b.u"),
    ],
)
def test_under_extends_a_new_wire_replaces_a_value(given, port, tmp_path):
    (tmp_path / "base.yaml").write_text(f"{DIVIDER}  a: {given}\n")
    diagram = sunwire.Diagram.from_yaml(f"format: 1\nextends: base.yaml\nwires: [v -> a.{port}]", tmp_path)
    assert read(diagram, "a.y") == read(sunwire.Diagram.from_yaml(diagram.to_yaml()), "a.y") == pytest.approx([4])


def test_under_extends_a_name_can_move_and_a_value_beside_its_wire_is_refused(tmp_path):
    (tmp_path / "base.yaml").write_text(f"{DIVIDER}  a: {{type: Gain, k: 1, u: v}}\n")
    head = "format: 1\nextends: base.yaml\n"
    assert read(sunwire.Diagram.from_yaml(head + "names: {v: top.v}", tmp_path), "a.y") == pytest.approx([8])
    with pytest.raises(sunwire.InputError, match="given a value and is also driven"):
        sunwire.Diagram.from_yaml(head + "blocks: {a: {u: 1}}\nwires: [v -> a.u]", tmp_path).check()


@pytest.mark.parametrize(("recorded", "asked"), [("v", "low.v"), ("low.v", "v")])
def test_a_result_gives_a_signal_by_its_name_or_its_path(recorded, asked):
    result = diagram_of().run(record=[recorded])
    assert result[asked] == pytest.approx(4)
    with pytest.raises(KeyError, match="not recorded"):
        result["top.v"]
