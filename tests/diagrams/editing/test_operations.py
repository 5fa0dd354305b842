"""What each operation writes, and what it refuses."""

import shutil

import numpy as np
import pytest

import sunwire
from edits import Meaning, edit, opened
from sunwire.editing import clipboard
from sunwire.editing.sources import GALLERY
from sunwire.engine.errors import InputError

DIVIDER = """\
format: 1
about: {answer: "It is {v:.3 V}, or {v / V0:%}."}
parameters: {V0: 12 V, V: 1, R: 1 ohm}
names: {mid: top.n, out: low.v}
blocks:
  supply: {type: VoltageSource, V: $V0, n: ground}
  # The upper leg
  top:    {type: Resistor, R: $(2 * R), p: supply.p}   # twice the lower
  low:    {type: Resistor, R: $R, p: mid, n: ground}
  filter: {type: LowPass, time_constant: 1 ms, u: out}
  heat:   {type: Expression, expression: out * low.i + top.power + 0 V * low.i * $V}
  noise:  {type: Noise, period: 1 ms, std: 1}
  mode:
    type: StateMachine
    states: {low: {y: 0}, out: {y: low.i}}
    transitions: [{from: low, to: out, when: out > 1 V}]
set: {low.R: $R}
simulate: {stop: 20 ms}
events:
  - {at: 5 ms, set: {low.R: 2 ohm}}
  - {at: 9 ms, set: {V0: 9 V, top.R: 3 ohm}}
stop_when: low.v > 100 V
record: [low.v, filter.y, heat.y, noise.y, mode.y]
measure:
  v:    {final: out}
  low:  {mean: low.i}
  both: {formula: v * low}
  heat: {ratio: [heat.y, top.power]}
plots:
  - {title: low.v, y: [low.v, top.v]}
  - {x: low.i, y: top.v}
layout: {low: [0, 0], top: [100, 0]}
"""
CIRCUIT = """\
blocks:
  V1: {type: VoltageSource, V: 1 V}
  R1: {type: Resistor}
  R2: {type: Resistor}
  C1: {type: Capacitor}
  air: {type: Ambient}
  sink: {type: HeatSink}
  pwm: {type: PWM, duty: 0.5}
  g: {type: Gain, k: 2}
  two: {type: Gain, k: 1, u: [1, 2]}
  three: {type: Gain, k: 1, u: [1, 2, 3]}
  sum: {type: Sum, u1: two.y}
  pv: {type: PVArray}
  fit: {type: DatasheetFit}
"""
BASE = """\
format: 1
parameters: {R: 1 ohm}
blocks:
  V1: {type: VoltageSource}
  R1: {type: Resistor, R: $R}
  R2: {type: Resistor, R: 2 ohm}
  one: {type: Constant, value: 1 V}
  g: {type: Gain, k: 2}
wires:
  - V1 -- R1 -- R2
  - ground -- V1.n
  - one.y -> V1.V, g.u
simulate: {stop: 1 ms}
plots: [R1.i, R2.i]
measure: {i: {final: R2.i}}
"""
VARIANT = "extends: base.yaml\n"


@pytest.fixture
def divider(tmp_path):
    return opened(tmp_path / "a.yaml", DIVIDER)


@pytest.fixture
def variant(tmp_path):
    (tmp_path / "base.yaml").write_text(BASE)
    return opened(tmp_path / "a.yaml", VARIANT)


def wired(tmp_path, *wires, more=""):
    return opened(tmp_path / "a.yaml", CIRCUIT + more + "wires:\n" * bool(wires) + "".join(f"  - {w}\n" for w in wires))


def wires_of(document):
    return list(document.sources.diagram().document.get("wires", ()))


