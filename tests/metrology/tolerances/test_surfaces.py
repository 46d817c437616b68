"""Depths, countersinks, walls, keyways, partial radii and threads, on parts made to known figures."""

import numpy as np
import pytest

import metrology
from metrology.solid import hand_places, solid_of
from tests.support.workpiece import Workpiece, X, Y, Z, block, callout, moved

_LENGTHS = ("origin", "size", "length", "diameter", "radius", "depth", "limits", "tolerance", "projected")


def _scaled(value, scale, key=""):
    if isinstance(value, dict):
        return {name: _scaled(each, scale, name) for name, each in value.items()}
    return np.multiply(value, scale).tolist() if key in _LENGTHS else value


@pytest.fixture(params=[("asme", "mm"), ("iso", "in")], ids="-".join)
def judge(request):
    """Takes a part in mm, with `short` tables in place of the features that they make."""
    standard, units = request.param
    scale = 1 / 25.4 if units == "in" else 1.0

    def judge(part, entry, **short):
        kept = {n: table for n, table in part.tables["features"].items() if n.split("_")[0] not in short}
        twin = Workpiece()
        twin.tables = part.tables | {"standard": standard, "units": units}
        twin.tables["features"] = _scaled(kept | short, scale)
        twin.surfaces = {name: (points * scale, normals) for name, (points, normals) in part.surfaces.items()}
        found = twin.judge(_scaled(entry, 1.0 if entry.get("measure") == "angle" else scale), ball=scale)
        back = 1.0 if found.unit == "deg" else scale
        return found.verdict, found.value / back, (found.nominal or 0) / back

    return judge


def assert_holds(judge, part, entry, least, most, nominal, **short):
    """Limits that just hold all its readings pass, and fail once either is moved in."""
    verdict, value, drawn = judge(part, entry | {"limits": [least - 0.001, most + 0.001]}, **short)
    assert (verdict, drawn) == ("pass", pytest.approx(nominal))
    assert least - 1e-4 < value < most + 1e-4
    assert judge(part, entry | {"limits": [least + 0.001, most + 1]}, **short)[0] == "fail"
    assert judge(part, entry | {"limits": [least - 1, most - 0.001]}, **short)[0] == "fail"


HOLE = {"type": "cylinder", "origin": [50, 30, 0], "axis": [0, 0, -1], "diameter": 10}
DEPTH = callout("size", "h", measure="depth")


def blind(**floor):
    return block().cylinder("h", [50, 30, 0], -Z, 12, 10).face("h_floor", [50, 30, -12], Z, [2, 5], **floor)


def test_a_flat_floor_holds_everywhere(judge):
    assert_holds(judge, blind(error=-0.07), DEPTH, 12.07, 12.07, 12, h=HOLE | {"depth": 12})
    tilted = blind(error=lambda turn, radius: 0.01 * radius * np.cos(turn))
    assert_holds(judge, tilted, DEPTH, 11.95, 12.05, 12, h=HOLE | {"depth": 12})


def drilled(depth, diameter=10):
    rise = 4.9 / np.tan(np.radians(59))
    apex = -depth - diameter / 2 / np.tan(np.radians(59))
    part = block().cylinder("h", [50, 30, 0], -Z, 11, diameter)
    return part.cylinder("h_floor", [50, 30, apex + rise / 2], Z, rise / 2, 4.9, angle=118)


def test_a_drilled_hole_is_as_deep_as_its_full_diameter(judge):
    note = HOLE | {"depth": 12, "point_angle": 118}
    assert_holds(judge, drilled(11.9, diameter=10.2), DEPTH, 11.9, 11.9, 12, h=note)


