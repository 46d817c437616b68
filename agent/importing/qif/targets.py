"""Datum targets as a plan's `targets` feature."""

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, direction, in_words, kind_of, text_of
from agent.importing.qif.features import Catalogue, Drawn
from metrology.geometry import Array, basis_about

_CORNERS = np.array([[0.2, 0.2], [0.8, 0.2], [0.8, 0.8], [0.2, 0.8]])


def target_features(catalogue: Catalogue, targets: list[Element], label: str) -> list[Drawn]:
    document = catalogue.document
    if any(target.find("MovableDatumTarget") is not None for target in targets):
        raise NotCarriedError("its targets are movable, which plans lack")
    if all(target.find("TargetZoneId") is None for target in targets):
        nominals = [document.follow(target, "FeatureNominalId") for target in targets]
        if any(kind_of(nominal) != "Point" for nominal in nominals):
            return catalogue.all_of(nominals)
    rows = np.vstack([_touches(catalogue, target) for target in targets])
    keys = {"type": "targets", "points": rows[:, :3], "normals": rows[:, 3:]}
    names = ", ".join(text_of(target, "DatumTargetLabel") for target in targets)
    return [catalogue.add(f"targets_{label}", keys, f"Datum targets {names}.")]


def _touches(catalogue: Catalogue, target: Element) -> Array:
    """Rows of a point and its normal."""
    document, solid = catalogue.document, catalogue.solid
    nominal = document.lookup(target.find("FeatureNominalId"))
    if target.find("TargetZoneId") is None:
        points = document.points(document.follow(target, "FeatureNominalId"), "Location")
    else:
        points = _in_zone(document, document.follow(target, "TargetZoneId"))
    # The model comes first: exporters tie targets to the wrong face, or to an edge.
    normals = solid.normals_at(points)
    if len(normals) != 1 and nominal is not None and kind_of(nominal) in ("Point", "Plane"):
        normal = direction(nominal, "Normal")
        if np.abs((points - document.point(nominal, "Location")) @ normal).max() < solid.gap:
            normals = [normal]
    if len(normals) != 1:
        raise NotCarriedError(f"target {text_of(target, 'DatumTargetLabel')} lies on no one flat face")
    return np.hstack([points, np.broadcast_to(normals[0], points.shape)])


def _in_zone(document: Document, zone: Element) -> Array:
    if zone.find("Point") is not None:
        return document.points(zone, "Point")
    if (line := zone.find("Line")) is not None:
        start, end = document.point(line, "StartPoint"), document.point(line, "EndPoint")
        return start + np.outer([0.2, 0.5, 0.8], end - start)
    if (rectangle := zone.find("Rectangle")) is not None:
        return document.in_rectangle(rectangle, _CORNERS)
    if zone.tag == "FeatureZoneAreaCircular" and (circle := zone.find("Circle")) is not None:
        axes = np.array(basis_about(direction(circle, "Normal"))) * document.length(circle, "Diameter")
        return np.asarray(document.point(circle, "CenterPoint") + 0.8 * (_CORNERS - 0.5) @ axes)
    raise NotCarriedError(f"plans have no target of its shape ({in_words(zone.tag)})")