def test_a_circuit_is_built_from_nothing(tmp_path):
    document = opened(tmp_path / "new.yaml")
    edit(document, "add", type="VoltageSource", values={"V": "10 V"}, at={"at": [0, 0], "rotate": 90})
    for _ in range(2):
        edit(document, "add", type="Resistor")
    for ends in ("V1.p R1.p", "R1.n R2.p", "R2.n ground", "V1.n R2.n"):
        edit(document, "connect", ends=ends.split())
    for path, value in {
        "measure v final": "R2.v",
        "simulate stop": "1e-3",
        "blocks R1 R": "$R",
        "parameters R": "3",
    }.items():
        edit(document, "set", path=path.split(), value=value)
    edit(document, "set", path=["blocks", "R2", "R"], value="2 ohm")
    edit(document, "set", path=["plots", 0, "y"], value="R1.v, R2.v")
    document.save()
    assert document.path.read_text() == (
        "format: 1\nparameters: {R: 3}\nblocks:\n  V1: {type: VoltageSource, V: 10 V}\n  R1: {type: Resistor, R: $R}\n"
        "  R2: {type: Resistor, R: 2 ohm}\nwires:\n  - V1.p -- R1.p\n  - R1.n -- R2.p\n  - ground -- R2.n -- V1.n\n"
        "simulate: {stop: 1e-3}\nmeasure:\n  v: {final: R2.v}\nplots:\n  - {y: [R1.v, R2.v]}\n"
        "layout:\n  V1: {at: [0, 0], rotate: 90}\n"
    )
    assert sunwire.load(document.path).run().measures["v"] == pytest.approx(4)


@pytest.mark.parametrize("text", ["", "# Mine", "\ufeff", "# Mine\r\n", "blocks:\n", "blocks: {}\nwires: []\n"])
def test_a_block_can_be_added_to_a_file_that_has_none(tmp_path, text):
    document = opened(tmp_path / "a.yaml", text)
    edit(document, "add", type="Gain")
    assert document.sources.diagram().document["blocks"] == {"gain": {"type": "Gain"}}
    assert document.sources.text.startswith(text.partition(":")[0])
    assert "\r" not in text or document.sources.text.count("\r") == document.sources.text.count("\n")


@pytest.mark.parametrize(
    ("section", "old", "places"),
    [
        (
            "blocks",
            "low",
            "out: low.v|  low:    {|* low.i|y: low.i|{low.R|when: low.v|[low.v|mean: low.i|x: low.i|{low: [0",
        ),
        ("names", "out", "out: low.v|u: out|expression: out|when: out|final: out"),
        ("parameters", "V", "V: 1, R|$V}"),
        ("parameters", "V0", "/ V0|{V0|$V0"),
        ("parameters", "R", "R: 1 ohm|* R)|$R"),
        ("measure", "low", "  low:  {mean|v * low}"),
        ("measure", "v", "{v:|{v /|  v:    {|v * low}"),
    ],
)
def test_a_renaming_reaches_every_reference_and_nothing_else(divider, section, old, places):
    edit(divider, "rename", section=section, old=old, new="zz")
    expected = DIVIDER
    for place in places.split("|"):
        assert place in expected
        expected = expected.replace(place, place.replace(old, "zz", 1))
    assert divider.sources.text == expected
    divider.sources.diagram().check()


@pytest.mark.parametrize("new", ["top", "mid", "ground", "2x", "a b", "a.b", "true", "t", "_x", "", "<b>"])
def test_a_name_that_is_taken_or_impossible_is_refused(divider, new):
    with pytest.raises(InputError, match=r"already|cannot name"):
        edit(divider, "rename", old="low", new=new)


def test_a_renaming_reaches_the_paths_that_analyses_are_given(tmp_path):
    more = """\
  model: {type: SmallSignal, input: pwm.duty, output: C1.v, hold: [C1]}
  match: {type: ResponseFit, signals: {C1.v: C1}, bounds: {C1.C: [1 uF, 2 uF]}}
simulate: {initial: dc, hold: [C1]}
"""
    document = wired(tmp_path, more=more)
    edit(document, "rename", old="C1", new="bus")
    assert document.sources.text.endswith(more.replace("C1", "bus").replace("v: bus}", "v: C1}"))
    edit(document, "delete", blocks=["bus"])
    assert document.sources.text.endswith("simulate: {initial: dc}\n")


def test_a_name_in_a_formula_stays_if_it_is_an_input_with_a_wire(tmp_path):
    document = wired(tmp_path, "R2.v -> e.v", more="  e: {type: Expression, expression: 2 * v}\nnames: {v: R1.v}\n")
    before = document.sources.text
    edit(document, "rename", section="names", old="v", new="w")
    assert document.sources.text == before.replace("{v: R1.v}", "{w: R1.v}")


def test_deleting_takes_along_what_is_about_the_block(divider):
    notes = " ".join(edit(divider, "delete", blocks=["low"]).notes)
    document = divider.sources.diagram().document
    assert document["names"] == {"mid": "top.n"} and list(document["measure"]) == ["heat"]
    assert document["events"] == [{"at": "9 ms", "set": {"V0": "9 V", "top.R": "3 ohm"}}]
    assert document["plots"] == [{"title": "low.v", "y": ["top.v"]}] and document["layout"] == {"top": [100, 0]}
    assert "low.v" not in document["record"] and "set" not in document and "u" not in document["blocks"]["filter"]
    assert all(word in notes for word in ("'heat' still reads 'low.i'", "'mode'", "stop_when", "both"))


