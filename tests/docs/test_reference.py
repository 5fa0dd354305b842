from pathlib import Path

from sunwire import reference


def test_the_block_reference_and_the_stub_are_up_to_date():
    files = reference.generated(Path(__file__).parents[2])
    stale = [path.name for path, text in files.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: python -m sunwire.reference"
