"""Puts a QIF file's features on the faces of a CAD model, which knows their outlines and their sides."""

from contextlib import suppress

import numpy as np

from agent.errors import BadInputError
from agent.files.qif.elements import NotCarriedError
from agent.importing.faces import Piece, Pieces, spot_on
from agent.importing.qif.features import Drawn, drawn_among
from agent.importing.qif.model import spread
from agent.importing.record import Record
from agent.importing.vetting import vetted
from metrology.geometry import Array
from metrology.model import Model
from metrology.solid import FITS_WITHIN

_BY_FACES = ("plane", "cylinder", "cone", "sphere", "torus", "width", "wedge", "surface")
_TWO_WALLS = ("width", "wedge")
_SAME = 0.005  # mm. A face that lies farther off would change the nominal, which then stays typed.
_TRIED = 100


def put_on_model(record: Record, model: Model, mm_per_unit: float) -> None:
    """One that is not found keeps its typed nominals, which vetting then holds against the model."""
    # These count from a feature's typed origin, or along its typed axes.
    anchored = {
        feature
        for entry in record.entries
        for feature in entry.features
        if entry.keys.get("projected") or "stretch" in (entry.keys.get("within") or ())
    }
    finder = _Finder(model, mm_per_unit)
    for drawn in drawn_among(record.all_features()):
        if "side" in drawn.assumed and (side := finder.side_of(drawn)):
            drawn.keys["side"] = side
            _settle(drawn, ["side"])
        if drawn.keys["type"] not in _BY_FACES or "thread" in drawn.keys or drawn in anchored:
            continue
        if faces := finder.faces_of(drawn):
            spots = [spot_on(model, face, mm_per_unit) for face in faces]
            drawn.keys = {"type": drawn.keys["type"], "faces": spots, "fit": drawn.keys.get("fit")}
            drawn.notes = [note for note in drawn.notes if not note.startswith("Points taken")]
            _settle(drawn, drawn.assumed)


def require_fit(record: Record) -> None:
    """Vets the record. Features that the model lacks become unchecked, unless they are most of them."""
    before = record.all_features()
    try:
        vetted(record)
    except BadInputError:
        if record.all_features():
            raise
    if len(lost := [feature.name for feature in record.refused]) > len(before) / 2:
        raise BadInputError(
            f"{record.top['model']} does not go with {record.source}: {len(lost)} of {len(before)} features "
            f"miss it, such as {', '.join(lost[:5])}; give this part's model, in the same coordinates"
        )


def _settle(drawn: Drawn, keys: list[str]) -> None:
    drawn.notes = [note for note in drawn.notes if not any(note.endswith(f"no `{key}`.") for key in keys)]
    drawn.assumed = [key for key in drawn.assumed if key not in keys]


class _Finder:
    def __init__(self, model: Model, mm_per_unit: float) -> None:
        self._model, self._scale, self._pieces = model, mm_per_unit, Pieces(model)

    def faces_of(self, drawn: Drawn) -> list[int]:
        """Those to name. None if the file bounds it in numbers, by which the plan finds its faces."""
        if drawn.assumed:
            return [face for piece in self._nearest(drawn) for face in piece.seeds]
        if not drawn.faces or drawn.faces[0].is_polygon:
            return []
        with suppress(NotCarriedError):
            faces = self._under(np.vstack([spread(face.touches, _TRIED) for face in drawn.faces]))
            if drawn.keys["type"] == "surface":
                return faces
            if set(faces) <= set(self._carrying(drawn)):
                return [face for piece in self._pieces.among(faces) for face in piece.seeds]
        return []

    def side_of(self, drawn: Drawn) -> str | None:
        """By the model's normals at those of its nominal points that lie on the model."""
        places = drawn.geometry.samples
        closest = self._model.mesh.closest(places * self._scale)
        facing = np.einsum("ni,ni->n", closest.normals, drawn.geometry.shape.normals(places))
        facing = facing[(np.abs(closest.heights) < FITS_WITHIN + self._model.sag) & (np.abs(facing) > 0.8)]
        if not len(facing) or abs(facing.mean()) < 0.8:
            return None
        is_internal = (drawn.keys["side"] == "internal") == (facing.mean() > 0)
        return "internal" if is_internal else "external"

    def _under(self, touches: Array) -> list[int]:
        """The faces that hold these points with their normals; none unless each is held."""
        closest = self._model.mesh.closest(touches[:, :3] * self._scale)
        is_on = np.abs(closest.heights) < FITS_WITHIN + self._model.sag
        is_on &= np.einsum("ni,ni->n", closest.normals, touches[:, 3:]) > 0.8
        return list(dict.fromkeys(self._model.face_of[closest.triangles].tolist())) if is_on.all() else []

    def _carrying(self, drawn: Drawn) -> list[int]:
        """The faces that lie wholly on its unbounded surface."""
        mesh, shape, face_of = self._model.mesh, drawn.geometry.shape, self._model.face_of
        is_near = (np.abs(shape.distance(mesh.vertices / self._scale)) * self._scale < _SAME)[mesh.triangles]
        facing = np.einsum("ni,ni->n", shape.normals(mesh.centres / self._scale), mesh.normals)
        if drawn.keys["type"] != "plane":
            facing = np.abs(facing)
        is_on = is_near.all(axis=1) & (facing > 0.9)
        on, whole = (np.bincount(face_of, mesh.areas * share) for share in (is_on, 1))
        return list(np.flatnonzero(on > 0.9 * whole).tolist())

    def _nearest(self, drawn: Drawn) -> list[Piece]:
        """Of the pieces on its surface, the one at its stated place; for two walls, one of each."""
        pieces, place = self._pieces.among(self._carrying(drawn)), drawn.geometry.samples * self._scale
        if drawn.location is not None:
            # Its place is often the middle of several pads, which lies on none of them.
            at = drawn.location[None] * self._scale
            return [p for p in pieces if p.region.mesh.distance(at)[0] < FITS_WITHIN][:1] or pieces
        groups = [pieces]
        if drawn.keys["type"] in _TWO_WALLS:
            normal = drawn.geometry.situation.direction
            groups = [[p for p in pieces if sign * p.direction @ normal > 0] for sign in (1, -1)]
        if not all(groups):
            return []
        return [min(group, key=lambda piece: piece.region.mesh.distance(place).mean()) for group in groups]
