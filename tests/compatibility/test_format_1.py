"""Files of format 1 go on giving their answers, which are closed forms. Add files here, and never edit one."""

from pathlib import Path

import pytest

import sunwire
from sunwire.document.loading import SECTIONS
from sunwire.document.reader import parse
from support import checks_not_passed

FILES = sorted(Path(__file__).with_name("format_1").glob("*.yaml"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_passes_its_checks_and_survives_saving(path, tmp_path):
    diagram = sunwire.load(path)
    result = diagram.run()
    assert any(reading.check for reading in result.readings.values())
    assert checks_not_passed(result) == {}
    assert sunwire.load(diagram.save(tmp_path / "copy.yaml")) == diagram


def test_the_files_use_every_section():
    assert {key for path in FILES for key in parse(path.read_text("utf-8"), "", [])} == set(SECTIONS)
