"""Geometric tolerances: the zone of one segment of a feature control frame."""

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, direction, in_words, is_true, need, text_of
from agent.importing.qif.callout import Callout
from agent.importing.qif.dimensions import AXES
from agent.importing.qif.features import Drawn
from agent.importing.record import Keys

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
    """Its `tolerance` is None if it has one per unit alone."""

    def length(tag: str) -> float | None:
        return None if segment.find(tag) is None else document.length(segment, tag, pmi=True)

    condition, tolerance = text_of(segment, "MaterialCondition"), length("ToleranceValue")
    if tolerance is None and segment.find("*[ToleranceValuePerUnit]") is None:
        raise NotCarriedError("the file gives it no tolerance")
    if condition not in _MODIFIERS:
        raise NotCarriedError(f"plans lack its material condition {condition}")
    keys: Keys = {"type": TYPES[callout.kind], "tolerance": tolerance, "modifier": _MODIFIERS[condition]}
    keys["projected"] = length("ProjectedToleranceZoneValue") or length("ProjectedToleranceZone")
    if (shape := segment.find("ZoneShape/*")) is not None:
        keys |= _shape(shape, keys, features)
    keys["tangent_plane"] = _is_tangent(callout.definition) or None
    keys["combined"] = (callout.is_combined and len(features) > 1) or None
    middle = length("UnequallyDisposedZone")
    keys["outside"] = length("OuterDisposition") if middle is None else middle + (tolerance or 0) / 2
    keys["form_only"] = is_true(segment, "OffsetZone") or None
    for tag in ("Vector", "ZoneDirection"):
        if callout.nominal.find(tag) is not None:
            keys["direction"] = direction(callout.nominal, tag)
    return keys


def _is_tangent(definition: Element) -> bool:
    associated = text_of(definition, "AssociatedTolerancedFeatureSpecificationElement")
    if associated not in ("", "T"):
        raise NotCarriedError(f"plans lack its modifier: associated feature ({associated[:20]})")
    return bool(associated) or is_true(definition, "TangentPlane")


def per_unit_keys(document: Document, zone: Element, kind: str) -> Keys:
    def length(holder: Element, tag: str) -> float:
        return document.length(holder, tag, pmi=True)

    if zone.tag != ("ToleranceZonePerUnitArea" if kind == "flatness" else "ToleranceZonePerUnitLength"):
        raise NotCarriedError(f"plans lack a {kind} with a {in_words(zone.tag)}")
    keys: Keys = {"tolerance": length(zone, "ToleranceValuePerUnit")}
    if kind != "flatness":
        return keys | {"per": length(zone, "UnitLength")}
    if (circle := zone.find("CircularUnitArea")) is not None:
        return keys | {"per": {"diameter": length(circle, "CircularUnitAreaDiameter")}}
    area = need(zone, "RectangularUnitArea")
    keys["per"] = [length(area, f"RectangularUnitArea{side}") for side in ("Length", "Width")]
    if area.find("RectangularUnitAreaOrientation") is not None:
        keys["direction"] = direction(area, "RectangularUnitAreaOrientation")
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
    if kinds == {"plane"} or (zone != "planes" and kinds != {"point"}):
        across = None
    by_surface = is_true(shape, "BoundaryZone") and keys["modifier"]
    return {"zone": zone, "direction": across, "by": "surface" if by_surface else None}
