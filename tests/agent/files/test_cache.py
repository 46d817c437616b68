import os

import pytest

from agent.files import cache
from agent.files.cache import Cache

ROUTES = Cache("route", 1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CMM_AGENT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_only_the_same_kind_format_and_key_get_it_back():
    ROUTES.put("../a", b"one")
    assert ROUTES.get("../a") == b"one"
    assert [ROUTES.get("a"), Cache("route", 2).get("../a"), Cache("model", 1).get("../a")] == [None] * 3


@pytest.mark.parametrize("spoil", [lambda sealed: b"", lambda sealed: sealed[:-1] + b"x"])
def test_a_damaged_entry_is_missing_until_it_is_put_again(folder, spoil):
    ROUTES.put("a", b"one")
    (entry,) = folder.iterdir()
    entry.write_bytes(spoil(entry.read_bytes()))
    assert ROUTES.get("a") is None
    ROUTES.put("a", b"one")
    assert ROUTES.get("a") == b"one"


def test_a_folder_that_cannot_be_written_does_no_harm(folder):
    folder.write_text("in the way")
    ROUTES.put("a", b"one")
    assert ROUTES.get("a") is None


def test_the_longest_unused_make_room_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2500)
    for key in "ab":
        ROUTES.put(key, bytes(1000))
    (folder / "notes.txt").write_bytes(bytes(5000))
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    ROUTES.get("a")
    ROUTES.put("c", bytes(1000))
    assert [key for key in "abc" if ROUTES.get(key)] == ["a", "c"]
    assert (folder / "notes.txt").exists()