def test_a_drill_point_is_not_passed_as_a_deeper_floor():
    part = drilled(11.5)
    del part.tables["features"]["h_floor"]
    part.tables["features"]["h"] = HOLE | {"depth": 12}
    part.surfaces["h_floor"] = part.surfaces["h_floor"][0][24:], part.surfaces["h_floor"][1][24:]
    assert part.evaluate(DEPTH | {"min": 11.55 - 0.01}).verdict != "pass"
    assert blind().evaluate(callout("distance", "top h_floor", measure="depth", min=11.9)).verdict == "pass"


def test_a_counterbore(judge):
    part = block().cylinder("h", [50, 30, -6], -Z, 14, 10)
    part.cylinder("h_counterbore", [50, 30, 0], -Z, 6, 18.04).face("h_seat", [50, 30, -5.92], Z, [5, 9])
    note = HOLE | {"length": 20, "counterbore": {"diameter": 18, "depth": 6}}
    assert_holds(judge, part, callout("size", "h_counterbore"), 18.04, 18.04, 18, h=note)
    assert_holds(judge, part, callout("size", "h_counterbore", measure="depth"), 5.92, 5.92, 6, h=note)


def test_a_projected_zone_starts_at_the_face_above_a_counterbore(judge):
    part = block().cylinder("h", [50, 30, -6], -Z, 14, 10, move=moved(turn=0.002 * Y, about=[50, 30, -6]))
    part.cylinder("h_counterbore", [50, 30, 0], -Z, 6, 18).face("h_seat", [50, 30, -6], Z, [5, 9])
    note = HOLE | {"length": 20, "counterbore": {"diameter": 18, "depth": 6}}
    position = callout("position", "h", "A B C", tolerance=0.06, projected=14)
    assert judge(part, position, h=note)[:2] == ("fail", pytest.approx(2 * 20 * 0.002, abs=1e-5))


def test_a_countersink_s_diameter_is_at_the_face(judge):
    """It is sunk 0.1 too deep, at 84° for 82°. The block's bottom is nearer to its narrow end."""
    length = 4 / np.tan(np.radians(42))
    part = block().plane("bottom", [50, 30, -7], -Z, X, [100, 60]).cylinder("h", [50, 30, -5], -Z, 2, 10)
    part.cylinder("h_countersink", [50, 30, -length - 0.1], Z, length, 10, angle=84)
    note = HOLE | {"length": 7, "countersink": {"diameter": 18, "angle": 82}}
    wide = 18 + 0.2 * np.tan(np.radians(42))
    assert_holds(judge, part, callout("size", "h_countersink", measure="diameter"), wide, wide, 18, h=note)
    assert_holds(judge, part, callout("size", "h_countersink", measure="angle"), 84, 84, 82, h=note)


def tube(**bore):
    part = Workpiece().face("end", [0, 0, 30], Z, [11, 14]).plane("flat", [0, -14.5, 2], -Y, X, [6, 4])
    return part.cylinder("rim", [0, 0, 0], Z, 30, 30, "external").cylinder(
        "bore", [0, 0, 0], Z, 30, 20, **bore
    )


@pytest.mark.parametrize("names", ["bore rim", "rim bore"])
def test_a_tube_s_wall_holds_all_round(judge, names):
    eccentric = tube(move=moved(0.08 * np.array([np.cos(0.26), np.sin(0.26), 0])))
    assert_holds(judge, eccentric, callout("distance", names, measure="wall"), 4.92, 5.08, 5)


def test_a_tube_s_wall_feels_its_form(judge):
    oval = tube(error=lambda turn, along: 0.04 * np.cos(2 * turn))
    wall = callout("distance", "bore rim", measure="wall")
    assert judge(oval, wall | {"limits": [4.955, 5.045]})[0] == "pass"
    assert judge(oval, wall | {"limits": [4.965, 5.1]})[0] == "fail"


