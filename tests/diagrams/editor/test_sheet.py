"""The sheet as data: what is drawn for finished, unfinished and faulty diagrams."""

import json
import os
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from edits import assert_drawn_as_afresh, opened
from sunwire import gallery
from sunwire.assembly.kinds import all_types
from sunwire.assembly.site import Site
from sunwire.document.loading import read_document
from sunwire.drawing.arrange import arrange
from sunwire.drawing.reading import Reader
from sunwire.editor.sheet import draw, symbol
from sunwire.editor.texts import state_of

SITE = Site()


def sheet_of(text, *inside):
    return draw(read_document(text, "d.yaml", SITE.folder, []), SITE, inside)


def blocks(sheet):
    return {block["key"]: block for block in sheet["blocks"]}


def pins(block):
    return {pin["id"]: pin for pin in block["pins"]}


def joined(sheet):
    return {frozenset(map(".".join, link["ends"])) for link in sheet["links"]}


def assert_no_jump(document, site):
    """Writing down the positions that were found gives the same sheet."""
    first = draw(document, site)
    layout = json.loads(json.dumps({block["key"]: block["position"] for block in first["blocks"]}))
    second = draw(document | {"layout": layout}, site)
    assert {key: block | {"placed": True} for key, block in blocks(first).items()} == blocks(second)
    assert joined(first) == joined(second)
    assert all(pin in pins(blocks(first)[key]) for link in first["links"] for key, pin in link["ends"])
    return first


def test_every_example_is_drawn_whole_and_can_be_rearranged_without_a_jump():
    for name in gallery.examples():
        diagram = sunwire.load(name, allow_code=True)
        sheet = assert_no_jump(diagram.document, Site(diagram.folder, allow_code=True))
        written = {key for key, spec in diagram.document["blocks"].items() if "type" in spec}
        assert {block["name"] for block in sheet["blocks"] if block.get("known")} == written
        assert not any("loose" in pin for block in sheet["blocks"] for pin in block["pins"]), name


@pytest.mark.parametrize(
    "name", ["first_circuit", "voltage_doubler", "z_source_inverter", "dual_active_bridge", "flyback"]
)
def test_without_positions_the_circuit_is_that_of_the_automatic_drawing(name):
    diagram = sunwire.load(name)
    drawn = blocks(draw(diagram.document, Site(diagram.folder)))
    for shape in arrange(Reader(diagram.check()).sheet(""))[0]:
        for pin in shape.item.pins:
            (x, y), own = drawn[shape.item.key]["position"]["at"], pins(drawn[shape.item.key])[pin]
            assert (x + own["x"], y + own["y"]) == (shape.pins[pin].x, shape.pins[pin].y)


@pytest.mark.parametrize(
    ("kind", "pin"), [("Resistor", "p"), ("Sum", "u1"), ("Gain, k: 2", "u"), ("Boost", "low.p"), ("Transformer", "p1")]
)
@pytest.mark.parametrize("flip", [False, True])
def test_a_block_is_flipped_and_then_turned_clockwise(kind, pin, flip):
    def pin_at(position):
        found = pins(blocks(sheet_of(f"blocks: {{a: {{type: {kind}}}}}\nlayout: {{a: {position}}}"))["a"])[pin]
        return complex(found["x"], found["y"]), complex(*found["facing"])

    place, facing = pin_at("[0, 0]")
    assert facing == -1
    if flip:
        place, facing = -place.conjugate(), 1
    for quarter in range(4):  # with y downwards, multiplying by j turns clockwise
        turned = pin_at(f"{{at: [0, 0], rotate: {90 * quarter}, flip: {flip}}}")
        assert turned == (place * 1j**quarter, facing * 1j**quarter)


def test_blocks_without_a_position_go_near_their_wires_and_move_no_other(rc):
    drawn = blocks(sheet_of(rc + "layout: {supply: [1000, 2003], C: [1300, 2000], gone: [0, 0]}"))
    assert [drawn[name]["position"]["at"] for name in ("supply", "C")] == [[1000, 2000], [1300, 2000]]
    x, y = drawn["R"]["position"]["at"]
    assert 1000 < x < 1300
    assert abs(y - 2000) < 200
    assert "gone" not in drawn


