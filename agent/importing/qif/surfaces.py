"""Depths and walls: dimensions between surfaces, where the others run between centres."""

from contextlib import suppress

import numpy as np

from agent.files.qif.elements import NotCarriedError, in_words, kind_of
from agent.importing.qif.callout import Callout
from agent.importing.qif.features import Catalogue, Drawn
from agent.importing.qif.limits import Limits
from agent.importing.record import Entry

_PARALLEL = 0.9999


def are_surfaces(callout: Callout, features: list[Drawn]) -> bool:
    """Whether a depth, thickness, height, width or length runs between its features, and is no size."""
    kinds = {drawn.keys["type"] for drawn in features}
    if callout.kind in ("Depth", "Thickness"):
        return kinds <= {"point", "plane", "cylinder", "cone"}
    return callout.kind in ("Height", "Width", "Length") and kinds == {"plane"} and len(features) == 2


def surface_entries(
    catalogue: Catalogue, callout: Callout, features: list[Drawn], limits: Limits
) -> list[Entry]:
    """The plan itself refuses one whose features do not give its `nominal`."""
    measure = {"Depth": "depth", "Thickness": "wall"}.get(callout.kind)
    groups, kinds = [features], [drawn.keys["type"] for drawn in features]
    if measure == "depth" and set(kinds) == {"cylinder"}:
        groups = [_floor_and_face(catalogue, hole, limits) for hole in features]
    elif len(features) != (3 if measure == "depth" and "cone" in kinds else 2):
        raise NotCarriedError(f"the file does not name the two surfaces of its {in_words(callout.kind)}")
    elif kinds == ["plane", "plane"]:
        alike = float(features[0].keys["normal"] @ features[1].keys["normal"])
        if abs(alike) < _PARALLEL:
            raise NotCarriedError(f"{features[0].name} and {features[1].name} are not parallel")
        measure = measure if (alike > 0) == (measure == "depth") else None
    keys = {"type": "distance", "measure": measure, "nominal": limits.nominal} | limits.as_keys()
    return [Entry(dict(keys), group) for group in groups]


def _floor_and_face(catalogue: Catalogue, hole: Drawn, limits: Limits) -> list[Drawn]:
    origin, axis, gap = hole.keys["origin"], hole.keys["axis"], catalogue.solid.gap
    end, radius = origin + hole.keys["length"] * axis, hole.keys["diameter"] / 2
    planes = [drawn for drawn in _planes(catalogue, hole) if drawn.keys["normal"] @ axis < -_PARALLEL]

    def at(depth: float) -> list[Drawn]:
        """The nearest first."""
        level = [drawn for drawn in planes if abs((drawn.keys["origin"] - end) @ axis + depth) < gap]
        return sorted(level, key=lambda drawn: -drawn.geometry.inset(end[None] - depth * axis)[0])

    floors = [drawn for drawn in at(0) if np.linalg.norm(drawn.keys["origin"] - end) < radius]
    faces = at(hole.keys["length"]) if limits.suit(hole.keys["length"]) else at(limits.target or np.inf)
    if not floors or not faces or faces[0].geometry.inset(end[None])[0] < -2 * radius:
        missing = "face that it is made from" if floors else "flat floor"
        raise NotCarriedError(f"it is the depth of {hole.name}, and the file has no {missing}")
    return [floors[0], faces[0]]


def _planes(catalogue: Catalogue, hole: Drawn) -> list[Drawn]:
    """The file's own, then the model's faces next to the hole."""
    planes = []
    for element in (element for element in catalogue.names if kind_of(element) == "Plane"):
        with suppress(NotCarriedError):
            planes += [drawn for drawn in catalogue.of(element) if drawn.keys["type"] == "plane"]
    known = {face for drawn in planes for face in drawn.faces}
    for element in catalogue.solid.next_to(hole.faces):
        with suppress(NotCarriedError):
            if (face := catalogue.solid.face(element)).is_flat and face not in known:
                planes.append(catalogue.of_faces([element]))
    return planes
