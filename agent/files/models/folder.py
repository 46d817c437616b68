"""The models that a plan names, found from the plan's folder."""

import os
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from agent.files.models.reading import ModelFile, read_model
from metrology.errors import InputError

if TYPE_CHECKING:
    from metrology.model import Model

_WINDOWS_DEVICES = {"con", "prn", "aux", "nul", "conin$", "conout$"} | {
    port + digit for port in ("com", "lpt") for digit in "0123456789¹²³"
}


class ModelFolder:
    """A `ModelSource`. If `confined`, it reads nothing outside the folder."""

    def __init__(
        self, folder: Path, *, confined: bool = False, known: Mapping[str, ModelFile] | None = None
    ) -> None:
        self._folder, self._confined, self._known = folder, confined, known or {}
        self.files: dict[str, ModelFile] = {}
        """Those that have been asked for."""

    def __call__(self, name: str, mm_per_unit: float, solid: int | None = None) -> "Model":
        if name not in self.files:
            self.files[name] = read_model(self._path(name), mm_per_unit, name, self._known.get(name), solid)
        return self.files[name].model

    def _path(self, name: str) -> Path:
        if "\0" in name or any(control in name for control in "\b\t\n\f\r"):
            raise InputError(f"{name!r} is no file name; write its folders with / or in single quotes")
        path = self._folder / name.replace("\\", "/")
        if self._confined:
            path = self._inside(name, path)
        if os.path.exists(path) and not (path.is_file() or path.is_dir()):  # noqa: PTH110 - never raises
            raise InputError(f"{name} is a device or a pipe; give a file")
        return path

    def _inside(self, name: str, path: Path) -> Path:
        # By its spelling first: on Windows, even to look at a network path logs in to its host.
        if stays_below(name):
            real = Path(os.path.realpath(path))
            if real.is_relative_to(os.path.realpath(self._folder)):
                return real
        raise InputError(
            f"{name} is outside the plans folder, where the daemon reads nothing; "
            "copy the file into that folder, and name it from there"
        )


def stays_below(name: str) -> bool:
    """Whether, links aside, this names a file in a folder or its subfolders, on every system."""
    path, depth = PureWindowsPath(name), 0
    if path.anchor or ":" in name:
        return False
    for part in path.parts:
        depth += -1 if part == ".." else 1
        is_dots = part != ".." and not part.strip(". ")
        if depth < 0 or is_dots or part.partition(".")[0].rstrip().lower() in _WINDOWS_DEVICES:
            return False
    return True
