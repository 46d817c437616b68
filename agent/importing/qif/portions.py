"""A zone that is limited to part of a feature: as `within`, or as a feature made of the model's faces."""

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, direction, in_words, need
from agent.importing.plan_text import plain
from agent.importing.qif.features import Catalogue, Drawn
from agent.importing.record import Keys
from metrology.geometry import Array

_PARALLEL = 0.9999


def limited(catalogue: Catalogue, nominal: Element, features: list[Drawn]) -> tuple[list[Drawn], Keys | None]:
    """The features that a characteristic's zones leave to be judged, and its `within`."""
    document = catalogue.document
    zones = document.follow_all(nominal, "FeatureZoneIds")
    if not zones:
        return features, None
    if all(zone.find("FaceIds") is not None and not _has_shape(zone) for zone in zones):
        faces = [face for zone in zones for face in document.follow_all(zone, "FaceIds")]
        return _of_faces(catalogue, list(dict.fromkeys(faces)), features), None
    owners = [_owners(catalogue, zone) or features for zone in zones]
    pairs = [(zone, drawn) for zone, own in zip(zones, owners, strict=True) for drawn in own]
    if {drawn for _, drawn in pairs} != set(features):
        raise NotCarriedError("its limited zones and its features do not go together")
    first, *others = (_portion(document, zone, drawn) for zone, drawn in pairs)
    if any(plain(other, 6) != plain(first, 6) for other in others):
        raise NotCarriedError("it applies to several different limited zones; give each a characteristic")
    return features, first


def _has_shape(zone: Element) -> bool:
    return zone.tag not in ("FeatureZoneAreaIrregular", "FeatureZoneAreaBetween")


def _owners(catalogue: Catalogue, zone: Element) -> list[Drawn]:
    nominal = catalogue.document.lookup(zone.find("SurfaceFeatureNominalId"))
    return [] if nominal is None else catalogue.of(nominal)


def _of_faces(catalogue: Catalogue, elements: list[Element], features: list[Drawn]) -> list[Drawn]:
    faces = set(map(catalogue.solid.face, elements))
    whole = [drawn for drawn in features if drawn.faces and faces.issuperset(drawn.faces)]
    if faces == {face for drawn in whole for face in drawn.faces}:
        return whole
    if any(drawn.geometry.has_size for drawn in features):
        raise NotCarriedError("its limited zone is some of the faces of a feature of size")
    return [catalogue.of_faces(elements)]


def _portion(document: Document, zone: Element, drawn: Drawn) -> Keys:
    shape, kind = zone.tag.removeprefix("FeatureZone"), drawn.keys["type"]
    if kind in ("plane", "width") and shape in ("AreaRectangular", "AreaCircular"):
        return _area(document, zone, drawn)
    shapes = {"line": "CurveLine", "cylinder": "AreaCylindrical"}
    if kind not in ("line", "cylinder", "cone") or shape not in (shapes.get(kind), "AreaBetween"):
        raise NotCarriedError(f"plans lack a limited zone of its shape ({in_words(shape)}) on a {kind}")
    situation = drawn.geometry.situation
    ends = _ends(document, zone, situation.direction)
    # Its ends lie on the axis, or on the surface.
    aside = np.minimum(
        np.linalg.norm(situation.offsets(ends), axis=1), abs(drawn.geometry.shape.distance(ends))
    )
    if aside.max() > 0.01 * drawn.geometry.metric.reach:
        raise NotCarriedError(f"its limited zone does not lie on {drawn.name}")
    return {"stretch": np.sort((ends - drawn.keys["origin"]) @ situation.direction)}


def _area(document: Document, zone: Element, drawn: Drawn) -> Keys:
    keys: Keys
    if (rectangle := zone.find("Rectangle")) is not None:
        along, across = (direction(rectangle, f"{side}Direction") for side in ("Length", "Width"))
        centre, normal = document.in_rectangle(rectangle, np.array([0.5, 0.5])), np.cross(along, across)
        size = [document.length(rectangle, side) for side in ("Length", "Width")]
        keys = {"origin": centre, "size": size, "x_axis": along}
    else:
        circle = need(zone, "Circle")
        normal = direction(circle, "Normal")
        keys = {
            "origin": document.point(circle, "CenterPoint"),
            "diameter": document.length(circle, "Diameter"),
        }
    if abs(normal @ drawn.geometry.situation.direction) < _PARALLEL:
        raise NotCarriedError(f"its limited zone does not lie on {drawn.name}")
    return keys


def _ends(document: Document, zone: Element, axis: Array) -> Array:
    if (line := zone.find("Line")) is not None:
        return np.array([document.point(line, f"{end}Point") for end in ("Start", "End")])
    if (cylinder := zone.find("Cylinder")) is not None:
        reach = document.length(cylinder, "Length") * direction(cylinder, "Axis")
        return document.point(cylinder, "CenterPoint") + np.outer([0, 1], reach)
    return np.array([_end(document, zone, end, axis) for end in ("From", "To")])


def _end(document: Document, zone: Element, end: str, axis: Array) -> Array:
    if zone.find(f"{end}PointZoneId") is not None:
        return document.point(document.follow(zone, f"{end}PointZoneId"), "Point")
    circle = document.follow(zone, f"{end}CurveZoneId").find("Circle")
    if circle is None or abs(direction(circle, "Normal") @ axis) < _PARALLEL:
        raise NotCarriedError("its limited zone does not end squarely across the axis")
    return document.point(circle, "CenterPoint")
