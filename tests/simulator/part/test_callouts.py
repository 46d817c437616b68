"""The good part passes callouts as drawings write them, and an error spoils each, with a model or not."""

import numpy as np
import pytest

from agent.files.plans import load_plan
from metrology.solid import solid_of
from simulator.part import NamedError, Workpiece
from tests.support.simulated import failing, probed
from tests.support.solids import box, cone, cylinder

PLAN = """
format = 1
part = "plate"
standard = "iso"
{model}
extent = [[0, 0, -20], [160, 80, 15]]
characteristics = [
  {{ id = "g6", type = "size", features = ["pin"], iso_fit = "g6", size_modifier = "GN" }},
  {{ id = "P7", type = "size", features = ["bore"], iso_fit = "P7", size_modifier = "LP" }},
  {{ id = "E", type = "size", features = ["bore"], iso_fit = "P7", size_modifier = "E" }},
  {{ id = "GX", type = "size", features = ["port"], min = 8, size_modifier = "GX" }},
  {{ id = "depth", type = "size", features = ["port"], measure = "depth", deviations = [0, 0.2] }},
  {{ id = "seat", type = "size", features = ["port_counterbore"], measure = "depth", deviations = [-0.1, 0] }},
  {{ id = "blind", type = "size", features = ["blind"], measure = "depth", min = 10 }},
  {{ id = "sink", type = "size", features = ["bolts_countersink"], measure = "diameter", deviations = [0, 0.3] }},
  {{ id = "sink angle", type = "size", features = ["bolts_countersink"], measure = "angle", deviations = [-2, 0] }},
  {{ id = "bolts", type = "position", features = ["bolts"], tolerance = 0.1, datums = ["A", "B", "C"] }},
  {{ id = "circle", type = "size", features = ["bolt_circle"], deviations = [-0.04, 0.06] }},
  {{ id = "wall", type = "distance", features = ["bore", "front"], measure = "wall", min = 14 }},
  {{ id = "radius", type = "size", features = ["corner"], measure = "radius", max = 15 }},
  {{ id = "CZ", type = "flatness", features = ["pad_1", "pad_2"], combined = true, tolerance = 0.02 }},
  {{ id = "T", type = "parallelism", features = ["ring"], tangent_plane = true, tolerance = 0.02, datums = ["A"] }},
  {{ id = "per", type = "straightness", features = ["edge"], per = 20, tolerance = 0.01 }},
  {{ id = "within", type = "cylindricity", features = ["pin"], within = [8, 15], tolerance = 0.01 }},
]
unchecked = [{{ id = "gauge", type = "thread", reason = "by a gauge", waived = true }}]
datums = {{ A = "top", B = "front", C = "left" }}

[features]
top = {{ type = "plane", origin = [70, 32, 0], normal = [0, 0, 1], x_axis = [1, 0, 0], size = [140, 64] }}
front = {{ type = "plane", origin = [70, 0, -10], normal = [0, -1, 0], x_axis = [1, 0, 0], size = [140, 20] }}
left = {{ type = "plane", origin = [0, 32, -10], normal = [-1, 0, 0], x_axis = [0, 1, 0], size = [64, 20] }}
edge = {{ type = "line", origin = [20, 80, -8], direction = [1, 0, 0], length = 100, normal = [0, 1, 0], count = 40 }}
pad = {{ type = "plane", origin = [20, 72, 5], normal = [0, 0, 1], x_axis = [1, 0, 0], size = [30, 14], pattern = {{ count = 2, step = [80, 0, 0] }} }}
pin = {{ type = "cylinder", side = "external", origin = [20, 45, 0], axis = [0, 0, 1], diameter = 24, length = 15, count = 96 }}
ring = {{ type = "plane", origin = [20, 45, 15], normal = [0, 0, 1], diameter = 24 }}
bore = {{ type = "cylinder", side = "internal", origin = [50, 20, 0], axis = [0, 0, -1], diameter = 12, length = 20 }}
port = {{ type = "cylinder", origin = [55, 48, 0], axis = [0, 0, -1], diameter = 8, depth = 15, point_angle = 118, counterbore = {{ diameter = 18, depth = 5 }} }}
blind = {{ type = "cylinder", origin = [20, 15, 0], axis = [0, 0, -1], diameter = 12, depth = 10 }}
bolts = {{ type = "cylinder", origin = [105, 32, 0], axis = [0, 0, -1], length = 20, thread = "M10-6H", gauge = "gauge", countersink = {{ diameter = 14, angle = 90 }}, pattern = {{ count = 3, bolt_circle = 36 }} }}
bolt_circle = {{ type = "constructed", construction = "circle", features = ["bolts"] }}
corner = {{ type = "cylinder", side = "external", origin = [145, 15, 0], axis = [0, 0, -1], diameter = 30, length = 20, arc = 90, x_axis = [1, -1, 0] }}
"""  # noqa: E501

