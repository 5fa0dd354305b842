import json
import os
import subprocess
import sys

import pytest

from sunwire import Diagram
from sunwire.blocks import registry

PLUGIN = '''
from sunwire.engine.block import Continuous, Linear
from sunwire.engine.ports import Input, Output

__all__ = ["Doubler"]


class Doubler(Continuous):
    """y = 2 u."""

    u, y = Input(), Output()

    def linear(self):
        return Linear(D=[[2.0]])
'''


@pytest.fixture
def site(write, tmp_path):
    """A folder in which a package of blocks is installed."""
    write(PLUGIN, "site/acme_blocks.py")
    write("Metadata-Version: 2.1\nName: acme\nVersion: 1\n", "site/acme-1.dist-info/METADATA")
    write("[sunwire.blocks]\nacme = acme_blocks\n", "site/acme-1.dist-info/entry_points.txt")
    return tmp_path / "site"


def test_an_installed_package_adds_blocks_that_need_no_allow_code(site, write):
    write("blocks: {twice: {type: Doubler, u: 3}}\nsimulate: {stop: 1}\nmeasure: {y: {final: twice.y}}")

    def sunwire(*words):
        command, environment = [sys.executable, "-m", "sunwire", *words], os.environ | {"PYTHONPATH": str(site)}
        return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)

    assert sunwire("run", "d.yaml", "--json")["measures"]["y"]["value"] == 6
    assert sunwire("schema")["definitions"]["Doubler"]["description"] == "y = 2 u."


def test_a_diagram_in_python_finds_the_blocks_of_an_installed_package(site, monkeypatch):
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(registry, "plugins", registry.plugins.__wrapped__)
    assert "d.y" in Diagram.from_yaml("blocks: {d: {type: Doubler, u: 1}}").check().signals


def test_every_module_of_blocks_loads(caplog):
    assert "Boost" in registry.library.__wrapped__()
    assert caplog.messages == []
