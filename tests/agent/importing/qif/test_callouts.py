"""The ways in which other programs' files state fits, size modifiers, zones, depths, threads and words."""

import numpy as np
import pytest

from metrology import FeaturePoints, evaluate
from tests.support.qif_file import plus_minus, xml

BAND = {"Tolerance": plus_minus(0.1)}


def added(plan):
    """The characteristics beside the fixture's own. Nothing may be left unchecked."""
    assert not plan.unchecked
    return plan.characteristics[1:]


def reasons(plan):
    return {entry.id: entry.reason for entry in plan.unchecked if not entry.waived}


def fit(letters, grade, zone):
    content = xml(FormVariance=letters, Grade=grade)
    return {f'LimitsAndFitsSpecification zoneVariance="{zone}"': content}


@pytest.mark.parametrize(("letters", "grade"), [("H", "7"), ("h", "IT7")])
def test_an_iso_fit(qif, plan_of, letters, grade):
    qif.characteristic("Diameter", "d", qif.holes, fit(letters, grade, "HOLE"), TargetValue=10)
    (size,) = added(plan_of(qif))
    assert (size.iso_fit, size.limits) == ("H7", (10, 10.015))


@pytest.mark.parametrize(
    ("definition", "target", "reason"),
    [
        (fit("g", "6", "SHAFT"), 10, "for an external feature"),
        (fit("Q", "7", "HOLE"), 10, "no tolerance class"),
        (fit("H", "7", "HOLE"), 10.1, "the features give 10"),
        (BAND | {"DimensionModifiers": {"DeterminationModifier": "CA"}}, 10, "size modifier CA"),
        (
            BAND | {"DimensionModifiers": xml(DeterminationModifier="LP", SignificanceModifier="SR")},
            10,
            "LP SR",
        ),
        (
            BAND | {"EnvelopeRequirement": 1, "DimensionModifiers": {"DeterminationModifier": "GG"}},
            10,
            "GG E",
        ),
    ],
)
def test_a_size_that_cannot_be_held_exactly_is_unchecked(qif, plan_of, definition, target, reason):
    qif.characteristic("Diameter", "d", qif.holes, definition, TargetValue=target)
    plan = plan_of(qif)
    assert len(plan.characteristics) == 1
    assert reason in reasons(plan)["d"]


def test_one_sided_limits_earn_no_bonus_from_their_open_end(qif, plan_of):
    most = {"Tolerance": {"MaxValue": 0.2, "DefinedAsLimit": "false"}}
    qif.characteristic("Diameter", "d", qif.holes, most, TargetValue=10)
    place = {"ToleranceValue": 0.1, "DatumReferenceFrameId": qif.frame(qif.a), "MaterialCondition": "MAXIMUM"}
    qif.characteristic("Position", "p", qif.holes, place)
    plan = plan_of(qif)
    assert plan.characteristics[1].drawn_ends == (None, 10.2)
    assert "no limit at MMC" in reasons(plan)["p"]


def per_area(value, length, width):
    area = {"RectangularUnitAreaLength": length, "RectangularUnitAreaWidth": width}
    return {"ToleranceZonePerUnitArea": {"ToleranceValuePerUnit": value, "RectangularUnitArea": area}}


@pytest.mark.parametrize(("bump", "verdict"), [(0.015, "pass"), (0.025, "fail")])
def test_flatness_overall_and_per_unit_are_both_judged(qif, plan_of, bump, verdict):
    qif.characteristic("Flatness", "f", [qif.top], {"ToleranceValue": 0.1} | per_area(0.02, 25, 25))
    plan = plan_of(qif)
    assert [(c.id, c.tolerance, str(c.per)) for c in added(plan)] == [
        ("f", 0.1, "None"),
        ("f/per unit", 0.02, "25 x 25"),
    ]
    top = np.array([[x, y, bump * ((x, y) == (40, 25))] for x in range(0, 81, 5) for y in range(0, 51, 5)])
    assert evaluate(plan, {"top": FeaturePoints(top)}).result.verdict == verdict


def test_a_unit_rectangle_that_is_not_turned_holds_both_ways_round(qif, plan_of):
    qif.characteristic("Flatness", "f", [qif.top], per_area(0.02, 25, 10))
    assert [c.per.size for c in added(plan_of(qif))] == [(25, 10), (10, 25)]


def test_form_per_angle_leaves_the_overall_tolerance_judged(qif, plan_of):
    unit = {"ToleranceZonePerUnitAngle": {"ToleranceValuePerUnit": 0.01, "UnitAngle": 30}}
    qif.characteristic("Cylindricity", "c", qif.holes, {"ToleranceValue": 0.1} | unit)
    plan = plan_of(qif)
    assert (plan.characteristics[1].id, list(reasons(plan))) == ("c", ["c/per unit"])


