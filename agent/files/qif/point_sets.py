"""The measured point sets of a QIF results file, by feature."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from agent.files.points.arrays import join_tables
from agent.files.points.table import PointFileError, PointTable, unit_normals
from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, direction, is_true, kind_of, numbers, text_of
from agent.files.qif.single_points import listed_rows, location_rows
from metrology.geometry import Array

log = logging.getLogger(__name__)


def parse_point_sets(content: bytes, path: Path) -> PointTable:
    document = Document(content, path)
    try:
        tables = points_by_feature(document)
    except NotCarriedError as error:
        raise PointFileError(str(error)) from None
    if not tables:
        raise PointFileError(
            "it holds no measured points that belong to features, so nothing can be evaluated"
        )
    radii = np.concatenate([table.radii for table in tables.values() if table.radii is not None])
    return replace(join_tables(tables), radii=radii, units=document.units)


def points_by_feature(document: Document) -> dict[str, PointTable]:
    """In the document's units, each with its `radii`, under the names that an imported plan has."""
    parts = [_points_of(document, part) for part in document.all("Results/MeasurementResultsSet/*")]
    parts = [part for part in parts if part]
    if len(parts) > 1:
        raise NotCarriedError(f"it holds the points of {len(parts)} parts; export one part to a file")
    return parts[0] if parts else {}


def _points_of(document: Document, part: Element) -> dict[str, PointTable]:
    sets = {element: _point_set(document, element) for element in part.iterfind("MeasuredPointSets/*")}
    if len({text_of(element, "CoordinateSystemId") for element in sets}) > 1:
        raise NotCarriedError("its point sets are in several coordinate systems; export them in one")
    names = document.feature_names()
    rows: dict[str, list[Array]] = {}
    for measurement in part.iterfind("MeasuredFeatures/*"):
        item = document.lookup(measurement.find("FeatureItemId"))
        name = text_of(measurement, "FeatureName") if item is None else names.get(item)
        if name and (taken := _rows_of(document, measurement, sets)):
            rows.setdefault(name, []).extend(taken)
    joined = {name: np.concatenate(taken) for name, taken in rows.items()}
    return {name: PointTable(t[:, :3], unit_normals(t[:, 3:6]), radii=t[:, 6]) for name, t in joined.items()}


def _point_set(document: Document, element: Element) -> Array:
    """Rows of x, y, z, i, j, k and the ball radius that is still to be taken off."""
    scale = document.scale
    if element.find("Units/LinearUnit") is not None:
        if (factor := element.find("Units/LinearUnit/UnitConversion")) is None:
            scale = document.unit_length(text_of(element, "Units/LinearUnit/UnitName") or "m")
        else:
            scale = numbers(factor, "Factor")[0, 0] * 1000 / document.mm_per_unit
    points = numbers(element, "Points", 3) * scale
    if element.get("count", str(len(points))).strip() != str(len(points)):
        raise NotCarriedError(
            f"point set {element.get('id')} should have {element.get('count')} points, not {len(points)}"
        )
    normals = numbers(element, "Normals", 3) if _has(element, "Normals") else np.zeros_like(points)
    radii = _radii(element) * scale
    if len(normals) != len(points) or len(radii) not in (1, len(points)):
        raise NotCarriedError(f"the lists of point set {element.get('id')} differ in length")
    # The schema spells it so.
    if element.find("TranformId") is not None:
        transform = document.follow(element, "TranformId")
        if (rotation := transform.find("Rotation")) is not None:
            axes = np.vstack([numbers(rotation, f"{axis}Direction", 3) for axis in "XYZ"])
            points, normals = points @ axes, normals @ axes
        if transform.find("Origin") is not None:
            points = points + document.point(transform, "Origin")
    return np.column_stack([points, normals, np.broadcast_to(radii, len(points))])


def _has(element: Element, tag: str) -> bool:
    return element.find(tag) is not None or element.find(f"Binary{tag}") is not None


def _radii(element: Element) -> Array:
    if element.find("BinaryCompensated") is not None:
        compensated = numbers(element, "Compensated")[:, 0] != 0
    elif flags := text_of(element, "Compensations").split():
        compensated = np.isin(flags, ("true", "1"))
    else:
        compensated = np.array([is_true(element, "Compensated")])
    if compensated.all():
        return np.zeros(1)
    tag = next((tag for tag in ("ProbeRadius", "ProbeRadii") if _has(element, tag)), None)
    # NaN: ball centres of an unknown radius, which --probe-radius must then give.
    radii = numbers(element, tag)[:, 0] if tag else np.array([np.nan])
    if 1 not in (len(radii), len(compensated)) and len(radii) != len(compensated):
        raise NotCarriedError(f"the lists of point set {element.get('id')} differ in length")
    return np.where(compensated, 0.0, radii)


def _rows_of(document: Document, measurement: Element, sets: dict[Element, Array]) -> list[Array]:
    if (listed := measurement.find("PointList[MeasurePoint]")) is not None:
        return [listed_rows(document, listed)]
    references = measurement.findall("PointList/*")
    targets = [document.lookup(reference) for reference in references]
    if references and all(target in sets for target in targets):
        chosen = [_chosen(sets[t], r) for t, r in zip(targets, references, strict=True) if t is not None]
        whole = [sets[target] for target in dict.fromkeys(targets) if target is not None]
        if _was_fitted_to(document, measurement, whole) and not _was_fitted_to(document, measurement, chosen):
            log.warning(
                "%s: feature measurement %s lists a part of its point set, but its own result is that of the "
                "whole set, so all of it is taken.",
                document.path,
                measurement.get("id"),
            )
            return whole
        return chosen
    if kind_of(measurement) in ("Point", "EdgePoint") and measurement.find("Location") is not None:
        # A point whose list is missing or points astray is still the set that lies at its location.
        location = document.point(measurement, "Location")
        found = [r for r in sets.values() if len(r) == 1 and np.allclose(r[0, :3], location, 0, 1e-3)]
        return found[:1] if found or references else location_rows(document, measurement)
    if references:
        raise NotCarriedError(
            f"the point list of feature measurement {measurement.get('id')} names no point set"
        )
    return []


def _was_fitted_to(document: Document, measurement: Element, rows: list[Array]) -> bool:
    """A least-squares plane is reported at the foot of its points' centroid."""
    if kind_of(measurement) != "Plane" or None in map(measurement.find, ("Location", "Normal")):
        return False
    offset = np.concatenate(rows)[:, :3].mean(axis=0) - document.point(measurement, "Location")
    return bool(np.linalg.norm(np.cross(offset, direction(measurement, "Normal"))) < 1e-3)


def _chosen(rows: Array, reference: Element) -> Array:
    span = (reference.get("range") or reference.get("index") or f"1 {len(rows)}").split()
    if (
        not span
        or not all(end.isdecimal() for end in span)
        or not 1 <= int(span[0]) <= int(span[-1]) <= len(rows)
    ):
        raise NotCarriedError(f"point set {text_of(reference)} has no points {' to '.join(span)}")
    return rows[int(span[0]) - 1 : int(span[-1])]
