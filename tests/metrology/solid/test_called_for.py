"""The default touches suffice for the zones that a plan has."""

import numpy as np
import pytest
import tomli_w

import metrology
from metrology.solid import hand_places, point_count, solid_of
from tests.support.plans import block_tables, face, hole
from tests.support.workpiece import apply, far_pose

RING = {"type": "plane", "origin": [40, 25, -30], "normal": [0, 0, -1], "diameter": [20, 48]}
GROOVE = {
    "type": "width",
    "origin": [40, 43, -10],
    "normal": [0, 1, 0],
    "x_axis": [1, 0, 0],
    "size": [70, 20],
}
FEATURES = {
    "bore": hole([40, 25, 0], 20, 30),
    "ring": RING,
    "groove": GROOVE | {"width": 6, "side": "internal"},
    "edge": {
        "type": "line",
        "origin": [0, 50, -5],
        "direction": [1, 0, 0],
        "length": 80,
        "normal": [0, 1, 0],
    },
    "end": face([80, 25, -15], [1, 0, 0], [0, 1, 0], [50, 30]),
}
AREA = {"origin": [12, 12, 0], "size": [8, 8]}
ZONES = {
    "a face with a hole": ("flatness", "top", {"per": [15, 15]}),
    "a ring": ("flatness", "ring", {"per": {"diameter": 12}}),
    "a median plane": ("flatness", "groove", {"per": 15}),
    "line elements": ("straightness", "top", {"per": 15, "direction": [0, 1, 0]}),
    "a line": ("straightness", "edge", {"per": 15}),
    "an axis": ("straightness", "bore", {"per": 12}),
    "generators": ("straightness", "bore", {"per": 12, "zone": "planes"}),
    "an area": ("flatness", "top", {"within": AREA}),
    "an area, per unit": (
        "flatness",
        "end",
        {"per": 8, "within": {"origin": [80, 20, -15], "size": [20, 12]}},
    ),
    "line elements of an area": ("straightness", "top", {"within": AREA, "direction": [1, 0, 0]}),
    "a round area": ("surface-profile", "top", {"within": {"origin": [12, 12, 0], "diameter": 8}}),
    "an area of a width": ("flatness", "groove", {"within": {"origin": [20, 43, -10], "size": [12, 12]}}),
    "a stretch of a line": ("straightness", "edge", {"within": [30, 40]}),
    "a stretch of an axis": ("straightness", "bore", {"within": [8, 14]}),
    "generators of a stretch": ("straightness", "bore", {"within": [8, 14], "zone": "planes"}),
}


def in_inches(value, key=""):
    if isinstance(value, dict):
        return {name: in_inches(each, name) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [in_inches(each, key) for each in value]
    return value if isinstance(value, str) or key in ("format", "count") else value / 25.4


@pytest.mark.parametrize(("zone", "units"), [*((zone, "mm") for zone in ZONES), ("an area, per unit", "in")])
def test_a_perfect_part_passes_and_a_rippled_one_fails(zone, units):
    kind, name, keys = ZONES[zone]
    entry = {"id": "zone", "type": kind, "features": [name], "tolerance": 0.01, **keys}
    tables = block_tables(entry, height=30, top={"units": units}, **FEATURES)
    plan = metrology.parse_plan(tomli_w.dumps(in_inches(tables) if units == "in" else tables))
    solid, touches = solid_of(plan), {}
    for each, feature in solid.features.items():
        places = hand_places(solid, each, point_count(feature))
        touches[each] = np.hstack([solid.patches[each][at].project(points)[1:] for at, points in places])
    assert touches[name].shape[1] == point_count(solid.features[name])

    def verdict(height):
        measured = {}
        for each, (points, normals) in touches.items():
            ripple = height * (each == name) * np.sin(0.7 * points + 1).sum(axis=1)
            centres = (points + normals + np.outer(ripple, [1, 1, 1])) / plan.mm_per_unit
            measured[each] = metrology.FeaturePoints(apply(far_pose(2), centres), None, 1 / plan.mm_per_unit)
        found = metrology.evaluate(plan, measured).result.characteristics[-1]
        return found.verdict, found.message

    assert verdict(0.0) == ("pass", None)
    assert verdict(0.03)[0] == "fail"