def test_a_name_moves_to_another_pin_of_its_node(divider):
    edit(divider, "add", type="Capacitor", values={"C": "1 uF", "p": "mid"})
    edit(divider, "delete", blocks=["top"])
    assert divider.sources.diagram().document["names"]["mid"] == "low.p"
    assert frozenset({"low.p", "C1.p"}) in Meaning(divider.sources).nodes()
    assert "  # The upper leg\n" in divider.sources.text


def test_a_name_that_is_taken_away_is_spelt_out(divider):
    before = Meaning(divider.sources)
    edit(divider, "unset", path=["names", "out"])
    edit(divider, "unset", path=["names", "mid"])
    assert "names" not in divider.sources.text and "when: low.v > 1 V" in divider.sources.text
    assert Meaning(divider.sources).nodes() == before.nodes()
    divider.sources.diagram().check()


def test_a_parameter_in_use_stays(divider):
    with pytest.raises(InputError, match="'V0' is used in"):
        edit(divider, "unset", path=["parameters", "V0"])


def test_a_value_goes_to_the_set_that_overrides_it(divider):
    edit(divider, "set", path=["blocks", "low", "R"], value="5 ohm")
    assert divider.sources.text == DIVIDER.replace("set: {low.R: $R}", "set: {low.R: 5 ohm}")


def test_a_long_value_changes_only_where_it_differs(divider):
    edit(divider, "set", path=["blocks", "mode", "states"], value="{low: {y: 2},out: {y: low.i}}")
    edit(divider, "set", path=["plots", 1, "title"], value="[A] & 'B': c")
    assert divider.sources.text == DIVIDER.replace("y: 0", "y: 2").replace(
        "y: top.v}", """y: top.v, title: "[A] & 'B': c"}"""
    )


def test_values_that_are_kept_give_the_run_that_was_tried(divider):
    tried = {"V0": "6", "top.R": "4 ohm", "low.R": "3 ohm"}
    expected = divider.sources.diagram().run(set=tried).measures
    edit(divider, "keep", values=tried)
    assert "V0: 6 V" in divider.sources.text
    assert divider.sources.diagram().run().measures == expected


SHARED = """\
parameters: {a: &one 1, b: *one}
blocks:
  first: &gain {type: Gain, k: 2, u: $a}
  second: *gain
  third: {type: Gain, k: 3, u: $b}
  inner:
    type: Subsystem
    blocks: {gain: {type: Gain, k: 5, u: 1}}
  all: {type: Expression, expression: first.y * second.y * third.y * inner.gain.y}
simulate: {stop: 1 ms}
measure: {product: {final: all.y}}
"""


@pytest.mark.parametrize(
    ("path", "product", "written"),
    [
        ("a", 14 * 14 * 3 * 5, "set:"),
        ("b", 2 * 2 * 21 * 5, "b: 7"),
        ("first.k", 7 * 2 * 3 * 5, "set:"),
        ("second.k", 2 * 7 * 3 * 5, "k: 7"),
        ("inner.gain.k", 2 * 2 * 3 * 7, "{type: Gain, k: 7, u: 1}"),
    ],
)
def test_a_kept_value_changes_only_what_was_tried(tmp_path, path, product, written):
    document = opened(tmp_path / "a.yaml", SHARED)
    edit(document, "keep", values={path: "7"})
    assert document.sources.diagram().run().measures == {"product": product}
    assert written in document.sources.text