def test_form_per_unit_is_touched_densely_and_only_on_the_material(qif, plan_of):
    corners = "0 0 0  80 0 0  80 20 0  20 20 0  20 60 0  0 60 0"
    face = qif.feature("Plane", "ell", Location="0 0 0", Normal="0 0 1", PolyLine=corners)
    qif.characteristic("Flatness", "f", [face], per_area(0.02, 20, 20))
    touches = np.array(plan_of(qif).features["ell"].probe_points)[:, :2]
    from_the_notch = np.linalg.norm((20 - touches).clip(min=0), axis=1)
    assert min(touches.min(), from_the_notch.min(), ([80, 60] - touches).min()) >= 3
    places = np.array([(x, y) for x in range(81) for y in range(61) if min(x, y) <= 20])
    assert np.linalg.norm(places[:, None] - touches, axis=2).min(axis=1).max() < 0.42 * 20


def zone(qif, shape, **children):
    return qif.add("FeatureZones", f"FeatureZone{shape}", xml(**children))


def test_a_stretch_counts_from_the_feature_s_origin_whichever_way_its_zone_runs(qif, plan_of):
    upward = {"CenterPoint": "20 25 -12", "Diameter": 10, "Axis": "0 0 1", "Length": 8}
    ends = [zone(qif, "Point", Point=f"25 25 {z}") for z in (-12, -4)]
    zones = [
        zone(qif, "AreaCylindrical", Cylinder=upward),
        zone(qif, "AreaBetween", FromPointZoneId=ends[0], ToPointZoneId=ends[1]),
    ]
    for each in zones:
        qif.characteristic("Cylindricity", "c", qif.holes[:1], {"ToleranceValue": 0.1}, FeatureZoneIds=[each])
    assert [c.within.stretch for c in added(plan_of(qif))] == [(4, 12), (4, 12)]


def test_an_area_brings_the_datums_that_fix_where_it_lies(qif, plan_of):
    qif.datum("C", qif.holes[1])
    spot = zone(qif, "AreaCircular", Circle={"CenterPoint": "40 10 0", "Diameter": 12, "Normal": "0 0 1"})
    qif.characteristic("Flatness", "f", [qif.top], {"ToleranceValue": 0.01}, FeatureZoneIds=[spot])
    plan = plan_of(qif)
    assert str(added(plan)[0].within) == "in Ø12 at (40, 10, 0)"
    assert set(plan.features) == {"top", "left", "right"}


def test_zones_that_plans_cannot_hold_are_unchecked(qif, plan_of):
    spots = [
        zone(qif, "AreaCircular", Circle={"CenterPoint": f"{x} 10 0", "Diameter": 12, "Normal": "0 0 1"})
        for x in (20, 60)
    ]
    sleeve = {"CenterPoint": "20 25 0", "Diameter": 10, "Axis": "0 0 -1", "Length": 8}
    stretch = [zone(qif, "AreaCylindrical", Cylinder=sleeve)]
    qif.characteristic("Flatness", "two", [qif.top], {"ToleranceValue": 0.01}, FeatureZoneIds=spots)
    qif.characteristic("Cylindricity", "off", qif.holes[1:], {"ToleranceValue": 0.1}, FeatureZoneIds=stretch)
    qif.characteristic("Diameter", "size", qif.holes[:1], BAND, FeatureZoneIds=stretch, TargetValue=10)
    found = reasons(plan_of(qif))
    assert "several different" in found["two"]
    assert "does not lie on right" in found["off"]
    assert "no size or distance" in found["size"]


@pytest.mark.parametrize("flag", ["CommonZone", "UnitedOrContinuousFeature"])
def test_one_zone_for_several_faces(qif, plan_of, flag):
    qif.characteristic(
        "Flatness", "cz", [qif.top, qif.plane("step", -5)], {flag: "true", "ToleranceValue": 1}
    )
    qif.characteristic("Flatness", "one", [qif.top], {flag: "true", "ToleranceValue": 1})
    assert [c.combined for c in added(plan_of(qif))] == [True, False]


def test_an_extent_that_plans_lack_leaves_a_part_unchecked(qif, plan_of):
    extent = {"ToleranceValue": 1, "Extent": {"ExtentEnum": "ALL_OVER_THIS_SIDE"}}
    qif.characteristic("SurfaceProfile", "s", [qif.top], extent)
    assert list(reasons(plan_of(qif))) == ["s/all over this side"]


