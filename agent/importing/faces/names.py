"""Plain names for features: bare TOML keys, which differ only in their number among like features."""

import re
from collections import Counter

import numpy as np

from agent.importing.faces.pieces import ALIKE, Piece
from metrology.geometry import Cylinder

# Of the outermost faces, by the model's axes: toward minus and toward plus.
_SIDES = (("left", "right"), ("front", "back"), ("bottom", "top"))
_NOUNS = {  # external, internal
    "cylinder": ("boss", "hole"),
    "sphere": ("ball", "socket"),
    "cone": ("cone", "countersink"),
    "torus": ("round", "fillet"),
}


def sized(noun: str, size: float, mm_per_unit: float) -> str:
    """Such as hole_6p6, for 6.6."""
    digits = f"{size / mm_per_unit + 1e-6:.{2 if mm_per_unit == 1 else 3}f}".rstrip("0").rstrip(".")
    return f"{noun}_{digits.replace('.', 'p')}"


def stem_of(piece: Piece, mm_per_unit: float) -> str:
    if piece.kind == "plane":
        return _side_of(piece) or _in_a_hole(piece) or "face"
    if piece.kind == "surface":
        return "surface"
    if piece.kind == "cylinder" and not piece.is_round:
        return sized("radius", piece.radius, mm_per_unit)
    noun = _NOUNS[piece.kind][piece.is_internal]
    if piece.kind == "cone":
        return "drill_point" if piece.is_drill_point else noun
    return sized(noun, piece.radius * (1 if piece.kind == "torus" else 2), mm_per_unit)


def _side_of(plane: Piece) -> str | None:
    axis = int(np.abs(plane.direction).argmax())
    end = int(plane.direction[axis] > 0)
    is_outermost = abs(plane.middle[axis] - plane.region.model.mesh.box[end, axis]) < 10 * ALIKE
    return _SIDES[axis][end] if abs(plane.direction[axis]) > 0.9999 and is_outermost else None


def _in_a_hole(plane: Piece) -> str | None:
    model = plane.region.model
    walls = [model.shapes[face] for face in model.faces_beside(plane.region.triangles)]
    radii = {
        round(wall.radius, 3) if isinstance(wall, Cylinder) and wall.internal else None for wall in walls
    }
    return None if None in radii else {1: "floor", 2: "seat"}.get(len(radii))


class Names:
    def __init__(self) -> None:
        self.taken: set[str] = set()
        self._counts: Counter[str] = Counter()

    def new(self, stem: str, *, alone: bool = False) -> str:
        """The stem and the next number; the stem itself if it stands `alone`, as a side of the part does."""
        name = stem = re.sub(r"[^A-Za-z0-9_]+", "_", stem)[:60]
        alone = alone or any(stem in pair for pair in _SIDES)
        while not alone or name in self.taken:
            self._counts[stem] += 1
            name, alone = f"{stem}_{self._counts[stem] + (stem in self.taken)}", True
        self.taken.add(name)
        return name
