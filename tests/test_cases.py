import pytest

import sunwire
from support import CASES


@pytest.mark.parametrize("path", sorted(CASES.glob("*.yaml")), ids=lambda path: path.stem)
def test_known_answers_hold_at_default_settings(path):
    readings = sunwire.load(path).run(record=False).readings
    assert readings
    assert {name: reading for name, reading in readings.items() if not reading.ok} == {}