def test_the_least_distance_between_two_holes_is_their_wall(qif, plan_of):
    least = {"MeasurementDirectiveEnum": "MINIMUM"}
    qif.characteristic("DistanceBetween", "w", qif.holes, BAND, TargetValue=30, MeasurementDirective=least)
    qif.characteristic("Thickness", "t", qif.holes, BAND, TargetValue=30)
    qif.characteristic("Thickness", "wrong", qif.holes, BAND, TargetValue=31)
    plan = plan_of(qif)
    assert [(c.measure, c.limits) for c in plan.characteristics[1:]] == [("wall", (29.9, 30.1))] * 2
    assert "the features give 30" in reasons(plan)["wrong"]


def test_a_hole_s_depth_needs_its_floor(qif, plan_of):
    disc = {"CenterPoint": "20 25 -15", "Diameter": 10, "Normal": "0 0 1"}
    qif.feature("Plane", "floor", Location="20 25 -15", Normal="0 0 1", Circle=disc)
    for name, hole in zip(("blind", "open"), qif.holes, strict=True):
        qif.characteristic("Depth", name, [hole], BAND, TargetValue=15)
    plan = plan_of(qif)
    assert (plan.characteristics[1].measure, plan.characteristics[1].features) == ("depth", ("floor", "top"))
    assert "no flat floor" in reasons(plan)["open"]


def thread(qif, series, major, density, grade, **more):
    classes = {
        "ThreadSeries": {"ThreadSeriesEnum": series},
        "ThreadToleranceClass": {"ThreadClassEnum": grade},
    }
    content = xml(Diameter=major, **classes, **more, ThreadDensity=density)
    return qif.add("ThreadSpecifications", "SingleLeadSpecification", content)


def tapped(qif, specification):
    definition = {"InternalExternal": "INTERNAL", "ThreadSpecificationId": specification, "Length": 12}
    hole = qif.feature("Threaded", "tapped", definition, Axis={"AxisPoint": "40 10 0", "Direction": "0 0 -1"})
    level = {"ToleranceValue": 0.1, "DatumReferenceFrameId": qif.frame(qif.a)}
    qif.characteristic("Perpendicularity", "p", [hole], level)


@pytest.mark.parametrize(
    ("stated", "more", "pitch"),
    [
        (("M", 8, 0.8, "6H"), {}, 1.25),
        (("M", 8, 1, "6H"), {"LeftHanded": "true"}, -1),
        (("UNC", 6.35, 20, "2B"), {}, 1.27),
        (("UNF", 4.826, 1.259843, "2B"), {}, 25.4 / 32),
    ],
)
def test_a_threaded_hole_is_located_and_its_thread_left_to_a_gauge(qif, plan_of, stated, more, pitch):
    tapped(qif, thread(qif, *stated, **more))
    plan = plan_of(qif)
    hole = plan.features["tapped"]
    assert (hole.pitch, hole.diameter) == pytest.approx((pitch, stated[1] - 1.082532 * abs(pitch)))
    assert (plan.characteristics[1].id, list(reasons(plan))) == ("p", [hole.gauge])


@pytest.mark.parametrize(
    ("stated", "reason"),
    [(("NPT", 10.3, 27, "INT"), "not in the tables"), (("M", 8, 1, "EXT_6G"), "external")],
)
def test_a_thread_that_the_touches_could_not_follow_is_not_probed(qif, plan_of, stated, reason):
    tapped(qif, thread(qif, *stated))
    plan = plan_of(qif)
    assert "tapped" not in plan.features
    assert reason in reasons(plan)["p"]


def test_a_thread_callout_makes_its_cylinder_threaded(qif, plan_of):
    qif.characteristic("Thread", "t", qif.holes[:1], {"ThreadSpecificationId": thread(qif, "M", 10, 1, "6H")})
    level = {"ToleranceValue": 0.1, "DatumReferenceFrameId": qif.frame(qif.a)}
    qif.characteristic("Perpendicularity", "p", qif.holes[:1], level)
    plan = plan_of(qif)
    assert (plan.features["left"].thread, reasons(plan)) == (
        "M10x1-6H",
        {"t": "M10x1-6H: the thread needs a gauge"},
    )


def test_words_reach_checked_and_unchecked_entries(qif, plan_of):
    balloon = {"Designator": 14, "Criticality": {"LevelEnum": "CRITICAL"}}
    words = {"Description": "seals " * 300, "CharacteristicDesignator": balloon}
    qif.characteristic("Flatness", "f", [qif.top], {"ToleranceValue": 0.1}, **words)
    qif.characteristic("SurfaceTexture", "r", [qif.top], {"RoughnessAverage": 1.6}, **words)
    plan = plan_of(qif)
    for entry in (plan.characteristics[1], *plan.unchecked):
        assert (entry.description[:17], entry.criticality) == ("Balloon 14: seals", "critical")
