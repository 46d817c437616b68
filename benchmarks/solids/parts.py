"""Seeded parts: a block of square tiles, each with a feature to measure or something in the way, or both.

Every feature is within reach: from above, or from a side that no clamp stands on. mm; the top face is z = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from benchmarks.solids.prisms import Outline, Prism, block

TILE = 44.0
TALLEST = 28.0
X, Y, Z = np.eye(3)


@dataclass
class Feature:
    typed: dict[str, Any]
    faces: list[Any]
    """A point on each of its faces."""


@dataclass
class Part:
    random: np.random.Generator
    size: tuple[float, float]
    height: float
    riser: float = 0.0
    prisms: list[Prism] = field(default_factory=list)
    fixtures: list[list[Prism]] = field(default_factory=list)
    features: dict[str, Feature] = field(default_factory=dict)
    unnamed: set[str] = field(default_factory=set)
    """The kinds of material that no feature tells of."""

    @property
    def table(self) -> float:
        return -self.height - self.riser

    def between(self, low: float, high: float) -> float:
        """In half millimetres, so that the CAD kernel finds faces that meet to meet exactly."""
        return float(self.random.integers(2 * low, 2 * high + 1)) / 2

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def plane(self, name: str, centre: Any, normal: Any, x_axis: Any, size: Any, on_it: Any) -> None:
        typed = {"type": "plane", "origin": centre, "normal": normal, "x_axis": x_axis, "size": size}
        self.features[name] = Feature(typed, [on_it])

    def cylinder(self, name: str, origin: Any, axis: Any, diameter: float, length: float, side: str) -> None:
        typed = {"type": "cylinder", "origin": origin, "axis": axis, "diameter": diameter, "length": length}
        on_it = origin + (length - 1) * axis + diameter / 2 * X
        self.features[f"{name}{len(self.features)}"] = Feature(typed | {"side": side}, [on_it])

    def tile(self, x: float, y: float, hole: Outline | None = None, depth: float = 0.0) -> None:
        square = Outline((x, y), (TILE, TILE))
        if hole:
            self.prisms.append(Prism(square, (-depth, 0.0), hole))
        if depth < self.height:
            self.prisms.append(Prism(square, (-self.height, -depth)))


def _hole(part: Part, x: float, y: float) -> None:
    diameter = part.between(8, 18)
    depth = part.height if part.chance(0.5) else part.between(12, part.height - 4)
    part.tile(x, y, Outline((x, y), diameter), depth)
    part.cylinder("hole", np.array([x, y, 0]), -Z, diameter, depth, "internal")
    if part.chance(0.6):
        inner = diameter + part.between(1, 4)
        part.prisms.append(
            Prism(Outline((x, y), inner + 6), (0.0, part.between(3, 12)), Outline((x, y), inner))
        )
        part.unnamed.add("collar")


def _post(part: Part, x: float, y: float) -> None:
    """Its collar shades the lower end of the cylinder that is measured."""
    diameter, length, shaded = part.between(10, 16), part.between(22, TALLEST), part.between(0, 3)
    part.tile(x, y)
    part.prisms.append(Prism(Outline((x, y), diameter), (0.0, length)))
    part.prisms.append(Prism(Outline((x, y), diameter + part.between(2, 10)), (shaded, shaded + 3)))
    part.cylinder("post", np.array([x, y, 0]), Z, diameter, length, "external")
    part.unnamed.add("collar")


def _mushroom(part: Part, x: float, y: float) -> None:
    top = part.between(10, TALLEST)
    part.tile(x, y)
    part.prisms.append(Prism(Outline((x, y), part.between(5, 10)), (0.0, top)))
    part.prisms.append(Prism(Outline((x, y), part.between(16, 30)), (top - part.between(1, 4), top)))
    part.unnamed.add("collar")


def _rib(part: Part, x: float, y: float) -> None:
    half, top = part.between(0.5, 2), part.between(6, TALLEST)
    part.tile(x, y)
    part.prisms.append(block((x - half, x + half), (y - 16, y + 16), (0.0, top)))
    part.unnamed.add("rib")
    if part.chance(0.5):
        part.prisms.append(block((x, x + part.between(6, 14)), (y - 16, y + 16), (top - 2, top)))
        part.unnamed.add("ledge")


def _pocket(part: Part, x: float, y: float) -> None:
    """A ledge hangs over one end of its floor, or a step stands in it."""
    length, width, depth = 2 * part.between(13, 16), 2 * part.between(8, 14), part.between(10, 15)
    part.tile(x, y, Outline((x, y), (length, width)), depth)
    end, levels = x - length / 2, (-3.0, -1.0) if part.chance(0.6) else (-depth, 3 - depth)
    part.prisms.append(block((end, end + part.between(3, 6)), (y - width / 2, y + width / 2), levels))
    part.unnamed |= {"pocket", "ledge"}
    if part.chance(0.3):
        return
    part.plane(f"floor{len(part.features)}", (x, y, -depth), Z, X, (length, width), (x + 3, y, -depth))
    walls = {"origin": (x, y, -depth / 2), "normal": Y, "x_axis": X, "size": (length, depth), "width": width}
    on_them = [(x + 3, y + way * width / 2, -depth / 2) for way in (-1, 1)]
    part.features[f"slot{len(part.features)}"] = Feature(
        walls | {"type": "width", "side": "internal"}, on_them
    )


def _side_hole(part: Part, x: float, y: float) -> None:
    """In the front or the back face, whichever the tile is on."""
    inward, level = 1.0 if y < TILE else -1.0, -part.height / 2
    mouth, diameter, depth = y - inward * TILE / 2, part.between(9, 13), part.between(12, 16)
    face, bottom, back = (
        Outline((x, level), (TILE, part.height)),
        mouth + inward * depth,
        mouth + inward * TILE,
    )
    part.prisms.append(
        Prism(face, (min(mouth, bottom), max(mouth, bottom)), Outline((x, level), diameter), 1)
    )
    part.prisms.append(Prism(face, (min(bottom, back), max(bottom, back)), None, 1))
    part.cylinder("side", np.array([x, mouth, level]), inward * Y, diameter, depth, "internal")


_TILES: tuple[Callable[[Part, float, float], None], ...] = (_hole, _post, _pocket, _mushroom, _rib)


def draw(seed: int) -> Part:
    """Every other part is raised, and most of those have a side hole."""
    random = np.random.default_rng([seed, 15])
    columns, rows = int(random.integers(2, 4)), 2
    part = Part(random, (TILE * columns, TILE * rows), float(random.integers(20, 31)))
    part.riser = part.between(40, 60) if seed % 2 else 0.0
    (length, width), middle = part.size, -part.height / 2
    part.plane("top", (length / 2, width / 2, 0), Z, X, part.size, (2, 2, 0))
    part.plane("front", (length / 2, 0, middle), -Y, X, (length, part.height), (2, 0, middle))
    part.plane("left", (0, width / 2, middle), -X, Y, (width, part.height), (0, 2, middle))
    kinds = [_hole, _side_hole if part.riser and part.chance(0.8) else _rib]
    kinds += [_TILES[number] for number in random.integers(len(_TILES), size=columns * rows - 2)]
    for tile, kind in zip(random.permutation(columns * rows).tolist(), kinds, strict=True):
        kind(part, TILE * (tile // rows + 0.5), TILE * (tile % rows + 0.5))
    if part.riser:
        part.fixtures.append([block((15, length - 15), (15, width - 15), (part.table, -part.height))])
    for edge, outward in ((0.0, -1), (length, 1)):
        if part.chance(0.8):
            part.fixtures.append(_clamp(part, edge, outward))
            part.unnamed.add("clamp")
    return part


def _clamp(part: Part, edge: float, outward: int) -> list[Prism]:
    """A post beside one end, its strap over the top, and its bolt."""
    y, near, thickness = part.between(20, part.size[1] - 20), edge + outward * part.between(3, 8), 6.0
    across, far = (y - 7, y + 7), near + outward * 14
    return [
        block((near, far), across, (part.table, 0.0)),
        block((edge - outward * part.between(3, 5), far), across, (0.0, thickness)),
        Prism(Outline(((near + far) / 2, y), 8.0), (thickness, part.between(12, TALLEST))),
    ]
