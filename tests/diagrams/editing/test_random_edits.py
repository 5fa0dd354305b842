"""Random edits of every file of the gallery, as it is and as other editors would save it.

Each edit must change only lines that concern it, mean what was asked, and be undone to the byte.
"""

import re
import shutil
from random import Random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from edits import Meaning, assert_drawn_as_afresh, edit, opened
from sunwire.editing import clipboard
from sunwire.editing.sources import GALLERY
from sunwire.editor.texts import state_of
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Param
from sunwire.engine.ports import Input, Terminal

FILES = [
    path.relative_to(GALLERY).as_posix() for path in sorted(GALLERY.glob("**/*.yaml")) if path.parent.name != "data"
]
SPELLINGS = {
    "as it is": lambda text: text,
    "Notepad": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "no final newline": lambda text: text.rstrip("\n"),
    "blank lines": lambda text: re.sub(r"\n(?=[a-z])", "\n\n", text),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(GALLERY, tmp_path_factory.mktemp("edits") / "examples")


def under(*names):
    return lambda path: any(f"{path}.".startswith(f"{name}.") for name in names)


def lines_of(text, section, name):
    """Those of an entry, by their indentation."""
    entry = re.search(rf"^{section}:.*?^(  {name}:.*?)(?=^ {{0,2}}\S|\Z)", text, re.MULTILINE | re.DOTALL)
    return entry[1].splitlines() if entry else []


class Trial:
    """Each method makes an edit, checks its meaning, and returns a pattern for the lines that it may touch."""

    def __init__(self, document, random):
        self.document, self.random = document, random
        self.before = Meaning(document.sources)
        self.blocks = [name for name in self.before.document["blocks"] if name in self.before.model.blocks]
        self.block = random.choice(self.blocks)
        self.text = document.sources.text
        self.lines = lines_of(self.text, "blocks", self.block)  # which may change, besides those of the pattern

    def after(self, op, **arguments):
        state_of(self.document, "")
        self.draft = edit(self.document, op, **arguments)
        assert_drawn_as_afresh(self.document)
        return Meaning(self.document.sources)

    def ports(self, kind):
        blocks = self.before.model.blocks
        return [f"{b}.{name}" for b in self.blocks for name, port in blocks[b].fields.items() if isinstance(port, kind)]

    def set(self):
        fields = self.before.model.blocks[self.block].fields
        key = self.random.choice([name for name, field in fields.items() if type(field) is Param] or ["disabled"])
        value = "false" if key == "disabled" else "0.375"
        after = self.after("set", path=["blocks", self.block, key], value=value)
        document = after.document
        written = document.get("set", {}).get(f"{self.block}.{key}", document["blocks"][self.block].get(key))
        assert str(written).lower() == value
        if not self.draft.notes:  # which tell of aliases
            others = [{**meaning.document["blocks"], self.block: None} for meaning in (self.before, after)]
            assert others[0] == others[1]
        return rf"{self.block}\b"

    def add(self):
        after = self.after("add", type="Resistor", values={"R": "3 ohm"}, at=[10, 20])
        (name,) = self.draft.created
        assert after.model.blocks[name].R == 3 and after.document["layout"][name] == [10, 20]
        assert after.values(lambda path: path != name and path) == self.before.values()
        return r"\A\Z"

    def place(self):
        entries = {name: {"at": [k, -k], "rotate": 90} for k, name in enumerate(self.blocks)}
        after = self.after("place", blocks=entries)
        assert after.document["layout"] == entries
        assert {**after.document, "layout": None} == {**self.before.document, "layout": None}
        return r"\A\Z"

    def rename(self):
        old, original = self.block, dict(self.document.sources.texts)
        after = self.after("rename", old=old, new="renamed")

        def new(path):
            return "renamed" + path.removeprefix(old) if under(old)(path) else path

        assert after.nodes() == self.before.nodes(new)
        assert len(after.problems) == len(self.before.problems) and len(after.drivers) == len(self.before.drivers)
        assert after.document["blocks"].keys() == set(map(new, self.before.document["blocks"]))
        for section in ("measure", "plots", "record", "events", "set", "ports"):
            assert not re.search(rf"'{old}\.", re.sub(r"'title': '[^']*'", "", str(after.document.get(section))))
        for path, text in original.items():
            assert self.document.sources.texts[path].replace("renamed", old) == text
        return rf"\b{old}\b"

    def rename_parameter(self):
        if not self.before.document.get("parameters"):
            return self.add()
        old, original = self.random.choice(list(self.before.document["parameters"])), self.document.sources.text
        after = self.after("rename", section="parameters", old=old, new="renamed")
        assert (after.values(), after.problems) == (self.before.values(), self.before.problems)
        assert self.document.sources.text.replace("renamed", old) == original
        assert old not in after.document["parameters"]
        return rf"\b{old}\b"

    def delete(self):
        after, is_gone = self.after("delete", blocks=[self.block]), under(self.block)
        assert not any(map(is_gone, after.model.blocks))
        assert not [text for text in after.problems if text.startswith("wire ") and text not in self.before.problems]
        fields = self.before.model.blocks[self.block].fields
        ports = [f"{self.block}.{name}" for name, port in fields.items() if isinstance(port, Terminal)]
        nodes = [node for pin, node in self.before.model.nodes.items() if under(*ports)(pin)]
        if len(set(nodes)) == len(nodes) and not after.problems:  # else it may have joined them within itself
            assert after.nodes() == self.before.nodes(lambda pin: None if is_gone(pin) else pin)
        gone = [
            self.block,
            *(self.before.document.get("measure", {}).keys() - after.document.get("measure", {}).keys()),
        ]
        self.lines += [line for name in gone for line in lines_of(self.text, "measure", name)]
        sections, of_plots = "wires|set|measure|plots|events|record|ports", "title|x|y|from|to|at|log|overlay"
        return rf"\b{self.block}\b|^({sections}):|^ +(- )?({of_plots}):|<<: \*"

    def disconnect(self):
        inputs = [path for path in self.ports(Input) if path in self.before.drivers and "__" not in path]
        end = self.random.choice([*inputs, *self.ports(Terminal)] or [f"{self.block}.enable"])
        after = self.after("disconnect", end=end)
        assert after.drivers == {sink: source for sink, source in self.before.drivers.items() if sink != end}
        if end in inputs:
            assert after.nodes() == self.before.nodes()
            driver = self.before.drivers[end]
            assert self.after("connect", ends=[end, driver]).drivers == self.before.drivers
            by_name = f"{end.rpartition('.')[2]}: {driver}"
            return rf"\b{re.escape(end)}\b|- {re.escape(driver)}|\b{re.escape(by_name)}\b|^(un)?wire"
        block = end.partition(".")[0]
        return rf"\b{block}\b|^(un)?wire"

    def connect(self):
        ends = self.random.sample([*self.ports(Terminal), "ground", "ground"], 2)
        after = self.after("connect", ends=ends)
        assert after.drivers == self.before.drivers
        assert not [text for text in after.problems if text.startswith("wire ") and text not in self.before.problems]
        first, second = ([node for pin, node in after.model.nodes.items() if under(end)(pin)] or [end] for end in ends)
        assert first == second
        return "|".join(map(re.escape, ends)) + "|^wires"

    def paste(self):
        names = self.random.sample(self.blocks, self.random.randint(1, min(4, len(self.blocks))))
        after = self.after("paste", text=clipboard.copy(self.document.draft().top(), names))
        copies = self.draft.created
        assert after.values(lambda path: not under(*copies)(path) and path) == self.before.values()
        originals = [name for name in self.blocks if name in names]
        for name, copy in zip(originals, copies, strict=True):
            assert after.values()[copy] == self.before.values()[name] or self.before.problems
        name_of = dict(zip(copies, originals, strict=True))

        def original(path):
            head, dot, rest = path.partition(".")
            return name_of[head] + dot + rest if head in name_of else None

        inner = {(original(sink), original(source)) for sink, source in after.drivers.items() if original(sink)}
        among = {ends for ends in self.before.drivers.items() if all(map(under(*names), ends))}
        assert {ends for ends in among if ends[0].count(".") == ends[1].count(".") == 1} <= inner
        assert all(source or "__" in sink for sink, source in inner)  # only a formula still reads an original
        return r"^(wires|set|layout|names): *\S"

    def group(self):
        names = self.random.sample(self.blocks, self.random.randint(1, len(self.blocks)))
        after = self.after("group", blocks=names, name="part")

        def old(path):
            head, _, rest = path.partition(".")
            return path if head != "part" else rest if under(*names)(rest) else None

        assert len(after.problems) == len(self.before.problems)
        assert after.nodes(old) == self.before.nodes()
        assert after.values(old).keys() == self.before.values().keys()
        sources = {old(sink): old(source) for sink, source in after.model.sources.items() if old(sink)}
        assert {sink: sources.get(sink) for sink in self.before.model.sources if "__" not in sink} == {
            sink: source for sink, source in self.before.model.sources.items() if "__" not in sink
        }
        self.lines += [line for name in names for line in lines_of(self.text, "blocks", name)]
        comments = re.findall(r"# .*\w", self.text.partition("\nblocks:")[2].partition("\nwires:")[0])
        assert all(comment in self.document.sources.text for comment in comments)
        return rf"\b({'|'.join(names)})\b|^wires:|^  #|<<: \*"


EDITS = [name for name in vars(Trial) if name[0] != "_" and name not in ("after", "ports")]


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=2, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(list(SPELLINGS)), st.integers(0, 2**32))
def test_an_edit_changes_its_own_span_means_what_was_asked_and_is_undone(folder, name, spelling, seed):
    random = Random(f"{name}{seed}")
    stored = SPELLINGS[spelling]((GALLERY / name).read_text(encoding="utf-8"))
    document = opened(folder / name, stored, folder)
    originals = {path: path.read_bytes() for path in document.sources.texts}
    document.save()
    assert {path: path.read_bytes() for path in originals} == originals

    try:
        trial = Trial(document, random)
        try:
            own = getattr(trial, random.choice(EDITS))()
        except InputError as refusal:
            assert len(document.past) == 0, refusal
            return
        text = document.sources.text
        assert text.startswith("\ufeff") == stored.startswith("\ufeff")
        assert text.endswith("\n") == stored.endswith("\n")
        assert text.count("\r") == (text.count("\n") if "\r" in stored else 0)
        others = [line for line in stored.splitlines() if not (re.search(own, line) or line in trial.lines)]
        lines = iter(text.splitlines())
        assert [line for line in others if line and line not in lines] == []  # each is still there, and in its order
        document.save()
    finally:
        while document.past:
            document.undo()
        document.save()
    assert {path: path.read_bytes() for path in originals} == originals
    assert not list(folder.glob("**/.*"))
