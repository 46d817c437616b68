"""What a point file holds, and the options that settle what it leaves open."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrology.geometry import Array

Labels = NDArray[np.object_]


@dataclass(frozen=True)
class PointOptions:
    probe_radius: float | None = None
    """The points are centres of a ball of this radius. None leaves it to the file."""
    columns: str | None = None
    """Each column's meaning in order, such as `feature,-,x,y,z`."""
    decimal: Literal["point", "comma"] | None = None
    units: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    sheet: str | None = None
    feature: str | None = None
    """Keep this feature's points alone."""
    spacing: tuple[float, float] | None = None
    """The file is a grid of heights, this far apart in x and y."""
    base_radius: float | None = None
    """What a roundness tester's deviations are measured from."""


@dataclass(frozen=True)
class PointTable:
    points: Array
    """(n, 3), all finite once the file is read. A file of two columns has z = 0."""
    normals: Array | None = None
    """(n, 3) unit vectors. Rows that have none are zero."""
    labels: Labels | None = None
    """(n,) the name beside each point."""
    probe_radius: float | None = None
    """None if neither the options nor the file give one."""
    units: str | None = None
    """A key of MM_PER_UNIT; None if neither the options nor the file say."""
    radii: Array | None = None
    """(n,) in place of `probe_radius`, where several balls were used."""
    rows: NDArray[np.intp] | None = None
    """(n,) each point's line in a text file or row in a sheet; else its place in the file. From 1."""
    warnings: tuple[str, ...] = ()
    """What was left out, and what was assumed."""
    is_mesh: bool = False
    """Each point is a corner of a face, so none is a scanner's empty pixel."""
    frames: NDArray[np.intp] | None = None
    """(n,) a number for each point's coordinate system, where the file has several."""

    def take(self, rows: NDArray[np.intp]) -> Self:
        return replace(
            self,
            points=self.points[rows],
            normals=None if self.normals is None else self.normals[rows],
            labels=None if self.labels is None else self.labels[rows],
            radii=None if self.radii is None else self.radii[rows],
            frames=None if self.frames is None else self.frames[rows],
            rows=rows + 1 if self.rows is None else self.rows[rows],
        )

    def warned(self, *warnings: str) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))

    def without(self, unwanted: ArrayLike, what: str) -> Self:
        """Nothing is left out uncounted."""
        if not (count := int(np.count_nonzero(unwanted))):
            return self
        return self.take(np.flatnonzero(np.logical_not(unwanted))).warned(left_out(count, what))

    def rows_by_label(self) -> dict[str, NDArray[np.intp]]:
        if self.labels is None:
            return {}
        starts = [0, *(np.flatnonzero(self.labels[1:] != self.labels[:-1]) + 1).tolist()]
        codes: dict[str, int] = {}
        runs = [codes.setdefault(label, len(codes)) for label in self.labels[starts]]
        code_of_row = np.repeat(runs, np.diff([*starts, len(self.labels)]))
        order = np.argsort(code_of_row, kind="stable")
        return dict(zip(codes, np.split(order, np.cumsum(np.bincount(code_of_row))[:-1]), strict=True))


class PointFileError(Exception):
    """What is wrong in a point file. The reader's caller adds the file's name."""


class NoPointsError(PointFileError):
    """Nothing in it looks like a point."""


def joined(parts: list[PointTable]) -> PointTable:
    """One after another, in the units of the first. It has labels if they all have."""
    if len(parts) == 1:
        return parts[0]
    labels = [part.labels for part in parts if part.labels is not None]
    radii = [np.full(len(t.points), t.probe_radius or 0.0) if t.radii is None else t.radii for t in parts]
    return PointTable(
        np.concatenate([part.points for part in parts]),
        np.concatenate([np.zeros_like(t.points) if t.normals is None else t.normals for t in parts]),
        np.concatenate(labels) if len(labels) == len(parts) else None,
        units=parts[0].units,
        radii=np.concatenate(radii) if any(map(np.any, radii)) else None,
        rows=np.concatenate([np.arange(1, len(t.points) + 1) if t.rows is None else t.rows for t in parts]),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
    )


def left_out(count: int, what: str) -> str:
    return f"left out {what}: {count:,}"


def unit_normals(vectors: Array) -> Array:
    """Scaled to length one; zero where a vector is zero or not finite."""
    with np.errstate(all="ignore"):
        lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    usable = np.isfinite(lengths) & (lengths > 0)
    normals: Array = np.divide(vectors, lengths, out=np.zeros_like(vectors), where=usable)
    return normals
