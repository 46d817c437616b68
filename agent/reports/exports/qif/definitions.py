"""What a characteristic demands: its limits or its zone, and their modifiers, in the schema's order."""

import re

from agent.files.qif.elements import Element
from agent.reports.exports.figures import decimal
from agent.reports.exports.qif.frames import MATERIAL
from agent.reports.exports.qif.tree import Children, Ids, leaf, node
from metrology.plan import Characteristic, Plan

ORIENTATIONS = ("Parallelism", "Perpendicularity", "Angularity")


def limit_elements(c: Characteristic, kind: str, plan: Plan) -> Children:
    is_iso, modifier = plan.standard == "iso", c.size_modifier or (c.fit and "GG")
    determination = modifier if isinstance(modifier, str) and modifier != "E" else None
    return [
        leaf("Description", _callout(c)),
        leaf("CommonTolerance", (c.combined and is_iso) or None),
        leaf("EnvelopeRequirement", c.envelope or None),
        leaf("Independency", c.written.envelope is False or None),
        leaf("UnitedOrContinuousFeature", (c.combined and not is_iso) or None),
        node("DimensionModifiers", leaf("DeterminationModifier", determination)) if determination else None,
        # The schema gives a fit to diameters alone.
        _fit(c.iso_fit) if c.iso_fit and kind == "Diameter" else _tolerance(c),
    ]


def _callout(c: Characteristic) -> str | None:
    """In words, what the elements leave out: a fit's limits, a general tolerance, two size modifiers."""
    words = [c.drawn.callout] if c.drawn else []
    if c.drawn and c.drawn.source:
        words.append(f"by {c.drawn.source}")
    if c.iso_fit and c.limits:
        words.append(" to ".join(map(decimal, c.limits)))
    if isinstance(c.size_modifier, tuple):
        words.append("({}) at the lower limit and ({}) at the upper".format(*c.size_modifier))
    return ", ".join(words) or None


def _fit(code: str) -> Element:
    letters = re.sub(r"\d", "", code)
    return node(
        "LimitsAndFitsSpecification",
        leaf("FormVariance", letters),
        leaf("Grade", code.removeprefix(letters)),
        zoneVariance="HOLE" if letters.isupper() else "SHAFT",
    )


def _tolerance(c: Characteristic) -> Element:
    are_limits = (c.written.limits, c.min, c.max) != (None, None, None)
    start = c.drawn.nominal if c.drawn and not are_limits else 0.0
    low, high = (None if end is None else end - start for end in c.drawn_ends)
    return node(
        "Tolerance", leaf("MaxValue", high), leaf("MinValue", low), leaf("DefinedAsLimit", are_limits)
    )


def zone_elements(c: Characteristic, kind: str, zone: str | None, ids: Ids) -> Children:
    is_tangent = c.tangent_plane and kind not in ORIENTATIONS
    return [
        leaf("CommonZone", c.combined or None),
        leaf("AssociatedTolerancedFeatureSpecificationElement", "T" if is_tangent else None),
        _per_unit(c) if c.per else leaf("ToleranceValue", c.tolerance),
        *_after_the_value(c, kind, zone, ids),
    ]


def _per_unit(c: Characteristic) -> Element:
    assert c.per
    value, (length, width) = leaf("ToleranceValuePerUnit", c.tolerance), c.per.sides
    if c.type != "flatness":
        return node("ToleranceZonePerUnitLength", value, leaf("UnitLength", length))
    circle = node("CircularUnitArea", leaf("CircularUnitAreaDiameter", length))
    rectangle = node(
        "RectangularUnitArea",
        leaf("RectangularUnitAreaLength", length),
        leaf("RectangularUnitAreaWidth", width),
        leaf("RectangularUnitAreaOrientation", c.direction),
    )
    return node("ToleranceZonePerUnitArea", value, circle if c.per.diameter else rectangle)


def _after_the_value(c: Characteristic, kind: str, zone: str | None, ids: Ids) -> Children:
    frame = leaf("DatumReferenceFrameId", ids("frame", c.datums) if c.datums else None)
    material = leaf("MaterialCondition", MATERIAL.get(c.modifier, "NONE"))
    projected = leaf("ProjectedToleranceZoneValue", c.projected and abs(c.projected))
    flat = node(
        "PlanarZone" if kind in ORIENTATIONS else "NonDiametricalZone",
        leaf("ZoneOrientationVector", c.direction),
    )
    round_zone = node(
        "SphericalZone" if zone == "sphere" and kind in ("Position", "Concentricity") else "DiametricalZone"
    )
    shape = node(
        "ZoneShape",
        round_zone if zone in ("diameter", "sphere") or kind in ("Concentricity", "Coaxiality") else flat,
    )
    if kind in ORIENTATIONS:
        return [frame, material, shape, leaf("TangentPlane", c.tangent_plane or None), projected]
    if kind in ("LineProfile", "SurfaceProfile"):
        reach = leaf("ExtentEnum", "ALL_OVER" if c.all_over else "ALL_AROUND")
        extent = node("Extent", reach) if c.all_over or c.all_around else None
        return [leaf("OuterDisposition", c.outside), leaf("OffsetZone", c.form_only or None), frame, extent]
    children: dict[str, Children] = {
        "Position": [frame, material, shape, projected],
        "Flatness": [material],
        "Straightness": [material, shape],
        "Concentricity": [frame, shape],
        "Coaxiality": [frame, shape],
    }
    return children.get(kind, [frame])