def test_a_faulty_diagram_is_drawn_with_all_that_can_be_understood():
    sheet = sheet_of("""
blocks:
  what: {type: Nonesuch, k: 1}
  none:
  sum: {type: Sum, signs: "+-+", k: 3}
  C: {type: Capacitor, ESR: $missing}
  off: {type: Gain, k: 2, disabled: true}
wires: [what.y -> sum.u3, what.a -- C.p, gone.y -> sum.u1, sum.z -> off.u, not a wire]
""")
    drawn = blocks(sheet)
    assert joined(sheet) == set(map(frozenset, [("what.y", "sum.u3"), ("what.a", "C.p"), ("sum.z", "off.u")]))
    assert [name for name, block in drawn.items() if not block["known"]] == ["what", "none"]
    assert pins(drawn["sum"])["u1"]["loose"] == "gone.y"
    assert "ESR = $missing" in drawn["C"]["art"]
    assert drawn["off"]["disabled"]


def test_wires_by_name_are_drawn_and_values_are_those_that_would_run():
    sheet = sheet_of("""
parameters: {R: 1 ohm}
names: {mid: top.n, v: low.v}
blocks:
  top: {type: Resistor, R: $R}
  low: {type: Resistor, R: 5 ohm, p: mid}
  cells: {type: VoltageSource, count: 12, connect: series, V: $(2 V + index * 0.1 V)}
  heat: {type: Expression, expression: v * 2}
set: {R: 3 ohm, low.R: 7 ohm}
""")
    assert joined(sheet) == {frozenset(("top.n", "low.p")), frozenset(("low.v", "heat.v"))}
    shown = {"top": ">3 Ω<", "low": ">7 Ω<", "cells": "× 12 in series"}
    assert all(text in blocks(sheet)[name]["art"] for name, text in shown.items())
    assert "per copy" in blocks(sheet)["cells"]["art"]


def test_a_block_that_extends_takes_away_leaves_no_pin_behind():
    diagram = sunwire.load("pv_boost_weather")
    drawn = blocks(draw(diagram.document, Site(diagram.folder)))
    assert "fit" not in drawn
    assert "calibrated" not in [pin["kind"] for pin in drawn["pv"]["pins"]]


def test_a_subsystem_shows_its_ports_outside_and_inside():
    text = """
blocks:
  s:
    type: Subsystem
    R: 4 ohm
    parameters: {R: 1 ohm}
    ports: {dc: load, v: load.v, gate: S.gate}
    blocks: {load: {type: Resistor, R: $R}, S: {type: Switch}}
"""
    kinds = {name: pin["kind"] for name, pin in pins(blocks(sheet_of(text))["s"]).items()}
    assert kinds == {"dc.p": "electrical", "dc.n": "electrical", "v": "output", "gate": "input"}
    inside = sheet_of(text, "s")
    assert {frozenset(("ports.dc.dc.n", "load.n")), frozenset(("ports.gate.gate", "S.gate"))} < joined(inside)
    assert ">4 Ω<" in blocks(inside)["load"]["art"]


def test_every_type_has_a_symbol_with_something_to_wire():
    assert all(block["art"] and (block["pins"] or block["spare"]) for block in map(symbol, all_types()))


_TYPES = ["Resistor", "Switch", "Diode", "Boost", "Sum", "Gain, k: 1", "Grid", "Transformer", "HeatSink",
          "DatasheetFit", "TwoLevelInverter", "Leg", "SwitchCell", "PVArray", "Nonesuch", "Subsystem"]  # fmt: skip
_PORTS = ["", ".p", ".n", ".u", ".y", ".low", ".dc.p", ".ac", ".hot", ".case", ".gate", ".p1", ".v", ".a.b.c"]
_END = st.just("ground") | st.builds(str.__add__, st.sampled_from("abcdez"), st.sampled_from(_PORTS))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(_TYPES), min_size=5, max_size=5),
    st.lists(st.tuples(_END, st.sampled_from(["--", "--", "->", "=>"]), _END), max_size=10),
    st.lists(_END, max_size=2),
    st.dictionaries(st.sampled_from("abcde"), st.sampled_from([0, 90, 180, 270]), max_size=3),
)
def test_any_wiring_however_wrong_can_be_drawn(types, wires, ports, turns):
    text = "blocks:\n" + "".join(f"  {name}: {{type: {kind}}}\n" for name, kind in zip("abcde", types, strict=True))
    document = read_document(text, "d.yaml", SITE.folder, []) | {
        "wires": [" ".join(wire) for wire in wires],
        "ports": {f"port{k}": end for k, end in enumerate(ports)},
        "layout": {name: {"at": [turn, 0], "rotate": turn} for name, turn in turns.items()},
    }
    assert set("abcde") <= {block["name"] for block in assert_no_jump(document, SITE)["blocks"]}


