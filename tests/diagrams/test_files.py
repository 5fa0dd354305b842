import json
import signal
import subprocess
import sys

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sunwire import InputError
from sunwire.cli import main
from sunwire.export import SignalTable, write_csv
from sunwire.files import replacing, write_text

WRITER = """
import os, resource, signal, sys
from pathlib import Path
from sunwire import InputError
from sunwire.export import write_csv

def rows():
    for row in range(100_000):
        if row == 50_000:
            {accident}
        yield [row, 0.5]

try:
    write_csv(Path("signals.csv"), ["time", "v"], rows())
except InputError as error:
    sys.exit(str(error))
"""


def write_with(accident, folder):
    (folder / "signals.csv").write_text("earlier")
    command = [sys.executable, "-B", "-c", WRITER.format(accident=accident)]
    process = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (folder / "signals.csv").read_text() == "earlier"
    return process


def test_a_run_that_is_killed_as_it_writes_leaves_the_earlier_file(tmp_path):
    assert write_with("os.kill(os.getpid(), signal.SIGKILL)", tmp_path).returncode == -signal.SIGKILL
    assert [path.name for path in tmp_path.iterdir() if not path.name.startswith(".")] == ["signals.csv"]


def test_a_full_disk_is_named_and_leaves_only_the_earlier_file(tmp_path):
    process = write_with("resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))", tmp_path)
    assert process.stderr == "cannot write 'signals.csv': File too large.\n"
    assert len(list(tmp_path.iterdir())) == 1


def test_a_run_whose_files_cannot_be_written_still_gives_its_measures(rc, write, capsys, tmp_path):
    (tmp_path / "out/signals.csv").mkdir(parents=True)
    assert main(["run", write(rc + "measure: {v: {final: supply.v}}"), "--out", "out", "--json"]) == 2
    printed = json.loads(capsys.readouterr().out)
    assert printed["measures"]["v"]["value"] == 10
    assert "cannot write" in printed["error"]


def test_a_file_keeps_its_link_and_its_permissions(tmp_path):
    real, link = write_text(tmp_path / "real", "old"), tmp_path / "link"
    real.chmod(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.parametrize("name", [".", "file/inside", "a\0b", "x" * 300])
def test_a_name_that_cannot_be_written_is_refused(name, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError):
        write_text(tmp_path / name, "text")


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept.txt").write_text("old")
    with pytest.raises(InputError, match="No space left"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_text_in_a_csv_cannot_become_a_formula(tmp_path):
    assert write_csv(tmp_path / "t.csv", ["=A1", "b"], [[-1.5, "@x"]]).read_text() == "'=A1,b\n-1.5,'@x\n"


def test_a_large_signals_file_has_each_number_under_its_name(tmp_path):
    time, wide = np.arange(700.0), np.arange(700 * 200.0).reshape(700, 200)
    parts = {"": {"a": wide, "b": -time}, ".low": {"a": wide - 0.5, "b": 2 * time}}
    frame = pandas.read_csv(SignalTable(time, parts, {"a": "V", "b": "A"}, "", 1.0).write(tmp_path / "signals.csv"))
    assert frame.shape == (700, 403)
    for name, values in {"time": time, "a[199]": wide[:, 199], "a[7].low": wide[:, 7] - 0.5, "b.low": 2 * time}.items():
        assert frame[name].tolist() == values.tolist()


@given(arrays(float, st.tuples(st.integers(0, 5), st.just(3))))
def test_a_signals_file_gives_back_every_number_to_the_bit(tmp_path_factory, numbers):
    table = SignalTable(numbers[:, 0], {"": {"x": numbers[:, 1:]}}, {"x": "V"}, "", 1.0)
    _, *lines = table.write(tmp_path_factory.mktemp("signals") / "signals.csv").read_text().splitlines()
    assert [[repr(float(cell)) for cell in line.split(",")] for line in lines] == [
        list(map(repr, row)) for row in numbers.tolist()
    ]
