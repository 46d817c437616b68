import numpy as np
import pytest

from tests.support.workpiece import X, Y, Z, assert_flips, block, callout, moved

RAMP = np.array([0.5, 0, np.sqrt(0.75)])


def part_with_everything(standard="legacy"):
    """Each feature is drawn 0.1 short of the round figures here, in X, and then made to them."""
    made = {"move": moved([0.1, 0, 0])}
    part = block(standard=standard)
    part.sphere("ball", [19.9, 10, 12], 8, **made).sphere("bead", [49.9, 50, 132], 8, **made)
    part.cylinder("hole", [49.9, 50, 0], -Z, 20, 10, **made).cylinder("ring", [19.9, 10, 0], Z, 0, 10, **made)
    part.slot("slot", [79.9, 10, 0], 20, 9, **made).ellipse("oval", [79.9, 50, 0], [20, 14], **made)
    part.point("dot", [99.9, 10, -4], X, **made).construct("pair", "set", "ball", "bead")
    part.plane("bottom", [50, 30, -20], -Z, X, [100, 60], error=lambda u, v: 0.02 * u)
    part.line("edge", [10, 60, -5], X, 80, Y, error=lambda t: 0.03 * t)
    part.plane(
        "ramp", [110, 30, -9], RAMP, Y, [60, 20], move=moved(turn=np.radians(0.2) * Y, about=[110, 30, -9])
    )
    return part.cylinder(
        "strut", [50, 30, 5], [0.6, 0.8, 0], 20, 4, "external", move=moved(turn=np.radians(0.3) * Z)
    )


STRUT = np.degrees(np.arctan2(0.8, 0.6)) + 0.3
CASES = {
    "point to point": (callout("distance", "ball bead"), 130),
    "point to line": (callout("distance", "hole ball"), 50),
    "point to plane": (callout("distance", "dot left"), 100),
    "set to plane": (callout("distance", "pair top"), 72),
    "line to line": (callout("distance", "ring hole"), 50),
    "slot to ellipse": (callout("distance", "slot oval"), 40),
    "line to plane": (callout("distance", "front edge"), 60),
    "line to plane, least": (callout("distance", "edge front", measure="minimum"), 59.97),
    "plane to plane": (callout("distance", "bottom top", measure="centre"), 20),
    "plane to plane, most": (callout("distance", "bottom top", measure="maximum"), 20.02),
    "2D": (callout("distance", "ball bead", "A", plane=Z), 50),
    "2D along an axis": (callout("distance", "ball bead", "A B", plane=Z, direction=X), 30),
    "2D across an axis": (
        callout("distance", "ball bead", "A B", plane=Z, direction=X, relation="perpendicular"),
        40,
    ),
    "2D along a plane's trace": (callout("distance", "ball bead left", "A", plane=Z), 40),
    "2D across a feature": (
        callout("distance", "ball bead left", "A", plane=Z, relation="perpendicular"),
        30,
    ),
    "along a direction": (callout("distance", "ball bead", "A", direction=Z), 120),
    "coordinate": (callout("coordinate", "hole", "A B C", direction=X), 50),
    "negative coordinate": (callout("coordinate", "bottom", "A", direction=Z), -20),
    "angle of planes": (callout("angle", "top ramp"), 30.2),
    "its supplement": (callout("angle", "top ramp"), 149.8),
    "angle of an axis to a plane": (callout("angle", "hole ramp"), 59.8),
    "angle to an axis of the frame": (callout("angle", "strut", "A B", direction=X), STRUT),
    "2D angle": (callout("angle", "front strut", "A", plane=Z), STRUT),
    "2D angle to an axis of the frame": (callout("angle", "strut", "A B", plane=Z, direction=Y), 90 - STRUT),
}


def only(part, entry):
    """Keeps the test quick."""
    used = {
        "top",
        "front",
        "left",
        *entry["features"],
        *(("ball", "bead") if "pair" in entry["features"] else ()),
    }
    part.tables["features"] = {name: f for name, f in part.tables["features"].items() if name in used}
    part.surfaces = {name: surface for name, surface in part.surfaces.items() if name in used}
    return part


@pytest.mark.parametrize("standard", ["asme", "legacy"])
@pytest.mark.parametrize("case", CASES)
def test_each_dimension(case, standard):
    entry, value = CASES[case]
    assert_flips(only(part_with_everything(standard), entry), entry, value, within=1e-6)
