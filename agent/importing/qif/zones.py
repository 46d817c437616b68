"""Geometric tolerances: the zone of one segment of a feature control frame."""

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, direction, is_true, text_of
from agent.importing.qif.callout import Callout
from agent.importing.qif.dimensions import AXES
from agent.importing.qif.features import Drawn
from agent.importing.qif.features.stated import Keys

TYPES = {
    **{
        kind: kind.lower()
        for kind in (
            *("Flatness", "Straightness", "Circularity", "Cylindricity"),
            *("Parallelism", "Perpendicularity", "Angularity"),
            *("Position", "Concentricity", "Coaxiality", "Symmetry"),
        )
    },
    "Sphericity": "circularity",
    "CircularRunout": "circular-runout",
    "TotalRunout": "total-runout",
    "LineProfile": "line-profile",
    "SurfaceProfile": "surface-profile",
    "PointProfile": "surface-profile",
}
_MODIFIERS = {"": None, "NONE": None, "REGARDLESS": None, "MAXIMUM": "MMC", "LEAST": "LMC"}
_SHAPES = {"DiametricalZone": "diameter", "SphericalZone": "sphere"}


def zone_keys(document: Document, callout: Callout, segment: Element, features: list[Drawn]) -> Keys:
    def length(tag: str) -> float | None:
        return None if segment.find(tag) is None else document.length(segment, tag, pmi=True)

    condition, tolerance = (
        text_of(segment, "MaterialCondition"),
        document.length(segment, "ToleranceValue", pmi=True),
    )
    if condition not in _MODIFIERS:
        raise NotCarriedError(f"plans lack its material condition {condition}")
    keys: Keys = {"type": TYPES[callout.kind], "tolerance": tolerance, "modifier": _MODIFIERS[condition]}
    keys["projected"] = length("ProjectedToleranceZoneValue") or length("ProjectedToleranceZone")
    if (shape := segment.find("ZoneShape/*")) is not None:
        keys |= _shape(shape, keys, features)
    middle = length("UnequallyDisposedZone")
    keys["outside"] = length("OuterDisposition") if middle is None else middle + tolerance / 2
    keys["form_only"] = is_true(segment, "OffsetZone") or None
    for tag in ("Vector", "ZoneDirection"):
        if callout.nominal.find(tag) is not None:
            keys["direction"] = direction(callout.nominal, tag)
    return keys


def _shape(shape: Element, keys: Keys, features: list[Drawn]) -> Keys:
    if is_true(shape, "ElongatedZone") or shape.find("CoordinateSystemId") is not None:
        raise NotCarriedError("its zone is elongated, or turned by a coordinate system of its own")
    zone, across = _SHAPES.get(shape.tag, "planes"), None
    if shape.find("ZoneOrientationVector") is not None:
        across = direction(shape, "ZoneOrientationVector")
    elif (axis := text_of(shape, "ZoneOrientationEnum")) in AXES:
        across = np.eye(3)[AXES[axis]]
    elif axis:
        raise NotCarriedError(f"plans lack its zone orientation {axis}")
    kinds = {drawn.geometry.situation.kind for drawn in features}
    has_centre = any(d.geometry.has_size and d.geometry.situation.kind != "plane" for d in features)
    if zone == "planes" and across is None and keys["type"] == "position" and has_centre:
        raise NotCarriedError("its zone is two planes, and the file does not say which way they face")
    if kinds == {"plane"} or (zone != "planes" and kinds != {"point"}):
        across = None
    by_surface = is_true(shape, "BoundaryZone") and keys["modifier"]
    return {"zone": zone, "direction": across, "by": "surface" if by_surface else None}
