"""A plan's characteristics and their results as QIF elements."""

from dataclasses import dataclass

from agent.files.qif.elements import Element
from agent.reports.exports.figures import deciding_value
from agent.reports.exports.qif.features import Children
from agent.reports.exports.qif.frames import MATERIAL
from agent.reports.exports.qif.tree import Ids, leaf, node, own_attribute, references
from metrology.plan import Characteristic, Plan, Unchecked
from metrology.result import CharacteristicResult, Judgement

_STATUS = {"pass": "PASS", "fail": "FAIL", "inconclusive": "INDETERMINATE", "error": "SYSERROR"}
_DIMENSIONS = {"distance": "DistanceBetween", "angle": "AngleBetween", "coordinate": "LinearCoordinate"}
_USUAL_SIZE = {"width": "Width", "slot": "Width", "wedge": "Angle", "sphere": "SphericalDiameter"}
_ORIENTATIONS = ("Parallelism", "Perpendicularity", "Angularity")
_WITH_BONUS = (*_ORIENTATIONS, "Position", "Flatness", "Straightness")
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
    if c.type == "coordinate" and c.direction not in _AXES:
        return "DistanceFrom"
    if c.type == "circularity" and feature == "sphere":
        return "Sphericity"
    return _DIMENSIONS.get(c.type) or c.type.title().replace("-", "")


def characteristic_elements(
    c: Characteristic, plan: Plan, judged: CharacteristicResult | None, ids: Ids
) -> CharacteristicElements:
    kind = _kind(c, plan)
    has_frame = c.limits is None and kind not in (
        "Flatness",
        "Straightness",
        "Circularity",
        "Cylindricity",
        "Sphericity",
    )
    keys = c.model_dump(
        mode="json", exclude_defaults=True, exclude=_IN_QIF | ({"datums"} if has_frame else set())
    )
    if c.modifier != "RFS" and kind not in _WITH_BONUS:
        keys["modifier"] = c.modifier
    definition = _limits(c) if c.limits else _zone(c, kind, c.zone or (judged.zone if judged else None), ids)
    rows = (judged.rows or [judged]) if judged else [None]
    return CharacteristicElements(
        node(f"{kind}CharacteristicDefinition", *definition, id=ids("c-definition", c.id)),
        node(
            f"{kind}CharacteristicNominal",
            own_attribute(keys),
            leaf("CharacteristicDefinitionId", ids("c-definition", c.id)),
            references("FeatureNominalIds", (ids("nominal", name) for name in c.features)),
            *_target(c, kind, judged, ids),
            id=ids("c-nominal", c.id),
        ),
        node(
            f"{kind}CharacteristicItem",
            leaf("Description", c.composite and f"A lower segment of {c.composite}"),
            leaf("Name", c.id),
            references("FeatureItemIds", (ids("item", name) for name in c.features)),
            leaf("CharacteristicNominalId", ids("c-nominal", c.id)),
            id=ids("c-item", c.id),
        ),
        [
            _measurement(c, kind, row, ids("c-measurement", c.id, index), ids)
            for index, row in enumerate(rows)
        ],
    )


def _limits(c: Characteristic) -> Children:
    low, high = c.limits or (None, None)
    return [node("Tolerance", leaf("MaxValue", high), leaf("MinValue", low), leaf("DefinedAsLimit", True))]


def _zone(c: Characteristic, kind: str, zone: str | None, ids: Ids) -> Children:
    value = leaf("ToleranceValue", c.tolerance)
    frame = leaf("DatumReferenceFrameId", ids("frame", c.datums) if c.datums else None)
    material = leaf("MaterialCondition", MATERIAL.get(c.modifier, "NONE"))
    projected = leaf("ProjectedToleranceZoneValue", c.projected and abs(c.projected))
    flat = node(
        "PlanarZone" if kind in _ORIENTATIONS else "NonDiametricalZone",
        leaf("ZoneOrientationVector", c.direction),
    )
    round_zone = node(
        "SphericalZone" if zone == "sphere" and kind in ("Position", "Concentricity") else "DiametricalZone"
    )
    shape = node(
        "ZoneShape",
        round_zone if zone in ("diameter", "sphere") or kind in ("Concentricity", "Coaxiality") else flat,
    )
    if kind in (*_ORIENTATIONS, "Position"):
        return [value, frame, material, shape, projected]
    if kind in ("LineProfile", "SurfaceProfile"):
        return [value, leaf("OuterDisposition", c.outside), leaf("OffsetZone", c.form_only or None), frame]
    children: dict[str, Children] = {
        "Flatness": [value, material],
        "Straightness": [value, material, shape],
        "Concentricity": [value, frame, shape],
        "Coaxiality": [value, frame, shape],
    }
    return children.get(kind, [value, frame])


def _target(c: Characteristic, kind: str, judged: CharacteristicResult | None, ids: Ids) -> Children:
    if kind == "LineProfile":
        return [leaf("Vector", c.direction or (0, 0, 1))]
    target = leaf("TargetValue", judged.nominal if judged and c.limits else None)
    if kind == "LinearCoordinate" and c.direction:
        return [
            target,
            leaf("Direction", _AXES[c.direction]),
            leaf("CoordinateSystemId", ids("system", c.datums) if c.datums else None),
        ]
    if kind in ("DistanceBetween", "DistanceFrom", "AngleBetween"):
        along = c.direction if kind != "AngleBetween" else None
        mode = "TWODIMENSIONAL" if c.plane else "ONEDIMENSIONAL" if along else "THREEDIMENSIONAL"
        return [target, leaf("AnalysisVector", c.plane or along), leaf("AnalysisMode", mode)]
    return [target]


def _measurement(c: Characteristic, kind: str, row: Judgement | None, number: int, ids: Ids) -> Element:
    features = (
        [row.feature]
        if row and row.feature in c.features and c.type not in ("distance", "angle")
        else c.features
    )
    spread = {"combinedUncertainty": f"{row.uncertainty / 2:.12f}"} if row and row.uncertainty else {}
    return node(
        f"{kind}CharacteristicMeasurement",
        leaf("Description", row and row.message),
        node("Status", leaf("CharacteristicStatusEnum", _STATUS[row.verdict] if row else "NOT_ANALYZED")),
        leaf("CharacteristicItemId", ids("c-item", c.id)),
        references("FeatureMeasurementIds", (ids("measurement", name) for name in features)),
        node("TypeOfCoordinates", leaf("CoordinateEnum", "CARTESIAN_3D"))
        if kind == "LinearCoordinate"
        else None,
        leaf("Value", row and deciding_value(row), **spread),
        leaf("Bonus", row.bonus if row and c.modifier != "RFS" and kind in _WITH_BONUS else None),
        id=number,
    )


def unchecked_elements(entry: Unchecked, index: int, ids: Ids) -> CharacteristicElements:
    """It stands in the file as a characteristic that was not analysed."""
    stem = "UserDefinedAttributeCharacteristic"
    definition, nominal, item, measurement = (ids("unchecked", index, aspect) for aspect in range(4))
    keys = own_attribute({"unchecked": entry.model_dump(exclude_defaults=True)})
    status = node("Status", leaf("CharacteristicStatusEnum", "NOT_ANALYZED"))
    return CharacteristicElements(
        node(f"{stem}Definition", leaf("WhatToMeasure", entry.type), id=definition),
        node(f"{stem}Nominal", keys, leaf("CharacteristicDefinitionId", definition), id=nominal),
        node(f"{stem}Item", leaf("Name", entry.id), leaf("CharacteristicNominalId", nominal), id=item),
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
