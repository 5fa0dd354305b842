import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.document.reader import parse
from sunwire.document.writer import to_yaml
from support import CASES


def test_only_numbers_and_truth_values_have_a_type():
    text = "[on, no, 12:00, 2018-10-14, 1e-6, 010, 0x10, true, null, '5', 1/3 ms]"
    assert parse(text, "", []) == ["on", "no", "12:00", "2018-10-14", 1e-6, 10, "0x10", True, None, "5", "1/3 ms"]


def test_anchors_and_merge_keys_work():
    assert parse("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}", "", [])["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n  ", "\n\t").replace(": ", ":\t").encode(),
        lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: f"---\n{text}...\n".encode(),
        lambda text: f"```yaml\n{text}```\n".encode(),
    ],
)
def test_a_file_reads_the_same_however_an_editor_saved_it(saved, rc, write):
    text = rc.replace("uF", "µF")
    assert sunwire.load(write(saved(text))) == sunwire.Diagram.from_yaml(text)


def test_all_mistakes_come_at_once_with_their_lines(refusal):
    message = refusal(
        """\
format: 1
blocks:
  pwm: {type: PWM, frequncy: 10 kHz, duty: 0.25}
  coil: {type: Inductr, L: 1 mH}
  L: {type: Inductor, L: 2 uF}
  L: {type: Inductor, L: 1 mH}
  R: {type: Resistor, R: $load}
wires:
  - pwm.gate => L.p -- R.p
  - coil.p -- R.p
simulate: {stop: 1 V}
measure:
  a: {meen: L.i}
  b: {mean: pwm.gat}
  c: {mean: coil.i}
recrod: [L.i]
"""
    )
    expected = {
        3: "block 'pwm' (PWM): there is no parameter 'frequncy'. Did you mean 'frequency'?",
        4: "Did you mean 'Inductor'?",
        5: "needs a value in H",
        6: "'L' is given twice, first on line 5",
        7: "'parameters' has no 'load'",
        9: "one kind of joint",
        11: "needs a value in s",
        13: "Did you mean 'mean'?",
        14: "Did you mean 'pwm.gate'?",
        16: "Did you mean 'record'?",
    }
    found = [line.split(":", 2) for line in message.splitlines() if line.startswith("d.yaml:")]
    assert [int(line) for _, line, _ in found] == list(expected)  # and none that only follows from another
    assert all(expected[int(line)] in cause for _, line, cause in found)
    assert "     3 |   pwm: {type: PWM, frequncy: 10 kHz, duty: 0.25}\n       |                    ^^^^^^^^" in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("blocks: {R: {type: Resistor, R: 1,5 ohm}}", "must be quoted inside {...}"),
        ("blocks: {R: {type: Resistor, R: $(max(1, 2))}}", "must be quoted inside {...}"),
        ("blocks: {R: {type: Resistor, R:5}}", "a colon, a space"),
        ("wires: [a.y -> b.u, c.u]", "must be quoted inside [...]"),
        ("record: [mux.y[2]]", "a value with a bracket in it must be quoted"),
        ("blocks:\n  R: {type: Resistor, R: 1\nwires: []", "d.yaml:2: not valid YAML: this bracket is not closed"),
        ("blocks:\n  a: {}\n\tb: {}", "d.yaml:3: this line is indented with a tab"),
        ("title: !!python/object/apply:os.getcwd []", "tags are not allowed"),
        ("title: a\n---\ntitle: b", "d.yaml:3: a file holds one diagram"),
        ("format: 2", "reads format 1, not 2"),
        ("# nothing", "the file is empty"),
        ("time,v\n0,1", "not a diagram"),
        ("format: 1", "no 'blocks'"),
        ("blocks: [a, b]", "needs names with values"),
        ("blocks: {my part: {type: Clock}}", "cannot name a block"),
        ("blocks: {a: {k: 1}}", "needs 'type'"),
        ("blocks: {a: {type: Subsystem, file: d.yaml, outer: x}}", "no parameter 'outer'"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00\x00\x00!\x00[Content_Types].xml", "not a text file"),
    ],
)
def test_a_refusal_names_the_cause(text, words, refusal):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1 uF", "true", "needs a value in F, not true"),
        ("1 uF", "1m", "Did you mean 'mF'?"),
        ("1 uF", "1 microfarad", "Units are written as symbols"),
        ("1 uF", "1 000 nF", "without separators"),
        ("1 uF", "2 * 1 uF", "arithmetic as $("),
        ("1 uF", "1x10^-6", "a power of ten as in"),
        ("$R", "R", "with '$' before its name"),
        ("C: 1 uF", "C:", "a value must follow this colon"),
        ("blocks:", "Blocks:", "Did you mean 'blocks'?"),
        ("  - R.n", "  -R.n", "needs '- ' before it"),
        ("ground", "0", "is called 'ground'"),
        ("V: 10 V}\n", "V: 10 V}\n  a: {type: Gain, k: 1, u: 1, count: 0}\n", "a whole number from 1"),
    ],
)
def test_one_slip_gets_one_message(old, new, words, rc, refusal, caplog):
    message = refusal(rc.replace(old, new))
    assert words in message
    assert message.count("d.yaml:") == 1
    assert not caplog.messages


