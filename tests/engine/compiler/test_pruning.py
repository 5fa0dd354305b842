import os

from sunwire.engine.compiler import cache
from sunwire.engine.compiler.cache import prune, read_entry, write_entry


def fill(folder, monkeypatch):
    """Ten entries of 1000 bytes, a digest of 32 included. Entry 0 is the oldest."""
    monkeypatch.setenv("SUNWIRE_CACHE", str(folder))
    for k in range(10):
        write_entry(str(k), bytes(968))
        os.utime(folder / f"{k}.code", (k, k))


def kept(folder):
    return "".join(sorted(path.stem for path in folder.glob("*.code")))


def test_a_cache_within_its_size_is_left_alone(tmp_path, monkeypatch):
    fill(tmp_path, monkeypatch)
    prune(tmp_path, 10_000)
    assert kept(tmp_path) == "0123456789"


def test_the_entries_used_longest_ago_go_until_a_quarter_is_free(tmp_path, monkeypatch):
    fill(tmp_path, monkeypatch)
    assert read_entry("1") == bytes(968)
    prune(tmp_path, 8000)
    assert kept(tmp_path) == "156789"


def test_other_files_are_neither_counted_nor_removed(tmp_path, monkeypatch):
    fill(tmp_path, monkeypatch)
    notes = tmp_path / "notes.txt"
    notes.write_bytes(bytes(50_000))
    prune(tmp_path, 10_000)
    assert kept(tmp_path) == "0123456789"
    prune(tmp_path, 0)
    assert list(tmp_path.iterdir()) == [notes]


def test_writing_prunes(tmp_path, monkeypatch):
    fill(tmp_path, monkeypatch)
    os.truncate(tmp_path / "0.code", cache.MOST_BYTES)  # sparse, so it takes no room
    os.utime(tmp_path / "0.code", (0, 0))
    write_entry("a", bytes(2**20))
    assert kept(tmp_path) == "123456789a"