@pytest.mark.parametrize(
    ("wires", "ends", "after"),
    [
        ([], "R1 V1", ["R1 -- V1"]),
        (["R1.p -- R2.p"], "C1.p R2.p", ["R1.p -- R2.p -- C1.p"]),
        ([], "g.u R1.v", ["R1.v -> g.u"]),
        (["R1.v -> g.u"], "g.u V1.V", ["R1.v -> g.u, V1.V"]),
        ([], "sink.cold air.heat", ["sink.cold -- air.heat"]),
        ([], "pv fit", ["fit => pv"]),
        ([], "pv.dc.n ground", ["ground -- pv.dc.n"]),
    ],
)
def test_the_ends_decide_the_wire(tmp_path, wires, ends, after):
    document = wired(tmp_path, *wires)
    edit(document, "connect", ends=ends.split())
    assert wires_of(document) == after
    assert ("V: 1 V" in document.sources.text) == ("V1.V" not in ends)


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        ("R1.p g.u", "'R1.p' is electrical"),
        ("R1.v R2.v", "runs from output to input"),
        ("V1.V pwm.duty", "runs from output to input"),
        ("R2.v g.u", "already driven by 'R1.v'"),
        ("R2.v sum.u1", "already driven by 'two.y'"),
        ("R1.i V1.V", "takes V, but 'R1.i' gives A"),
        ("three.y sum.u2", "elements"),
        ("C1.p pv.dc", "single pin"),
        ("C1.p air.heat", "thermal"),
        ("fit R1", "takes none"),
        ("R1.p C1.p", "joined already"),
        ("R1.q C1.p", "no port 'q'"),
        ("R9.p C1.p", "no block 'R9'"),
        ("R1.p C1.p--", "one end is missing"),
    ],
)
def test_a_wire_that_cannot_be_right_is_refused_in_an_unfinished_diagram(tmp_path, ends, cause):
    with pytest.raises(InputError, match=cause):
        edit(wired(tmp_path, "R1.v -> g.u", "R1 -- R2 -- C1"), "connect", ends=ends.split())


@pytest.mark.parametrize(
    ("wires", "end", "after"),
    [
        (["V1 -- R1 -- R2"], "R1", ["V1 -- R2"]),
        (["V1.p -- R1.p", "R1.p -- R2.p"], "R1.p", ["V1.p -- R2.p"]),
        (["V1 -- R1"], "R1.p", ["V1.n -- R1.n"]),
        (["V1 -- R1 -- R2"], "R1.p", ["V1 -- R2", "V1.n -- R1.n"]),
        (["V1 -- R1", "R1 -- R2", "ground -- R1.n"], "R1", ["V1 -- R2", "ground -- V1.n"]),
        (["R1.v -> g.u, pwm.frequency"], "g.u", ["R1.v -> pwm.frequency"]),
        (["R1.v -> g.u, pwm.frequency"], "R1.v", []),
        (["fit => pv", "pv.dc -- R1"], "pv", ["pv.dc -- R1"]),
        (["ground -- R1.n"], "R1.n", []),
    ],
)
def test_the_other_ends_stay_joined(tmp_path, wires, end, after):
    document = wired(tmp_path, *wires)
    edit(document, "disconnect", end=end)
    assert wires_of(document) == after


def test_a_port_that_is_joined_by_name_is_disconnected(divider):
    edit(divider, "disconnect", end="filter.u")
    edit(divider, "disconnect", end="low.p")
    assert divider.sources.text == DIVIDER.replace(", u: out", "").replace(", p: mid", "")


def test_a_copy_has_its_own_wires_and_brings_its_parameters_and_files(tmp_path, divider):
    shutil.copytree(GALLERY / "parts", tmp_path / "parts")
    edit(divider, "add", type="Subsystem", values={"file": "parts/boost_leg.yaml"})
    text = clipboard.copy(divider.draft().top(), ["top", "low", "filter", "boost_leg"])
    assert edit(divider, "paste", text=text).created == ["top_2", "low_2", "filter_2", "boost_leg_2"]
    meaning = Meaning(divider.sources)
    assert frozenset({"top_2.n", "low_2.p"}) in meaning.nodes() and meaning.model.sources["filter_2.u"] == "low_2.v"
    assert meaning.document["layout"]["top_2"] == [140, 40]

    other = opened(tmp_path / "sub" / "b.yaml", "", tmp_path)
    edit(other, "paste", text=text)
    document = other.sources.diagram().document
    assert document["parameters"] == {"R": "1 ohm"}
    assert document["blocks"]["boost_leg"]["file"] == "../parts/boost_leg.yaml"


@pytest.mark.parametrize("text", ["", "hello", "blocks: [", "blocks: 3", "extends: x\nblocks: {}"])
def test_what_is_no_diagram_is_not_pasted(divider, text):
    with pytest.raises(InputError, match="no blocks to paste"):
        edit(divider, "paste", text=text)


