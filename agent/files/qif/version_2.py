"""Rewrites what QIF 2 says in other words into those of QIF 3, so that one reader serves both.

It goes by the elements that it finds, since files mix the two and misstate their version.
"""

import math
import re

from lxml import etree

from agent.files.qif.elements import Element, text_of

_RENAMED = {
    "MeasurementsResults": "Results",
    "CharacteristicActuals": "CharacteristicMeasurements",
    "FeatureActualIds": "FeatureMeasurementIds",
    "KeyCharacteristic": "CharacteristicDesignator",
}
_FEATURE_KINDS = {"Arc": "CircularArc", "OppositeLines": "OppositeParallelLines"}
_FEATURE_KINDS |= {"OppositePlanes": "OppositeParallelPlanes"}
_ZONES = {"Point": "Point", "Line": "CurveLine", "CircularArea": "AreaCircular"}
_ZONES |= {"RectangularArea": "AreaRectangular"}
_EXTENTS = {"ALLAROUND": "ALL_AROUND", "ALLOVER": "ALL_OVER"}


def upgrade(root: Element) -> None:
    for element in list(root.iter(*_RENAMED)):
        element.tag = _RENAMED[element.tag]
    for extent in root.iter("ExtentEnum"):
        extent.text = _EXTENTS.get(text_of(extent), extent.text)
    for frame in root.iterfind("DatumReferenceFrames/*"):
        _gather(frame, "Datum", "Datums")
    _results(root)
    _features(root)
    _circles(root)
    _targets(root)


def _gather(holder: Element, tag: str, list_tag: str) -> None:
    if loose := holder.findall(tag):
        etree.SubElement(holder, list_tag).extend(loose)


def _results(root: Element) -> None:
    for results in root.iterfind("Results"):
        _gather(results, "MeasurementResults", "MeasurementResultsSet")
        for features in results.iterfind("*/*/MeasuredFeatures"):
            for actuals in features.findall("FeatureActuals"):
                features.extend(list(actuals))
                features.remove(actuals)
        for actual in results.iter("*"):
            if actual.tag.endswith(("FeatureActual", "CharacteristicActual")):
                actual.tag = actual.tag.removesuffix("Actual") + "Measurement"


def _features(root: Element) -> None:
    """Opposed walls are of one kind in QIF 2, parallel or not."""
    angled = set()
    for path, link in (
        ("Definitions", ""),
        ("Nominals", "FeatureDefinitionId"),
        ("Items", "FeatureNominalId"),
    ):
        for element in root.iterfind(f"Features/Feature{path}/*"):
            kind, _, aspect = element.tag.partition("Feature")
            if kind not in _FEATURE_KINDS:
                continue
            kind, angles = (
                _FEATURE_KINDS[kind],
                text_of(element, "DraftAngle") + text_of(element, "TaperAngle"),
            )
            if re.search("[1-9]", angles) or (link and text_of(element, link) in angled):
                kind = kind.replace("Parallel", "Angled")
                angled.add(element.get("id"))
            element.tag = f"{kind}Feature{aspect}"


def _circles(root: Element) -> None:
    """Many files have a circle's location and normal swapped, which shows in which is a unit vector."""
    for circle in root.iterfind("Features/FeatureNominals/CircleFeatureNominal"):
        location, normal = circle.find("Location"), circle.find("Normal")
        if location is not None and normal is not None and _is_unit(location) and not _is_unit(normal):
            location.text, normal.text = normal.text, location.text


def _is_unit(vector: Element) -> bool:
    try:
        return abs(math.hypot(*map(float, text_of(vector).split())) - 1) < 1e-3
    except ValueError:
        return False


def _targets(root: Element) -> None:
    """A target of QIF 2 holds its own shape; one of QIF 3 names a zone."""
    for number, target in enumerate(root.findall("DatumTargetDefinitions/*")):
        if shape := re.fullmatch(r"DatumTarget(\w+)Definition", target.tag):
            zone = etree.SubElement(
                target, f"FeatureZone{_ZONES.get(shape[1], shape[1])}", id=f"zone {number}"
            )
            zone.extend(list(target.iterchildren("Point", "Line", "Circle", "Rectangle")))
            etree.SubElement(target, "TargetZoneId").text = zone.get("id")