def test_a_wall_to_a_face_and_between_holes(judge):
    lean = moved(turn=0.005 * X, about=[30, 9, -10])
    part = block().cylinder("a", [30, 9, 0], -Z, 20, 10, move=lean).cylinder("b", [45, 9, 0], -Z, 20, 12.1)
    part.tables["features"]["b"]["diameter"] = 12
    assert_holds(judge, part, callout("distance", "front a", measure="wall"), 3.95, 4.05, 4)
    assert_holds(judge, part, callout("distance", "a b", measure="wall"), 3.95, 3.9501, 4)
    assert_holds(judge, part, callout("distance", "a b", measure="across"), 26.05, 26.0501, 26)


def test_a_wall_between_faces(judge):
    part = block().plane("bottom", [50, 30, -20], -Z, X, [100, 60], error=lambda u, v: 0.03 * u)
    assert_holds(judge, part, callout("distance", "top bottom", measure="wall"), 19.97, 20.03, 20)


@pytest.mark.parametrize(("side", "floor", "across"), [("internal", 12.8, 22.8), ("external", 6.5, 16.5)])
def test_a_keyway_s_depth_holds_from_end_to_end(judge, side, floor, across):
    part = Workpiece().face("end", [0, 0, 30], Z, [3, 9]).cylinder("round", [0, 0, 0], Z, 30, 20.02, side)
    part.tables["features"]["round"]["diameter"] = 20
    way = 1 if side == "external" else -1
    part.plane("floor", [floor, 0, 15], way * X, Z, [30, 6], error=lambda u, v: way * (0.05 + 0.02 * u))
    entry = callout("distance", "round floor", measure="across")
    assert_holds(judge, part, entry, across + 0.04, across + 0.08, across)
    depths = sorted(abs(floor + each - 10.01) for each in (0.03, 0.07))
    assert_holds(judge, part, entry | {"measure": "depth"}, *depths, abs(floor - 10))


def test_a_wall_that_tapers_beyond_its_points_does_not_pass():
    part = tube(error=lambda turn, along: 0.05 * along)
    for name, (points, normals) in part.surfaces.items():
        kept = (np.abs(points[:, 2] - 15) < 8) | (name not in ("bore", "rim"))
        part.surfaces[name] = points[kept], normals[kept]
    wall = callout("distance", "bore rim", measure="wall")
    assert [part.judge(wall | {"min": least}).verdict for least in (4.94, 4.96, 4.98)] == [
        *("pass", "inconclusive", "fail")
    ]


@pytest.mark.parametrize(
    ("names", "measure", "cause"),
    [("a top", "wall", "runs beside it"), ("a pin", "wall", "no wall"), ("top front", "depth", "same way")],
)
def test_what_has_no_such_distance_is_refused(names, measure, cause):
    part = block().cylinder("a", [30, 20, 0], -Z, 20, 10).cylinder("pin", [30, 20, 0], -Z, 9, 4, "external")
    with pytest.raises(metrology.PlanError, match=cause):
        part.plan(callout("distance", names, measure=measure, limits=[1, 9]))


def rounded(degrees, radius, noise=0.0, seed=0, side="external"):
    turns, levels = (v.ravel() for v in np.meshgrid(np.linspace(-0.5, 0.5, 8), [-2, -10, -18]))
    normals = np.column_stack(
        [np.cos(np.radians(degrees) * turns), np.sin(np.radians(degrees) * turns), 0 * turns]
    )
    points = [100 - radius, 30, 0] + radius * normals + np.outer(levels, Z)
    table = {"type": "cylinder", "side": side, "origin": [80, 30, 0], "axis": -Z, "length": 20, "radius": 20}
    error = np.random.default_rng(seed).normal(0, noise, len(points))
    normals *= 1 if side == "external" else -1
    return block().add("r", table, points, normals, (), error, arc=degrees, x_axis=X)


RADIUS = callout("size", "r", measure="radius")


@pytest.mark.parametrize("side", ["external", "internal"])
def test_a_partial_radius(judge, side):
    assert_holds(judge, rounded(60, 20.15, side=side), RADIUS, 20.15, 20.15, 20)