def test_an_unreadable_wire_is_not_also_reported_as_missing(refusal):
    message = refusal("blocks: {a: {type: Clock}, b: {type: Gain, k: 1}}\nwires: [a.y → b.u]")
    assert message.count("d.yaml:") == 1


def test_a_mistake_that_a_script_repeated_is_reported_with_the_nearest_of_many_names(refusal):
    blocks = "".join(f"  stage{k}: {{type: Clock}}\n" for k in range(400))
    message = refusal(f"blocks:\n{blocks}wires:\n" + "".join(f"  - tage{k}.y -> stage0.enable\n" for k in range(150)))
    assert "no block 'tage57'. Did you mean 'stage57'?" in message
    assert message.endswith("There are 50 more mistakes.")


def load_and_check(text):
    with contextlib.suppress(sunwire.SunwireError):
        sunwire.Diagram.from_yaml(text).check()


SAMPLE = (CASES / "buck_discontinuous.yaml").read_text()


@settings(max_examples=150)
@given(st.integers(0, len(SAMPLE)), st.integers(0, 12), st.text("{}[]:,-$()&*!|>'\"#%.\t\n 09eaµ\0", max_size=4))
def test_damaged_text_raises_only_our_errors(at, cut, pasted):
    load_and_check(SAMPLE[:at] + pasted + SAMPLE[at + cut :])


EVERY_SECTION = """
title: t
about: {group: g}
parameters: {a: 1 V, n: 2, table: {x: 1}}
blocks:
  c: {type: Constant, value: $a, disabled: false}
  s:
    type: Subsystem
    count: $n
    connect: {y: u}
    each: {k: [1, 2]}
    parameters: {k: 1}
    ports: {u: g.u, y: g.y}
    blocks: {g: {type: Gain, k: $k}}
    wires: []
wires: [c.y -> s.u]
set: {c.value: 2 V}
simulate: {stop: 1 s, start: "2020-01-01 12:00", timezone: UTC, fidelity: switched, tolerance: 1e-6}
events: [{at: 0.5 s, set: {a: 3 V}}]
stop_when: c.y > 5
record: {signals: [c.y], points: 10, full: {from: 0, to: 1}}
measure:
  m: {settling_time: s.y, band: 1%, target: 1, period: 1 ms, from: 0, to: 1, expect: 1, tolerance: 1%}
  f: {formula: m * 2, at_least: 0}
  r: {ratio: [m, f]}
  p: {power_factor: [c.y, s.y]}
plots: [c.y, {y: [s.y], x: c.y, title: t, log: true, from: 0}]
"""
WORDS = ["c.y", "s", "$a", "$n", "$table", "$(a / 0)", "$(index)", "1 V", "12:00", "inf", "-1 s", "1e300", "", "m", "."]
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 3) | st.sampled_from(WORDS),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["type", "y", "k", ""]), inner, max_size=2)
    ),
    max_leaves=3,
)


def places(tree):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ():
        yield tree, key
        yield from places(value)


def test_the_sample_of_every_section_is_sound():
    assert "s.1.g" in sunwire.Diagram.from_yaml(EVERY_SECTION).check().blocks


@settings(max_examples=250)
@given(st.randoms(use_true_random=True), VALUES)
def test_any_value_in_any_place_raises_only_our_errors(random, value):
    document = parse(EVERY_SECTION, "", [])
    container, key = random.choice(list(places(document)))
    container[key] = value
    load_and_check(to_yaml(document))


@given(
    st.lists(
        st.text(st.characters(categories=["L", "N", "P", "S"]) | st.sampled_from(" \n1e.-"), max_size=8)
        | st.floats(-1e9, 1e9).filter(lambda x: abs(x) > 1e-90)
    )
)
def test_what_is_written_reads_back(values):
    assert parse(to_yaml({"a": values}), "", []) == {"a": values}


def test_a_block_that_cannot_be_made_is_reported_and_not_the_measures_of_its_signals(refusal):
    text = "blocks: {a: {type: Clokc}, b: {type: Clock}}\nsimulate: {stop: 1}\nplots: [a.y]\nmeasure: {m: {max: a.y}}"
    assert refusal(text).splitlines()[0::3] == [
        "d.yaml:1: block 'a': 'type': there is no block type 'Clokc'. Did you mean 'Clock'?"
    ]


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("{type: VoltageSource, V: }", "the input 'V' needs a wire or a value"),
        ("{type: Buck, L: 1 mH, gate: 1, enable: 0}", "Give it to the block that drives the gate"),
        ("{type: HysteresisControl, band: 1, reference: 2 A, measured: 1 V}", "is in V, but 'reference' is in A"),
        ("{type: TransferFunction, num: [1], den: [1 2 1], u: 1}", "Put commas between the numbers"),
    ],
)
def test_a_slip_in_a_block_is_refused_once_with_its_line(block, words, refusal):
    message = refusal(f"blocks:\n  b: {block}\nsimulate: {{stop: 1 s}}")
    assert words in message
    assert message.count("d.yaml:2: block 'b'") == 1


def test_a_block_class_whose_constructor_drops_the_parameters_is_refused(write, refusal):
    write("from sunwire.blocks import Gain\nclass Mine(Gain):\n    def __init__(self): self.last = 0", "mine.py")
    assert "needs no '__init__'" in refusal("blocks: {b: {type: mine.py:Mine}}", allow_code=True)