# Each row is one part: its errors, and the callouts that they spoil.
SPOILED = {
    "pin:size:0,bore:size:0,port:size:-0.02,port_floor:z:0.3,port_seat:offset:-0.1,blind_floor:offset:0.4,"
    "bolts_countersink:size:-0.3,bolts_2:y:0.07,corner:size:0.3,pad_2:offset:0.1,ring:lean:0.04,"
    "edge:ripple~15:0.02": "g6,P7,E,GX,depth,seat,blind,sink,bolts,radius,CZ,T,per",
    "bore:lobing:0.02,port_floor:z:-2,bolts_3_countersink:angle:1,bolts:radial:-0.035,"
    "pin:step@32/45/11.5:0.014": "g6,E,depth,sink,sink angle,circle,within",
    "bore:y:-0.4,ring:bow:-0.06,pin:step@32/45/4:0.002,bore:oval:0.02": "wall,P7,E",
}


@pytest.fixture(scope="module", params=["guessed", "modelled"])
def plan(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plate")
    if request.param == "modelled":
        plate().save(folder / "plate.stl")
    (folder / "plan.toml").write_text(
        PLAN.format(model='model = "plate.stl"' * (request.param == "modelled"))
    )
    return load_plan(folder / "plan.toml").plan


def plate():
    up, down, minor = (0, 0, 1), (0, 0, -1), 10 - 1.5 * 5 * 3**0.5 / 8
    part = (
        box((0, 0, -20), (160, 80, 0))
        - box((145, 0, -20), (160, 15, 0))
        + cylinder((145, 15, 0), down, 30, 20)
    )
    part += cylinder((20, 45, 0), up, 24, 15)
    for x in (5, 85):
        part += box((x, 65, 0), (x + 30, 79, 5))
    holes = [((50, 20), 12, 20), ((55, 48), 8, 15), ((55, 48), 18, 5), ((20, 15), 12, 10)]
    for turn in np.radians([0, 120, 240]):
        at = (105 + 18 * np.cos(turn), 32 + 18 * np.sin(turn))
        holes.append((at, minor, 20))
        part -= cone((*at, 0), down, 14, 4, 5)
    for at, diameter, depth in holes:
        part -= cylinder((*at, 0), down, diameter, depth)
    return part - cone((55, 48, -15), down, 8, 0, 4 / np.tan(np.radians(59)))


async def test_the_good_part_passes(plan):
    result = (await probed(plan, protocol="arm")).result
    assert result.verdict == "pass", (result.message, failing(result))


def test_a_seat_that_is_made_higher_is_not_cut_away_by_its_counterbore(plan):
    errors = [NamedError("port_seat", "offset", 0.3), NamedError("port_floor", "z", 0.3)]
    part = Workpiece(solid_of(plan), np.eye(4), errors, waves=0)
    for x, level in ((61.5, -4.7), (70, 0)):
        contact = part.cast(np.array([x, 48, 9.0]), np.array([x, 48, -9.0]), 1.0)
        assert contact.centre[2] == pytest.approx(level + 1, abs=1e-6)


@pytest.mark.parametrize("errors", SPOILED, ids=["first", "second", "third"])
async def test_an_error_spoils_its_callouts(plan, errors):
    result = (await probed(plan, protocol="arm", errors=errors)).result
    verdicts = {c.id: c.verdict for c in result.characteristics if c.verdict != "pass"}
    assert verdicts == dict.fromkeys(SPOILED[errors].split(","), "fail")