@pytest.mark.parametrize(
    "blocks", ["low", "top filter noise", "supply heat mode", "supply top low filter heat noise mode"]
)
def test_a_subsystem_gives_the_same_results(divider, blocks):
    before = divider.sources.diagram().run()
    edit(divider, "group", blocks=blocks.split(), name="part")
    edit(divider, "group", inside="part", blocks=blocks.split()[:1], name="deeper")
    after = divider.sources.diagram().run()
    assert after.measures == pytest.approx(before.measures, rel=1e-12)
    for old, new in zip(before.signals, after.signals, strict=True):
        np.testing.assert_allclose(after[new], before[old], rtol=1e-12)
    assert "# The upper leg\n" in divider.sources.text and "# twice the lower\n" in divider.sources.text


def test_a_fit_reaches_its_target_within_a_subsystem_and_anchors_move_with_their_comments(tmp_path):
    text = """\
blocks:
  fit: {type: DatasheetFit, V_mp: 26.3 V, I_mp: 7.61 A, V_oc: 32.9 V, I_sc: 8.21 A, cells: 54}
  pv: {type: PVArray}
  a: &half
    type: Resistor   # together, they draw the peak power
    R: $(2 * 26.3 V / 7.61 A)
  b: *half
wires: [fit => pv, pv.dc -- a -- b, ground -- a.n]
simulate: {stop: 1 ms}
measure: {v: {final: pv.v}}
"""
    document = opened(tmp_path / "a.yaml", text)
    edit(document, "group", blocks=["pv", "a"])
    assert document.sources.diagram().run().measures["v"] == pytest.approx(26.3, rel=1e-4)
    assert "      a:\n        type: Resistor   # together" in document.sources.text


def test_a_part_with_two_pins_keeps_its_single_phase_neighbour(tmp_path):
    document = wired(tmp_path, "grid.ac -- V1", more="  grid: {type: Grid, V: 230 V}\n")
    edit(document, "group", blocks=["V1"], name="part")
    assert wires_of(document) == ["grid.ac.p -- part.p", "grid.ac.n -- part.n"]


def test_edits_inside_a_subsystem_reach_what_refers_to_it(tmp_path):
    document = wired(tmp_path, "V1 -- R1 -- R2", "R1.v -> g.u", more="plots: [R2.i, R1.i]\n")
    edit(document, "group", blocks=["R1", "R2"], name="load")
    edit(document, "rename", inside="load", old="R2", new="spare")
    edit(document, "rename", inside="load", section="ports", old="v", new="sensed")
    assert "load.sensed -> g.u" in wires_of(document) and "[load.spare.i, load.R1.i]" in document.sources.text
    edit(document, "delete", inside="load", blocks=["R1"])
    data = document.sources.diagram().document
    assert list(data["blocks"]["load"]["ports"].values()) == ["spare"] and len(data["wires"]) == 1
    assert data["plots"] == ["load.spare.i"]
    assert edit(document, "expose", inside="load", end="spare.i", at=[5, 5]).created == ["ports.i"]
    edit(document, "connect", ends=["load.i", "g.u"])
    edit(document, "delete", inside="load", blocks=["ports.i"])
    assert document.sources.diagram().document == data


@pytest.mark.parametrize(
    ("op", "arguments", "added"),
    [
        ("set", {"path": ["blocks", "R2", "R"], "value": "3 ohm"}, "blocks:\n  R2: {R: 3 ohm}\n"),
        ("set", {"path": ["parameters", "R"], "value": "3 ohm"}, "parameters: {R: 3 ohm}\n"),
        ("set", {"path": ["blocks", "g", "u"], "value": "3"}, "blocks:\n  g: {u: 3}\n"),
        ("set", {"path": ["measure", "i", "to"], "value": "0 s"}, "measure:\n  i: {final: R2.i, to: 0 s}\n"),
        ("unset", {"path": ["measure", "i"]}, "measure:\n  i: null\n"),
        ("unset", {"path": ["plots", 0]}, "plots:\n  - R2.i\n"),
        ("delete", {"blocks": ["R2"]}, "blocks:\n  R2: null\n"),
        ("disconnect", {"end": "R2"}, "wires:\n  - V1 -- R1\nunwire:\n  - V1 -- R1 -- R2\n"),
        ("disconnect", {"end": "g.u"}, "wires:\n  - one.y -> V1.V\nunwire:\n  - one.y -> V1.V, g.u\n"),
        ("place", {"blocks": {"R1": [1, 2]}}, "layout:\n  R1: [1, 2]\n"),
    ],
)
def test_what_a_base_gives_is_overridden(variant, op, arguments, added):
    assert list(edit(variant, op, **arguments).changed) == [variant.path]
    assert variant.sources.text == VARIANT + added
    assert not [problem for problem in Meaning(variant.sources).problems if "needs a wire" not in problem]