# Each file of a diagram, with two things that may stand in its gap.
_NESTED = {
    "top.yaml": (
        """\
parameters: {k: 2, #}
blocks:
  a: {type: Subsystem, file: part.yaml}
  b: {type: Subsystem, file: part.yaml}
  c: {type: Subsystem, blocks: {g: {type: Gain, k: $k}, d: {type: Subsystem, file: core.yaml}}}
  sum: {type: Sum, signs: $signs}
  S: {type: Switch, device: device.yaml}
""",
        ["signs: ++", "signs: +-+, more: 1"],
    ),
    "part.yaml": ("extends: base.yaml\nports: {#}", ["y: core.out", "z: core.out"]),
    "base.yaml": ("ports: {#}\nblocks: {core: {type: Subsystem, file: core.yaml}}", ["", "w: core.out"]),
    "core.yaml": ("ports: {out: #}\nblocks: {R: {type: Resistor, R: 1 ohm}}", ["R.v", "R.p"]),
    "device.yaml": (
        "name: #\nkind: igbt\nconduction: {temperature: [25], current: [0, 10], voltage: [[0.8, 1.2]]}",
        ["synthetic", "made up"],
    ),
}


@settings(max_examples=10)
@given(st.lists(st.sampled_from(list(_NESTED)), min_size=5, max_size=10))
def test_a_remembered_block_follows_every_file_and_parameter_that_it_depends_on(tmp_path_factory, changes):
    folder = tmp_path_factory.mktemp("nested")
    for name, (text, fillings) in _NESTED.items():
        (folder / name).write_text(text.replace("#", fillings[0]))
    document, earlier = opened(folder / "top.yaml"), None
    for k, name in enumerate(changes, 1):
        text, fillings = _NESTED[name]
        (folder / name).write_text(text.replace("#", fillings[changes[:k].count(name) % 2]))
        with document.current():
            sheets = [assert_drawn_as_afresh(document, inside) for inside in ((), ["a"], ["a", "core"], ["c"])]
        assert sheets != earlier
        earlier = sheets


def test_a_block_is_marked_with_the_base_that_gives_its_type(tmp_path):
    (tmp_path / "first.yaml").write_text("blocks: {a: {type: Gain, k: 1}, b: {type: Gain, k: 1}}")
    (tmp_path / "second.yaml").write_text("extends: first.yaml\nblocks: {b: {type: Sum}, c: {type: Sum}}")
    document = opened(tmp_path / "third.yaml", "extends: second.yaml\nblocks: {a: {k: 2}, c: {type: Integrator}}")
    bases = {name: block["base"] for name, block in blocks(state_of(document, "")["sheet"]).items()}
    assert bases == {"a": "first.yaml", "b": "second.yaml", "c": ""}


def pins_now(document, name):
    with document.current():
        return [(pin["name"], pin["kind"]) for pin in blocks(assert_drawn_as_afresh(document))[name]["pins"]]


def test_a_subsystem_follows_the_order_of_the_ports_in_its_file(tmp_path):
    part = "blocks: {g: {type: Gain, k: 1}}\nports: "
    (tmp_path / "part.yaml").write_text(part + "{a: g.y, b: g.y}")
    document = opened(tmp_path / "top.yaml", "blocks: {s: {type: Subsystem, file: part.yaml}}")
    assert pins_now(document, "s") == [("a", "output"), ("b", "output")]
    (tmp_path / "part.yaml").write_text(part + "{b: g.y, a: g.y}")
    assert pins_now(document, "s") == [("b", "output"), ("a", "output")]


def test_a_subsystem_follows_a_file_that_was_missing_inside_it(tmp_path):
    top = "blocks: {s: {type: Subsystem, ports: {y: core.y}, blocks: {core: {type: Subsystem, file: core.yaml}}}}"
    document = opened(tmp_path / "top.yaml", top)
    assert pins_now(document, "s") == [("y", "input")]
    (tmp_path / "core.yaml").write_text("ports: {y: g.y}\nblocks: {g: {type: Gain, k: 1}}")
    assert pins_now(document, "s") == [("y", "output")]


def test_a_data_file_that_is_replaced_by_one_of_its_size_and_date_outdates_the_results(tmp_path):
    for name, value in (("data.csv", 1), ("unpacked.csv", 2)):
        (tmp_path / name).write_text(f"t,y\n0,{value}\n1,{value}\n")
        os.utime(tmp_path / name, (1e9, 1e9))
    document = opened(tmp_path / "top.yaml", "blocks: {a: {type: TimeTable, file: data.csv}}")
    before = document.meaning
    shutil.move(tmp_path / "unpacked.csv", tmp_path / "data.csv")
    with document.current():
        assert document.meaning != before
