import json
import os
import subprocess
import sys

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


def test_an_installed_package_adds_blocks_that_need_no_allow_code(write):
    write(PLUGIN, "site/acme_blocks.py")
    write("Metadata-Version: 2.1\nName: acme\nVersion: 1\n", "site/acme-1.dist-info/METADATA")
    write("[sunwire.blocks]\nacme = acme_blocks\n", "site/acme-1.dist-info/entry_points.txt")
    write("blocks: {twice: {type: Doubler, u: 3}}\nsimulate: {stop: 1}\nmeasure: {y: {final: twice.y}}")

    def sunwire(*words):
        command, environment = [sys.executable, "-m", "sunwire", *words], os.environ | {"PYTHONPATH": "site"}
        return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)

    assert sunwire("run", "d.yaml", "--json")["measures"]["y"]["value"] == 6
    assert sunwire("schema")["definitions"]["Doubler"]["description"] == "y = 2 u."
