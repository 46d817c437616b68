"""The parts of features that tolerances are limited to, as QIF's feature zones."""

import numpy as np

from agent.files.qif.elements import Element
from agent.reports.exports.qif.features import circle, rectangle
from agent.reports.exports.qif.tree import Ids, counted, leaf, node
from metrology.features import nominal_of
from metrology.geometry import Array, unit
from metrology.plan import Characteristic, Measured, Plan


def feature_zones(plan: Plan, ids: Ids) -> Element | None:
    limited = [(c, name) for c in plan.characteristics if c.within for name in c.features]
    features = plan.measured_features
    return counted("FeatureZones", (z for c, name in limited for z in _zones(c, name, features[name], ids)))


def _zones(c: Characteristic, name: str, feature: Measured, ids: Ids) -> list[Element]:
    def zone(shape: str, *children: Element | None, end: str = "") -> Element:
        on = leaf("SurfaceFeatureNominalId", None if feature.type == "line" else ids("nominal", name))
        return node(f"FeatureZone{shape}", on, *children, id=ids(f"zone{end}", c.id, name))

    assert c.within
    portion, situation = c.within, nominal_of(feature).situation
    axis = situation.direction
    if not portion.stretch:
        centre = np.array(portion.origin)
        if portion.diameter:
            return [zone("AreaCircular", circle(centre, axis, portion.diameter))]
        along = situation.sides[0] if portion.x_axis is None else np.array(portion.x_axis)
        sides = portion.size or (0, 0)
        return [zone("AreaRectangular", rectangle(centre, axis, unit(along - along @ axis * axis), *sides))]
    ends: Array = situation.marks[0] + np.outer(portion.stretch, axis)
    if feature.type == "cylinder":
        placed = leaf("CenterPoint", ends[0]), leaf("Diameter", feature.diameter), leaf("Axis", axis)
        length = leaf("Length", portion.stretch[1] - portion.stretch[0])
        return [zone("AreaCylindrical", node("Cylinder", *placed, length))]
    if feature.type != "cone":
        return [zone("CurveLine", node("Line", leaf("StartPoint", ends[0]), leaf("EndPoint", ends[1])))]
    diameters = feature.diameter + 2 * np.tan(np.radians(feature.angle / 2)) * np.array(portion.stretch)
    rims = dict(zip(("From", "To"), zip(ends, diameters, strict=True), strict=True))
    return [
        *(zone("CurveCircular", circle(at, axis, size), end=end) for end, (at, size) in rims.items()),
        zone("AreaBetween", *(leaf(f"{end}CurveZoneId", ids(f"zone{end}", c.id, name)) for end in rims)),
    ]
