"""Values are put and removed in any spelling of YAML, and the reader of diagrams says what the text then means."""

import copy
import json
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.document import reader
from sunwire.editing import patches, spans, spelling

BLOCK = """\
# top
format: 1   # after a scalar
title: >-
  Two folded
  lines
blocks:     # after a key
  # above a
  a:    {type: Gain, k: 1e-3}   # beside a
  long:
    type: 'Sum'
    empty:
    # within
    signs: "+-"

    table:
      - [1, 2]
      - {x: 1}
      - y: 2   # first key
        z: 3
      -
        - 4
        - 5
  é: {}
wires:
- a.y -> long.u1   # flush
- "é.y -> long.u2"
plots: [a.y, {y: [b.y, c.y], to: 1 s}, ]
# bottom
"""
FLOW = """\
blocks: {
  a: {type: Gain,   # within
      k: 2},
  b: [
    1,   # one
    2
  ],
  c: 3   # three
}
wires: [x,
  y, z]
"""
TEXTS = {
    "block": BLOCK,
    "flow": FLOW,
    "Notepad": "\ufeff" + BLOCK.removeprefix("# top\n").replace("\n", "\r\n"),
    "old Mac": BLOCK.replace("\n", "\r"),
    "no final newline": BLOCK.removesuffix("\n# bottom\n") + "\nz:\n  last: 1",
    "tabs": "blocks:\n\ta:\t{type: Gain}\n\tb:\n\t\tk: 1\nwires:\n\t- a -- b\n",
    "pasted": "```yaml\nblocks:\n\xa0\xa0a:\u200b {type:\xa0Gain}\n\xa0\xa0b: 1\u2009V\n```\n",
    "JSON": json.dumps(reader.parse(BLOCK, "", []), indent=2),
    "indented": "---\n  a: 1\n  b:\n      c: [2]\n      d: 3\n...\n",
}
words = st.text(" ab:#,-[]{}'\"\\&*!|>%@`?$1.é\n\t\xa0", max_size=6) | st.sampled_from(["true", "1e3", "null", "12:00"])
scalars = words | st.integers(-5, 5) | st.booleans() | st.sampled_from([0.5, 1e-9])
keys = st.sampled_from(["k", "new", "blocks", "wires", "a b", "1", "x: y"])
values = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=3))


def read(text):
    problems = []
    data = reader.parse(text, "", problems)
    assert problems == []
    return json.loads(json.dumps(data))


def holders(data, keys=()):
    if isinstance(data, dict | list):
        yield keys, data
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from holders(data[key], (*keys, key))


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=40)
@given(st.data())
def test_any_value_can_be_put_and_removed_anywhere(name, data):
    text = TEXTS[name]
    expected = read(text)
    for _ in range(3):
        path, holder = data.draw(st.sampled_from(list(holders(expected))))
        present = list(holder) if isinstance(holder, dict) else list(range(len(holder)))
        if present[not path :] and data.draw(st.booleans()):
            gone = data.draw(st.sets(st.sampled_from(present), min_size=1, max_size=len(present) - (not path)))
            text = patches.remove(text, path, gone)
            for key in sorted(gone, reverse=True):
                del holder[key]
        else:
            fresh = keys if isinstance(holder, dict) else st.just(len(holder))
            key, value = data.draw(st.sampled_from(present) | fresh if present else fresh), data.draw(values)
            text = patches.put(text, path, {key: value})
            if key == len(holder):
                holder.append(None)
            holder[key] = copy.deepcopy(value)
        assert read(text) == expected, text


@pytest.mark.parametrize("name", TEXTS)
def test_what_is_added_and_removed_again_leaves_no_trace(name):
    text = TEXTS[name]
    for path, holder in holders(read(text)):
        key = "extra" if isinstance(holder, dict) else len(holder)
        longer = patches.put(text, path, {key: {"x": "1 V"}})
        assert all(character in rest for rest in [iter(longer)] for character in text)
        assert patches.remove(longer, path, [key]) == text or name == "flow", longer


@given(values)
def test_a_value_comes_back_from_a_form_as_it_went_in(value):
    assert spelling.read(spelling.as_typed(value)) == value


