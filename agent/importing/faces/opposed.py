"""Faces that lie opposite each other: widths and slots. mm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from agent.importing.faces.pieces import ALIKE, Piece, Pieces
from metrology.geometry import Array, basis_about, unit

_MOST_PLANES = 400
_DEEP = 6.0


@dataclass(frozen=True)
class Width:
    pieces: frozenset[Piece]
    gap: float
    """Positive across air, negative through material."""


@dataclass(frozen=True)
class Slot:
    ends: tuple[Piece, Piece]
    sides: frozenset[Piece]
    toward: int = 0
    """A plan's slot is one section. This one lies toward that end of the axis, or else in the middle."""

    @property
    def sections(self) -> list["Slot"]:
        """Two of a deep one, so that its lean and its taper show."""
        low, high = self.ends[0].span(self.ends[0].direction)
        return [self] if high - low < _DEEP else [replace(self, toward=way) for way in (1, -1)]

    @property
    def pieces(self) -> frozenset[Piece]:
        return self.sides.union(self.ends)

    @property
    def width(self) -> float:
        return 2 * self.ends[0].radius

    @property
    def gap(self) -> float:
        return self.width if self.ends[0].is_internal else -self.width

    @property
    def length(self) -> float:
        return float(np.linalg.norm(_between(*self.ends))) + self.width

    @property
    def lengthwise(self) -> Array:
        return unit(_between(*self.ends))

    @property
    def crosswise(self) -> Array:
        return np.asarray(np.cross(self.ends[0].direction, self.lengthwise))


def gap_between(one: Piece, other: Piece) -> float | None:
    """Of two opposed flat faces that overlap: positive across air, negative through material."""
    if not one.is_parallel_to(other) or one.direction @ other.direction > 0:
        return None
    if not all(one.overlaps(other, way) for way in _ways_along(one)):
        return None
    gap = float((other.point - one.point) @ one.direction)
    return gap if abs(gap) > ALIKE else None


def widths_among(planes: Sequence[Piece], suits: Callable[[float], bool] = bool) -> list[Width]:
    """All of them in widths of one size, which `suits`; or nothing.

    A row of slots is also a row of ribs, but for its first and last face.
    """
    if len(planes) > _MOST_PLANES or any(piece.kind != "plane" for piece in planes):
        return []
    gaps = {pair: gap for pair in combinations(planes, 2) if (gap := gap_between(*pair))}
    sizes = {round(gap, 3) for gap in gaps.values() if suits(abs(gap))}
    for size in sorted(sizes, key=lambda gap: (abs(gap), -gap)):
        groups: list[frozenset[Piece]] = []
        for pair in (pair for pair, gap in gaps.items() if abs(gap - size) < ALIKE):
            linked = [group for group in groups if not group.isdisjoint(pair)]
            groups = [group for group in groups if group not in linked] + [frozenset(pair).union(*linked)]
        if sum(map(len, groups)) == len(planes):
            return [Width(group, size) for group in groups]
    return []


def by_direction(planes: Sequence[Piece]) -> list[list[Piece]]:
    """Those that are parallel: a pocket's walls make two such groups."""
    groups: list[list[Piece]] = []
    for plane in planes:
        if group := next((group for group in groups if group[0].is_parallel_to(plane)), None):
            group.append(plane)
        else:
            groups.append([plane])
    return groups


def slot_at(piece: Piece, pieces: Pieces) -> Slot | None:
    """The slot or key with round ends of which this is an end or a side."""
    if piece.kind == "plane":
        slots = (slot_at(end, pieces) for end in pieces.beside(piece) if _is_tangent(piece, end))
        return next((slot for slot in slots if slot and piece in slot.sides), None)
    if piece.kind != "cylinder" or abs(piece.arc - 180) > 5:
        return None
    sides = [side for side in pieces.beside(piece) if _is_tangent(side, piece)]
    if len(sides) != 2 or not gap_between(*sides):
        return None
    first, second = ({end for end in pieces.beside(side) if _is_tangent(side, end)} for side in sides)
    ends = sorted(first & second, key=lambda end: end.faces)
    return Slot((ends[0], ends[1]), frozenset(sides)) if len(ends) == 2 else None


def _between(one: Piece, other: Piece) -> Array:
    arm = other.point - one.point
    return np.asarray(arm - (arm @ one.direction) * one.direction)


def _is_tangent(side: Piece, end: Piece) -> bool:
    if (side.kind, end.kind) != ("plane", "cylinder") or abs(side.direction @ end.direction) > 1e-3:
        return False
    return bool(abs(abs((end.point - side.point) @ side.direction) - end.radius) < 5 * ALIKE)


def _ways_along(plane: Piece) -> list[Array]:
    """Its own long and short way too, so that two slanted faces side by side are not taken to overlap."""
    edges = np.diff(plane.region.outline, axis=1)[:, 0]
    longest = unit(edges[np.einsum("ni,ni->n", edges, edges).argmax()])
    return [*basis_about(plane.direction), longest, np.cross(plane.direction, longest)]
