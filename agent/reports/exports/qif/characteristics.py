"""A plan's characteristics and their results as QIF elements."""

from dataclasses import dataclass
from typing import Any

from agent.files.qif.elements import Element
from agent.reports.exports.figures import deciding_value
from agent.reports.exports.qif.definitions import ORIENTATIONS, limit_elements, zone_elements
from agent.reports.exports.qif.tree import Children, Ids, leaf, node, own_attribute, references
from agent.reports.exports.qif.words import location, naming
from metrology.plan import FORM, Characteristic, Plan, Unchecked
from metrology.result import CharacteristicResult, Judgement, Result

_STATUS = {"pass": "PASS", "fail": "FAIL", "inconclusive": "INDETERMINATE", "error": "SYSERROR"}
_DIMENSIONS = {"distance": "DistanceBetween", "angle": "AngleBetween", "coordinate": "LinearCoordinate"}
_USUAL_SIZE = {"width": "Width", "slot": "Width", "wedge": "Angle", "sphere": "SphericalDiameter"}
_OF_SURFACES = {"depth": "Depth", "wall": "Thickness"}
_DIRECTIVES = {"minimum": "MINIMUM", "maximum": "MAXIMUM", "across": "MAXIMUM"}
_WITH_BONUS = (*ORIENTATIONS, "Position", "Flatness", "Straightness")
_ROUND_ZONES = dict.fromkeys(("circle", "cylinder", "cone"), "diameter") | {"sphere": "sphere"}
_AXES = {(1.0, 0.0, 0.0): "XAXIS", (0.0, 1.0, 0.0): "YAXIS", (0.0, 0.0, 1.0): "ZAXIS"}
_IN_QIF = {"id", "features", "tolerance", "limits", "modifier"}


@dataclass
class CharacteristicElements:
    definition: Element
    nominal: Element
    item: Element
    measurements: list[Element]


def _kind(c: Characteristic, plan: Plan) -> str:
    feature = plan.features[c.features[0]].type
    if c.type == "size":
        kind = c.measure.title() if c.measure else _USUAL_SIZE.get(feature, "Diameter")
        return f"Spherical{kind}" if feature == "sphere" and c.measure else kind
    if c.measure in _OF_SURFACES:
        return _OF_SURFACES[c.measure]
    if c.type == "coordinate" and c.direction not in _AXES:
        return "DistanceFrom"
    if c.type == "circularity" and feature == "sphere":
        return "Sphericity"
    return _DIMENSIONS.get(c.type) or c.type.title().replace("-", "")


def _usual_zone(c: Characteristic, plan: Plan) -> str | None:
    """Of one that was not judged."""
    return None if c.direction else _ROUND_ZONES.get(plan.features[c.features[0]].type)


def characteristic_elements(
    c: Characteristic, plan: Plan, result: Result, judged: CharacteristicResult | None, ids: Ids
) -> CharacteristicElements:
    kind, zone = _kind(c, plan), c.zone or (judged and judged.zone) or _usual_zone(c, plan)
    definition = limit_elements(c, kind, plan) if c.limits else zone_elements(c, kind, zone, ids)
    rows = (judged.rows or [judged]) if judged else [None]
    needed = plan.datum_sources(c.datums).union(*map(plan.sources, c.features))
    is_whole = needed.isdisjoint(result.not_measured)
    return CharacteristicElements(
        node(f"{kind}CharacteristicDefinition", *definition, id=ids("c-definition", c.id)),
        node(
            f"{kind}CharacteristicNominal",
            own_attribute(_own_keys(c, kind)),
            leaf("Description", c.composite and f"A lower segment of {c.composite}"),
            leaf("CharacteristicDefinitionId", ids("c-definition", c.id)),
            references("FeatureNominalIds", (ids("nominal", name) for name in c.features)),
            references("FeatureZoneIds", (ids("zone", c.id, name) for name in c.features if c.within)),
            *_target(c, kind, judged, ids),
            id=ids("c-nominal", c.id),
        ),
        node(
            f"{kind}CharacteristicItem",
            *naming(c),
            references("FeatureItemIds", (ids("item", name) for name in c.features)),
            leaf("CharacteristicNominalId", ids("c-nominal", c.id)),
            location(c, ids),
            id=ids("c-item", c.id),
        ),
        [
            _measurement(c, kind, row, _status(row, is_whole), ids("c-measurement", c.id, index), ids)
            for index, row in enumerate(rows)
        ],
    )


