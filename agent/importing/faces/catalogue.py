"""A model's faces as a plan's features. The same faces always give the same feature."""

from collections.abc import Iterable

import numpy as np

from agent.importing.faces.names import Names, sized, stem_of
from agent.importing.faces.opposed import Slot, Width
from agent.importing.faces.pieces import Piece, Pieces
from agent.importing.faces.spots import spot_on
from agent.importing.record import Feature, Keys
from metrology.checking import nominal_keys
from metrology.geometry import Array
from metrology.model import Model

Whole = Piece | Width | Slot


class FaceFeatures:
    """`taken` are the names that the plan has already."""

    def __init__(self, model: Model, mm_per_unit: float = 1.0, taken: Iterable[str] = ()) -> None:
        self.model, self.mm_per_unit, self.pieces = model, mm_per_unit, Pieces(model)
        self.names = Names()
        self.names.taken.update(taken)
        self._features: dict[tuple[str, frozenset[int]], Feature] = {}
        self._wholes: dict[Whole, Feature] = {}

    def of(self, whole: Whole, name: str | None = None) -> Feature:
        """`name` counts only the first time."""
        if whole not in self._wholes:
            self._wholes[whole] = self._of(whole, name)
        return self._wholes[whole]

    def _of(self, whole: Whole, name: str | None) -> Feature:
        if isinstance(whole, Piece):
            return self._feature(whole.kind, whole.faces, whole.seeds, stem_of(whole, self.mm_per_unit), name)
        faces = sorted(face for piece in whole.pieces for face in piece.faces)
        if isinstance(whole, Slot):
            stem = sized("slot" if whole.ends[0].is_internal else "key", whole.width, self.mm_per_unit)
            way = whole.toward * whole.ends[0].direction if whole.toward else None
            spots = [spot_on(self.model, end.seeds[0], self.mm_per_unit, way) for end in whole.ends]
            return self._new(
                (f"slot {whole.toward}", frozenset(faces)), {"type": "slot", "faces": spots}, stem, name
            )
        stem = sized("gap" if whole.gap > 0 else "width", abs(whole.gap), self.mm_per_unit)
        return self._feature("width", faces, faces, stem, name)

    def surface(self, faces: Iterable[int], name: str | None = None) -> Feature:
        """Exactly these faces, of whatever shape."""
        faces = sorted(set(faces))
        return self._feature("surface", faces, faces, "surface", name)

    def faces_of(self, feature: Feature) -> frozenset[int]:
        return next((faces for (_, faces), own in self._features.items() if own is feature), frozenset())

    def made(self, whole: Whole) -> Feature | None:
        """Its feature, if that has been asked for."""
        return self._wholes.get(whole)

    def edge(self, *planes: Piece) -> Feature:
        """The line in which two flat faces meet."""
        key = ("edge", frozenset(face for plane in planes for face in plane.faces))
        if key not in self._features:
            parents = [self.of(plane) for plane in planes]
            keys = {
                "type": "constructed",
                "construction": "intersection",
                "features": [p.name for p in parents],
            }
            self._features[key] = Feature(self.names.new("edge"), keys, parents=parents)
        return self._features[key]

    def start_toward(self, cylinder: Piece, way: Array) -> bool:
        """Makes it start at the end that lies this way. False if its ends are so unlike that it cannot."""
        spots = self.of(cylinder).keys["faces"]
        spots[0] = spot_on(self.model, cylinder.seeds[0], self.mm_per_unit, way)
        points = np.array(spots) * self.mm_per_unit
        return bool(nominal_keys("cylinder", self.model, points, 1.0)["axis"] @ way < 0)

    def _feature(
        self, kind: str, faces: Iterable[int], seeds: Iterable[int], stem: str, name: str | None
    ) -> Feature:
        key = (kind, frozenset(faces))
        if key in self._features:
            return self._features[key]
        spots = [spot_on(self.model, face, self.mm_per_unit) for face in seeds]
        return self._new(key, {"type": kind, "faces": spots}, stem, name)

    def _new(self, key: tuple[str, frozenset[int]], keys: Keys, stem: str, name: str | None) -> Feature:
        self._features[key] = Feature(self.names.new(name or stem, alone=bool(name)), keys)
        return self._features[key]
