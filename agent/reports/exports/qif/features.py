"""A plan's features, their fits and their points as QIF elements."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from agent.files.qif.elements import Element
from agent.reports.exports.qif.tree import Children, Ids, counted, leaf, node, own_attribute, references
from metrology.geometry import Array
from metrology.inspection import FeaturePoints
from metrology.plan import Feature, Plan
from metrology.result import FeatureResult

_KINDS = {
    "width": "OppositeParallelPlanes",
    "wedge": "OppositeAngledPlanes",
    "slot": "OppositeParallelLines",
    "surface": "PointDefinedSurface",
    "targets": "PointDefinedSurface",
    "constructed": "Group",
}


@dataclass
class FeatureElements:
    definition: Element
    nominal: Element
    item: Element


@dataclass
class _Geometry:
    definition: Children = field(default_factory=list)
    nominal: Children = field(default_factory=list)


def _kind(feature: Feature) -> str:
    return "Threaded" if getattr(feature, "thread", None) else _KINDS.get(feature.type, feature.type.title())


def thread_specifications(plan: Plan, ids: Ids) -> Element | None:
    codes = dict.fromkeys(f.thread for f in plan.features.values() if f.type == "cylinder" and f.thread)
    texts = (
        node("TextThreadSpecification", leaf("TextSpecification", c), id=ids("thread", c)) for c in codes
    )
    return counted("ThreadSpecifications", (node("ThreadSpecification", text) for text in texts))


def feature_elements(name: str, feature: Feature, ids: Ids) -> FeatureElements:
    keys = feature.model_dump(mode="json", exclude_defaults=True)
    geometry = _geometry(name, keys, ids)
    kind = _kind(feature)
    checked = node("DeterminationMode", node("Checked", node("CheckDetails", node("Measured"))))
    return FeatureElements(
        node(f"{kind}FeatureDefinition", *geometry.definition, id=ids("definition", name)),
        node(
            f"{kind}FeatureNominal",
            own_attribute(keys),
            leaf("FeatureDefinitionId", ids("definition", name)),
            *geometry.nominal,
            id=ids("nominal", name),
        ),
        node(
            f"{kind}FeatureItem",
            leaf("FeatureNominalId", ids("nominal", name)),
            leaf("FeatureName", name),
            None if kind == "Group" else checked,
            id=ids("item", name),
        ),
    )


def _geometry(name: str, keys: dict[str, Any], ids: Ids) -> _Geometry:
    """Takes from `keys` what QIF has a place for."""

    def put(tag: str, key: str) -> Element | None:
        return leaf(tag, keys.pop(key, None))

    kind = keys["type"]
    if kind in ("surface", "targets"):
        pairs = enumerate(zip(keys.pop("points"), keys.pop("normals"), strict=True), 1)
        points = (
            node(
                "DefiningPoint",
                leaf("Point", p),
                leaf("Normal", n),
                leaf("SequenceNumber", i),
                id=ids("point", name, i),
            )
            for i, (p, n) in pairs
        )
        return _Geometry([], [counted("DefiningPoints", points)])
    if kind == "constructed":
        return _Geometry(
            [], [references("FeatureNominalIds", (ids("nominal", f) for f in keys.pop("features")))]
        )
    side = leaf("InternalExternal", keys.pop("side", "").upper() or None)
    if kind in ("plane", "width", "wedge"):
        return _rectangular(keys, side)
    if kind in ("slot", "ellipse"):
        return _section(keys, side)
    sweep = _sweep(keys)
    if kind in ("cylinder", "cone"):
        axis = node("Axis", put("AxisPoint", "origin"), put("Direction", "axis"))
        if "thread" in keys:
            specification = leaf("ThreadSpecificationId", ids("thread", keys["thread"]))
            return _Geometry([side, specification, put("Length", "length")], [axis])
        ends = (
            [put("Length", "length")]
            if kind == "cylinder"
            else [put("LargeEndDistance", "length"), leaf("SmallEndDistance", 0)]
        )
        return _Geometry([side, put("Diameter", "diameter"), put("FullAngle", "angle"), *ends], [axis, sweep])
    if kind == "torus":
        diameters = [put("MinorDiameter", "tube_diameter"), put("MajorDiameter", "diameter")]
        return _Geometry([side, *diameters], [put("Location", "origin"), put("AxisVector", "axis")])
    placement = [put("Location", "origin"), put("Direction", "direction"), put("Length", "length")]
    return _Geometry(
        [side, put("Diameter", "diameter")],
        [*placement, put("Normal", "normal"), put("Normal", "axis"), sweep],
    )


def _sweep(keys: dict[str, Any]) -> Element | None:
    if "arc" not in keys:
        return None
    half, middle = np.radians(keys["arc"] / 2), np.array(keys["x_axis"])
    start = np.cos(half) * middle - np.sin(half) * np.cross(keys["axis"], middle)
    return node("Sweep", leaf("DirBeg", start), leaf("DomainAngle", (0, keys["arc"])))


def circle(centre: Array, normal: Array, diameter: float) -> Element:
    return node("Circle", leaf("CenterPoint", centre), leaf("Diameter", diameter), leaf("Normal", normal))


def rectangle(centre: Array, normal: Array, along: Array, length: float, width: float) -> Element:
    across = np.cross(normal, along)
    return node(
        "Rectangle",
        leaf("Length", length),
        leaf("CornerPoint", centre - along * length / 2 - across * width / 2),
        leaf("Width", width),
        leaf("WidthDirection", across),
        leaf("LengthDirection", along),
    )


def _rectangular(keys: dict[str, Any], side: Element | None) -> _Geometry:
    origin, normal = np.array(keys.pop("origin")), np.array(keys.pop("normal"))
    placed = [leaf("Location", origin), leaf("Normal", normal)]
    if "diameter" in keys:
        return _Geometry([], [*placed, circle(origin, normal, keys["diameter"][1])])
    along, (length, depth) = np.array(keys.pop("x_axis")), keys.pop("size")
    if keys["type"] == "plane":
        return _Geometry([], [*placed, rectangle(origin, normal, along, length, depth)])
    taper = leaf("TaperAngle", keys.pop("angle") / 2) if "angle" in keys else None
    ends = node("EndType", leaf("SlotEndEnum", "OPEN"))
    return _Geometry(
        [side, leaf("Width", keys.pop("width")), leaf("Length", length), ends, leaf("Depth", depth), taper],
        [
            node("CenterPlane", leaf("Point", origin), leaf("Normal", normal)),
            leaf("LengthVector", along),
            leaf("DepthVector", np.cross(normal, along)),
        ],
    )


def _section(keys: dict[str, Any], side: Element | None) -> _Geometry:
    origin, along, normal = keys.pop("origin"), keys.pop("x_axis"), leaf("Normal", keys.pop("axis"))
    if keys["type"] == "ellipse":
        major, minor = keys.pop("diameters")
        axis = node("Axis", leaf("AxisPoint", origin), leaf("Direction", along))
        return _Geometry([side, leaf("MajorDiameter", major), leaf("MinorDiameter", minor)], [axis, normal])
    ends = node("EndType", leaf("SlotEndEnum", "ROUND"))
    return _Geometry(
        [side, leaf("Width", keys.pop("width")), leaf("Length", keys.pop("length")), ends],
        [node("CenterLine", leaf("StartPoint", origin), leaf("Vector", along)), normal],
    )


def feature_measurement(
    name: str, feature: Feature, fitted: FeatureResult | None, has_points: bool, ids: Ids
) -> Element:
    return node(
        f"{_kind(feature)}FeatureMeasurement",
        leaf("FeatureItemId", ids("item", name)),
        counted("PointList", [leaf("WholePointSetId", ids("points", name))] if has_points else []),
        *(_fitted(_kind(feature), fitted) if fitted else []),
        id=ids("measurement", name),
    )


def _fitted(kind: str, fit: FeatureResult) -> Children:
    location, normal = leaf("Location", fit.point), leaf("Normal", fit.direction)
    diameter, width, form = leaf("Diameter", fit.diameter), leaf("Width", fit.width), leaf("Form", fit.form)

    def pair(tag: str, point: str, direction: str) -> Element | None:
        return (
            node(tag, leaf(point, fit.point), leaf(direction, fit.direction))
            if fit.point and fit.direction
            else None
        )

    axis, median = pair("Axis", "AxisPoint", "Direction"), pair("CenterPlane", "Point", "Normal")
    torus = [
        leaf("AxisVector", fit.direction),
        leaf("MinorDiameter", fit.tube_diameter),
        leaf("MajorDiameter", fit.diameter),
    ]
    children: dict[str, Children] = {
        "Point": [location],
        "Group": [],
        "Line": [location, leaf("Direction", fit.direction), form],
        "Plane": [location, normal, form],
        "Circle": [location, normal, diameter, form],
        "Cylinder": [axis, diameter, form],
        "Threaded": [axis],
        "Cone": [axis, diameter, leaf("FullAngle", fit.angle), form],
        "Sphere": [location, diameter, form],
        "Torus": [location, *torus, form],
        "OppositeParallelPlanes": [median, width, form],
        "OppositeAngledPlanes": [median, width, leaf("TaperAngle", fit.angle and fit.angle / 2), form],
        "OppositeParallelLines": [normal, width, leaf("Length", fit.length), form],
    }
    return children.get(kind, [form])


def point_set(name: str, taken: FeaturePoints, system: int | None, ids: Ids) -> Element:
    return node(
        "MeasuredPointSet",
        leaf("CoordinateSystemId", system),
        leaf("Points", taken.points),
        leaf("Normals", taken.normals),
        leaf("Compensated", not taken.probe_radius),
        leaf("ProbeRadius", float(taken.probe_radius) or None),
        id=ids("points", name),
        count=len(taken.points),
    )
