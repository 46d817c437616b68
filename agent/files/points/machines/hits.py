"""The measured points of a machine's output, gathered a line at a time."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from agent.files.points.dialect import Dialect
from agent.files.points.table import NoPointsError, PointFileError, PointTable, unit_normals

_DIALECTS = (Dialect(" ", "."), Dialect(" ", ","))


def numbers(cells: Sequence[str], line: int, counts: Sequence[int] = ()) -> list[float]:
    """With either decimal mark. `counts` are how many there may be."""
    if counts and len(cells) not in counts:
        shown = " ".join(cells)[:60]
        raise PointFileError(f"line {line}: {shown!r} has {len(cells)} values where {counts[0]} are expected")
    values = []
    for cell in map(str.strip, cells):
        value = _DIALECTS["," in cell and "." not in cell].number(cell)
        if value is None or not math.isfinite(value):
            raise PointFileError(f"line {line}: {cell[:40]!r} is not a finite number")
        values.append(value)
    return values


def cells_of(text: str) -> list[str]:
    """Split at spaces or semicolons if it has any between numbers, else at commas."""
    text = text.strip(" \t;,")
    return re.split(r"\s*;\s*|,?\s+" if re.search(r"[\s;]", text) and "." not in text else r"[\s;,]+", text)


@dataclass
class Hits:
    frame: Hashable = None
    """Stands for the coordinate system of the points to come."""
    _frames: list[Hashable] = field(default_factory=list)
    _values: list[tuple[float, ...]] = field(default_factory=list)
    _labels: list[str] = field(default_factory=list)
    _lines: list[int] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self._lines)

    def add(
        self,
        line: int,
        point: Sequence[float],
        normal: Sequence[float] = (),
        label: str = "",
        radius: float = 0.0,
    ) -> None:
        """`radius` is that of the ball whose centre `point` is: NaN if it is not known."""
        self._values.append((*point, *(normal if len(normal) == 3 else (0, 0, 0)), radius))
        self._labels.append(label)
        self._lines.append(line)
        self._frames.append(self.frame)

    def table(self, if_none: str, units: str | None = None) -> PointTable:
        if not self._lines:
            raise NoPointsError(if_none)
        values = np.array(self._values)
        codes = {frame: code for code, frame in enumerate(dict.fromkeys(self._frames))}
        return PointTable(
            values[:, :3].copy(),
            unit_normals(values[:, 3:6]) if values[:, 3:6].any() else None,
            np.array(self._labels, dtype=object) if all(self._labels) else None,
            units=units,
            radii=values[:, 6] if values[:, 6].any() else None,
            rows=np.array(self._lines),
            frames=np.array([codes[frame] for frame in self._frames]) if len(codes) > 1 else None,
        )