def test_a_short_arc_decides_only_what_its_scatter_allows():
    """On 20°, 2 µm of noise moves the radius by about 0.1 mm; on 150°, by 2 µm."""

    def verdicts(degrees, radius):
        parts = [rounded(degrees, radius, 0.002, seed) for seed in range(12)]
        return {part.judge(RADIUS | {"plus_minus": 0.1}).verdict for part in parts}

    assert "pass" not in verdicts(20, 20.12)
    assert "fail" not in verdicts(20, 20.08)
    assert (verdicts(150, 20.08), verdicts(150, 20.12)) == ({"pass"}, {"fail"})


def tapped(code, pitch, shift, places=None):
    """A 2 mm ball rests on the edges of the crests, which are a quarter of the pitch wide."""
    part = block()
    part.tables["features"]["h"] = {k: HOLE[k] for k in ("type", "origin", "axis")} | {
        "length": 12,
        "thread": code,
    }
    if places is None:
        places = hand_places(solid_of(part.plan()), "h", 24)[0][1]
    arms = places - [50, 30, 0]
    turns, radius = np.arctan2(arms[:, 1], arms[:, 0]), np.hypot(*arms[0, :2])
    from_crest = np.abs((arms[:, 2] / pitch - turns / (2 * np.pi) + 0.2) % 1 - 0.5) * abs(pitch)
    sinking = 1 - np.sqrt(1 - np.maximum(from_crest - abs(pitch) / 8, 0) ** 2)
    outward = arms * [1, 1, 0] / radius
    part.surfaces["h"] = places + sinking[:, None] * outward + shift * X, -outward
    return part


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize(("code", "pitch"), [("M10", 1.5), ("1/4-20 LH", -1.27)])
def test_touches_that_follow_the_pitch_find_a_thread_s_axis(standard, code, pitch):
    part = tapped(code, pitch, 0.05)
    part.tables["standard"] = standard
    position = callout("position", "h", "A B C")
    result = part.evaluate(position | {"tolerance": 0.102}, ball=1.0)
    assert result.characteristics[0].value == pytest.approx(0.1, abs=1e-4)
    assert (result.characteristics[0].verdict, result.verdict) == ("pass", "inconclusive")
    assert "h-thread" in result.message
    part.tables["unchecked"] = [{"id": "h-thread", "waived": True}]
    assert part.evaluate(position | {"tolerance": 0.102}, ball=1.0).verdict == "pass"
    assert part.evaluate(position | {"tolerance": 0.098}, ball=1.0).verdict == "fail"


def test_level_rings_in_a_thread_do_not_pass():
    rings = Workpiece().cylinder("h", [50, 30, -3], -Z, 6, 8.376).surfaces["h"][0]
    part = tapped("M10", 1.5, 0.0, rings)
    part.tables["unchecked"] = [{"id": "h-thread", "waived": True}]
    result = part.evaluate(callout("position", "h", "A B C", tolerance=0.4), ball=1.0)
    assert result.verdict == "inconclusive"
    assert "do not follow the pitch" in result.message


@pytest.mark.parametrize("way", [1, -1])
def test_a_height_holds_every_point_of_a_face_that_lies_beside_its_origin(judge, way):
    part = block().plane("step", [130, 30, 5], way * Z, X, [40, 60], error=lambda u, v: 0.05 * u)
    assert_holds(judge, part, callout("distance", "step top", measure="height"), 4.95, 5.05, 5)


@pytest.mark.parametrize(("error", "verdict"), [(0.04, "pass"), (0.06, "fail")])
def test_the_radius_of_a_tube(error, verdict):
    part = block().torus("ring", [50, 30, 10], 40, 6, error=error)
    found = part.judge(callout("size", "ring", measure="tube_radius", plus_minus=0.05))
    assert (found.verdict, found.value, found.nominal) == (verdict, pytest.approx(3 + error), 3)