@pytest.mark.parametrize(
    ("before", "keys", "values", "after"),
    [
        ("a: 'x'  # c\n", [], {"a": "it's"}, "a: 'it''s'  # c\n"),
        ("a:   # c\n", [], {"a": 1}, "a: 1   # c\n"),
        ("wires:  # c\nz: 1\n", ["wires"], {0: "a -> b, c"}, "wires:  # c\n  - a -> b, c\nz: 1\n"),
        ("wires: [a -- b]\n", ["wires"], {1: "a -> b, c"}, 'wires: [a -- b, "a -> b, c"]\n'),
        ("m:\n  long: {k: 1}\n  b:    {k: 2}\n", ["m"], {"c": {}}, "m:\n  long: {k: 1}\n  b:    {k: 2}\n  c:    {}\n"),
        ("m:\n    a:\n        k: 1\n", ["m"], {"b": {"k": 2}}, "m:\n    a:\n        k: 1\n    b:\n        k: 2\n"),
        ("x:\n- 1\n", [], {"wires": ["a -- b"]}, "x:\n- 1\nwires:\n- a -- b\n"),
        ("a: 1\n\nb: 2\n", [], {"c": 3}, "a: 1\n\nb: 2\n\nc: 3\n"),
        ('{\n  "a": 1\n}', [], {"b": "1 V"}, '{\n  "a": 1,\n  "b": "1 V"\n}'),
        ("a: &x {k: 1}\nb: *x\n", ["b"], {"k": 2}, "a: &x {k: 1}\nb: {<<: *x, k: 2}\n"),
        ("a: &x {m: {k: 1}}\nb: {<<: *x}\n", ["b", "m"], {"j": 2}, "a: &x {m: {k: 1}}\nb: {<<: *x, m: {k: 1, j: 2}}\n"),
        ("a: &x 1\nb: *x\n", [], {"a": 2}, "a: &x 2\nb: *x\n"),
    ],
)
def test_new_text_follows_its_neighbours(before, keys, values, after):
    assert patches.put(before, keys, values) == after


def test_an_anchor_that_is_removed_moves_to_its_first_alias():
    text = "a: &x\n  k: &y [1e-3]\nb: {<<: *x, j: 2}\nc: *x\nd: *y\n"
    assert patches.remove(text, [], ["a"]) == "b: {<<: &x {k: [1e-3]}, j: 2}\nc: *x\nd: &y [1e-3]\n"


def test_comments_outlive_their_neighbours():
    text = patches.remove(FLOW, ["blocks", "b"], [1])
    assert all(comment in text for comment in ("# within", "# one", "# three"))
    assert patches.remove("m:  # c\n  # d\n  a: 1\nz: 1\n", ["m"], ["a"]) == "m: {}  # c\n  # d\nz: 1\n"


def outline(root):
    nodes = [one for node in root.walk() for one in (node, *node.keys.values())] if root else []
    aliased = [node.alias_of and nodes.index(node.alias_of) for node in nodes]
    return aliased, [(node.start, node.end, repr(node.data), node.is_flow, node.anchor, node.size) for node in nodes]


LINES = ["---", "...", "title: x", "a: [", "]", "a: 'b", "c'", "a: |", "a: |+", "a: &x 1", "b: *x", "<<: {a: 1}", "n:",
         "n: &y", "&z", "- q", "-", "- r: 1", '"s": 1', "? t", "# u", "", "v", "w: [&p 1, *p]", "\tx: 1"]  # fmt: skip


@settings(max_examples=1000)
@given(
    st.sampled_from([BLOCK, FLOW, BLOCK.replace("\n", "\r\n"), *TEXTS.values()]),
    st.lists(st.tuples(st.integers(0, 32), st.integers(0, 4), words | st.sampled_from(LINES)), max_size=3),
)
def test_a_text_reads_the_same_in_pieces_as_whole(text, insertions):
    lines = text.splitlines(keepends=True)
    for row, depth, line in insertions:
        lines.insert(row, f"{'  ' * depth}{line}\n")
    text = "".join(lines)
    with mock.patch.object(spans, "_SHORT", 0):
        assert outline(spans._read(text)) == outline(spans._as_a_whole(text))


def test_only_the_entry_that_has_changed_is_read_again():
    text = "blocks:\n  s:\n    blocks:\n" + "".join(f"      g{k}: {{type: Gain, k: {k}}}\n" for k in range(99))
    spans.parse(text)
    with mock.patch.object(spans, "_Builder", wraps=spans._Builder) as builder:
        assert spans.tree_of(text.replace("k: 50}", "k: -0.25}"))["blocks"]["s"]["blocks"]["g50"]["k"] == -0.25
    builder.assert_called_once_with("      g50: {type: Gain, k: -0.25}\n")
