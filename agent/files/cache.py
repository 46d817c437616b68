"""Work that is slow to do again, kept on disk. Whatever goes wrong here only costs time."""

import contextlib
import hashlib
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from agent.files.atomic import write_atomically

FOLDER_VARIABLE = "CMM_AGENT_CACHE"
MOST_BYTES = 1_000_000_000
MOST_ENTRIES = 2000
_ENDING = ".cached"
_SEAL_BYTES = 32


@dataclass(frozen=True)
class Cache:
    kind: str
    format: int
    """Raise it whenever the same key would give other content."""

    def get(self, key: str) -> bytes | None:
        try:
            path = self._path(key)
            sealed = path.read_bytes()
        except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
            return None
        content = sealed[_SEAL_BYTES:]
        if sealed[:_SEAL_BYTES] != _seal(path, content):
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return content

    def put(self, key: str, content: bytes) -> None:
        with contextlib.suppress(OSError, RuntimeError):
            path = self._path(key)
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(path, _seal(path, content) + content)
            _drop_longest_unused(path.parent)

    def _path(self, key: str) -> Path:
        name = hashlib.sha256(f"{self.format} {key}".encode(errors="backslashreplace")).hexdigest()
        return cache_folder() / f"{self.kind}-{name}{_ENDING}"


def cache_folder() -> Path:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or Path.home() / usual) / "cmm-agent"


def _seal(path: Path, content: bytes) -> bytes:
    seal = hashlib.sha256(path.name.encode())
    seal.update(content)
    return seal.digest()


def _drop_longest_unused(folder: Path) -> None:
    entries = [(path.stat(), path) for path in folder.glob(f"*{_ENDING}")]
    total = 0
    for count, (status, path) in enumerate(sorted(entries, key=lambda entry: -entry[0].st_mtime_ns), start=1):
        total += status.st_size
        if total > MOST_BYTES or count > MOST_ENTRIES:
            path.unlink(missing_ok=True)