def test_a_block_of_the_base_can_be_replaced_by_another(variant):
    edit(variant, "delete", blocks=["one", "R1"])
    edit(variant, "add", type="Constant", values={"value": "4 V"})
    for target in ("V1.V", "g.u"):
        edit(variant, "connect", ends=["constant.y", target])
    assert variant.sources.diagram().run().measures["i"] == pytest.approx(2)
    edit(variant, "disconnect", end="R2.p")
    assert frozenset({"ground", "V1.n", "R2.n"}) in Meaning(variant.sources).nodes()


def test_an_override_goes_when_it_is_set_back(variant):
    for value in ("3 ohm", "2 ohm"):
        edit(variant, "set", path=["blocks", "R2", "R"], value=value)
    assert variant.sources.text == VARIANT


def test_a_renaming_reaches_the_base_and_its_other_variants_and_is_undone(tmp_path, variant):
    (tmp_path / "b.yaml").write_text(VARIANT + "blocks: {R2: {R: 5 ohm}}\nset: {R2.R: 6 ohm}\n")
    (tmp_path / "c.yaml").write_text(
        "blocks:\n  s: {type: Subsystem, file: b.yaml}\n  R2: {type: Gain}\nplots: s.R2.i\n"
    )
    before = {path: path.read_text() for path in tmp_path.iterdir()}
    assert edit(variant, "rename", old="R2", new="load").notes == ["This also changed b.yaml, base.yaml, c.yaml."]
    variant.save()
    for path, text in before.items():
        assert path.read_text() == text.replace("R2", "load").replace("load: {type: Gain}", "R2: {type: Gain}")
    variant.undo()
    variant.save()
    assert {path: path.read_text() for path in tmp_path.iterdir()} == before


def test_the_installed_gallery_is_overridden_or_left_alone(tmp_path):
    document = opened(tmp_path / "a.yaml", "extends: local_trackers\n")
    edit(document, "set", inside="fixed", path=["blocks", "pv", "series"], value="4")
    assert document.sources.text == "extends: local_trackers\nset:\n  fixed.pv.series: 4\n"
    assert Meaning(document.sources).model.blocks["fixed.pv"].series == 4
    for op, arguments in (("rename", {"old": "sun", "new": "sky"}), ("add", {"inside": "fixed", "type": "Gain"})):
        with pytest.raises(InputError, match=r"'gallery:.*may not change"):
            edit(document, op, **arguments)


def test_an_edit_inside_copies_of_a_file_goes_to_that_file(tmp_path):
    (tmp_path / "base.yaml").write_text(BASE)
    document = opened(
        tmp_path / "a.yaml", "blocks:\n  s: {type: Subsystem, file: base.yaml, count: 2, R: 4}\nplots: s.1.R2.i\n"
    )
    draft = edit(document, "set", inside="s", path=["blocks", "R2", "R"], value="7 ohm")
    assert draft.changed == {tmp_path / "base.yaml": BASE.replace("2 ohm", "7 ohm")}
    assert Meaning(document.sources).model.blocks["s.1.R2"].R == 7
    edit(document, "rename", inside="s", old="R2", new="load")
    edit(document, "rename", inside="s", section="parameters", old="R", new="R_first")
    assert document.sources.text.endswith("count: 2, R_first: 4}\nplots: s.1.load.i\n")


def test_the_pins_of_a_new_subsystem_face_their_wires_with_the_ground_lowest(tmp_path):
    text = """\
blocks:
  supply: {type: VoltageSource, V: 1 V}
  load: {type: Resistor, R: 1 ohm}
  L: {type: Inductor, L: 1 mH}
  C: {type: Capacitor, C: 1 uF}
wires: [ground -- supply.n -- C.n -- load.n, C.p -- L.n -- load.p, supply.p -- L.p]
layout: {supply: [0, 100], L: [200, 0], C: [300, 100], load: [400, 100]}
"""
    document = opened(tmp_path / "a.yaml", text)
    edit(document, "group", blocks=["L", "C"], name="filter")
    data = document.sources.diagram().document
    inner, position = data["blocks"]["filter"]["ports"], data["layout"]["filter"]
    assert [[inner[pin] for pin in position[side]] for side in ("left", "right")] == [["L.p", "C.n"], ["C.p"]]