def _own_keys(c: Characteristic, kind: str) -> dict[str, Any]:
    has_frame = c.limits is None and c.type not in FORM
    keys = c.written.model_dump(
        mode="json", exclude_defaults=True, exclude=_IN_QIF | ({"datums"} if has_frame else set())
    )
    if c.modifier != "RFS" and kind not in _WITH_BONUS:
        keys["modifier"] = c.modifier
    if c.limits and not c.written.limits:
        keys["worked_out"] = c.drawn_ends  # by these the importer sees whether the limits were edited
    return keys


def _status(row: Judgement | None, is_all_measured: bool) -> str:
    is_judged = row and (is_all_measured or row.value is not None)
    return _STATUS[row.verdict] if row and is_judged else "NOT_ANALYZED"


def _target(c: Characteristic, kind: str, judged: CharacteristicResult | None, ids: Ids) -> Children:
    if kind == "LineProfile":
        return [leaf("Vector", c.direction or (0, 0, 1))]
    known = c.drawn or judged
    target = leaf("TargetValue", known.nominal if known and c.limits else None)
    if kind == "LinearCoordinate" and c.direction:
        return [
            target,
            leaf("Direction", _AXES[c.direction]),
            leaf("CoordinateSystemId", ids("system", c.datums) if c.datums else None),
        ]
    if kind in ("DistanceBetween", "DistanceFrom", "AngleBetween"):
        along = c.direction if kind != "AngleBetween" else None
        mode = "TWODIMENSIONAL" if c.plane else "ONEDIMENSIONAL" if along else "THREEDIMENSIONAL"
        directive = leaf("MeasurementDirectiveEnum", _DIRECTIVES.get(c.measure or ""))
        return [
            target,
            leaf("AnalysisVector", c.plane or along),
            leaf("AnalysisMode", mode),
            None if directive is None else node("MeasurementDirective", directive),
        ]
    return [target]


def _measurement(
    c: Characteristic, kind: str, row: Judgement | None, status: str, number: int, ids: Ids
) -> Element:
    features = (
        [row.feature]
        if row and row.feature in c.features and c.type not in ("distance", "angle")
        else c.features
    )
    spread = {"combinedUncertainty": f"{row.uncertainty / 2:.12f}"} if row and row.uncertainty else {}
    return node(
        f"{kind}CharacteristicMeasurement",
        leaf("Description", row and row.message),
        node("Status", leaf("CharacteristicStatusEnum", status)),
        leaf("CharacteristicItemId", ids("c-item", c.id)),
        references("FeatureMeasurementIds", (ids("measurement", name) for name in features)),
        node("TypeOfCoordinates", leaf("CoordinateEnum", "CARTESIAN_3D"))
        if kind == "LinearCoordinate"
        else None,
        leaf("Value", row and deciding_value(row), **spread),
        leaf("Bonus", row.bonus if row and c.modifier != "RFS" and kind in _WITH_BONUS else None),
        id=number,
    )


def unchecked_elements(entry: Unchecked, index: int, plan: Plan, ids: Ids) -> CharacteristicElements:
    """It stands in the file as a characteristic that was not analysed."""
    threads = {n: f.thread for n, f in plan.features.items() if f.type == "cylinder" and f.gauge == entry.id}
    stem, subject = "UserDefinedAttributeCharacteristic", leaf("WhatToMeasure", entry.type)
    if len(codes := set(threads.values())) == 1:
        stem, subject = "ThreadCharacteristic", leaf("ThreadSpecificationId", ids("thread", *codes))
    definition, nominal, item, measurement = (ids("unchecked", index, aspect) for aspect in range(4))
    keys = own_attribute({"unchecked": entry.model_dump(exclude_defaults=True)})
    status = node("Status", leaf("CharacteristicStatusEnum", "NOT_ANALYZED"))
    gauged = references("FeatureNominalIds", (ids("nominal", name) for name in threads))
    placed = leaf("CharacteristicNominalId", nominal), location(entry, ids)
    return CharacteristicElements(
        node(f"{stem}Definition", subject, id=definition),
        node(f"{stem}Nominal", keys, leaf("CharacteristicDefinitionId", definition), gauged, id=nominal),
        node(f"{stem}Item", *naming(entry), *placed, id=item),
        [
            node(
                f"{stem}Measurement",
                leaf("Description", entry.reason),
                status,
                leaf("CharacteristicItemId", item),
                id=measurement,
            )
        ],
    )
