"""Features by their faces, and typed ones on a model, against the sizes that the solid was drawn to."""

import numpy as np
import pytest

import metrology
from agent.files.plans import load_plan
from metrology.checking import require_sound
from metrology.solid import point_count, solid_of, spread
from tests.support import solids

UP = (0, 0, 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A plate with a round corner, a step of 0.05, a tapered boss, a ball, a blind hole and two slots."""
    folder = tmp_path_factory.mktemp("models")
    part = solids.box((0, 0, 0), (100, 60, 20)).fillet(8, lambda middle: np.allclose(middle, (100, 60, 10)))
    part += solids.cylinder((25, 30, 20), UP, 30, 10) + solids.cone((25, 30, 30), UP, 30, 20, 5)
    part += solids.sphere((85, 15, 20), 12)
    slot = solids.box((55, 40, -1), (75, 50, 21))
    slot += solids.cylinder((55, 45, -1), UP, 10, 22) + solids.cylinder((75, 45, -1), UP, 10, 22)
    for cut in (
        slot,
        solids.cylinder((25, 30, 15), UP, 8, 30),
        solids.box((50, -1, 14), (58, 25, 21)),
        solids.box((-1, -1, 19.95), (6, 61, 21)),
    ):
        part -= cut
    part.save(folder / "part.step")
    part.save(folder / "part.stl")
    return folder


@pytest.fixture(params=["part.step", "part.stl"])
def plan_of(request, folder):
    def load(*features, top="", model=request.param):
        lines = [f"features.f{number} = {{ {keys} }}" for number, keys in enumerate(features)]
        (folder / "plan.toml").write_text(
            "\n".join(["format = 1", 'part = "p"', f'model = "{model}"', top, *lines])
        )
        plan = load_plan(folder / "plan.toml").plan
        require_sound(plan)
        return plan

    return load


def touches(plan, name="f0"):
    solid = solid_of(plan)
    feature, patches = solid.features[name], solid.patches[name]
    return spread(feature, patches, point_count(feature), min(patch.margin for patch in patches))


DRAWN = [
    ("plane", [[50, 30, 0]], {"origin": (50, 30, 0), "normal": (0, 0, -1), "size": (100, 60)}),
    ("plane", [[32, 30, 35]], {"origin": (25, 30, 35), "ring": (8, 20)}),
    ("cylinder", [[29, 30, 17]], {"origin": (25, 30, 35), "axis": (0, 0, -1), "length": 20, "diameter": 8}),
    ("cylinder", [[40, 30, 29]], {"origin": (25, 30, 20), "axis": UP, "length": 10, "side": "external"}),
    ("cylinder", [[97.657, 57.657, 9]], {"diameter": 16, "arc": 90, "x_axis": (0.5**0.5, 0.5**0.5, 0)}),
    ("circle", [[21, 30, 22]], {"origin": (25, 30, 22), "diameter": 8, "side": "internal"}),
    ("cone", [[37, 30, 33]], {"origin": (25, 30, 35), "diameter": 20, "length": 5, "angle": 90}),
    ("sphere", [[85, 15, 26]], {"origin": (85, 15, 20), "diameter": 12, "side": "external"}),
    ("width", [[50, 9, 17], [58, 9, 17]], {"origin": (54, 12.5, 17), "width": 8, "side": "internal"}),
    ("width", [[30, 0, 9], [30, 60, 9]], {"width": 60, "side": "external"}),
    ("slot", [[50, 45, 9], [80, 45, 9]], {"origin": (65, 45, 9), "length": 30, "width": 10}),
    ("line", [[30, 0, 9]], {"origin": (0, 0, 9), "length": 100, "normal": (0, -1, 0)}),
    ("line", [[10, 5, 0], [40, 45, 0]], {"origin": (10, 5, 0), "direction": (0.6, 0.8, 0), "length": 50}),
    ("line", [[40, 30, 29]], {"length": 10}),
    ("point", [[70, 10, 20.2]], {"origin": (70, 10, 20), "normal": UP}),
]


def test_faces_give_the_nominals_that_the_solid_was_drawn_to(plan_of):
    plan = plan_of(*(f'type = "{kind}", faces = {faces}' for kind, faces, _ in DRAWN))

    for feature, (_, _, drawn) in zip(plan.features.values(), DRAWN, strict=True):
        for key, value in drawn.items():
            assert getattr(feature, key) == pytest.approx(value, abs=2e-4), (feature.faces, key)


def test_an_inch_plan_gets_its_nominals_in_inches(plan_of):
    faces = (np.array([[29, 30, 17]]) / 25.4).tolist()
    plan = plan_of(f'type = "cylinder", faces = {faces}', top='units = "in"', model="part.step")

    assert plan.features["f0"].diameter == pytest.approx(8 / 25.4)
    assert np.hypot(*(touches(plan)[0][:, :2] - (25, 30)).T) == pytest.approx(4)


def test_a_typed_plane_is_touched_only_where_the_model_has_its_face(plan_of):
    plan = plan_of('type = "plane", origin = [50, 30, 20], normal = [0, 0, 1], size = [100, 60], count = 200')
    x, y, _ = touches(plan)[0].T

    assert x.min() >= 6 + 2, "the step, though it is within 0.1"
    assert np.hypot(x - 25, y - 30).min() >= 15 + 1.9
    assert np.hypot(x - 85, y - 15).min() >= 6 + 1.9
    assert np.hypot(x - np.clip(x, 55, 75), y - 45).min() >= 5 + 1.9
    assert not np.any((np.abs(x - 54) < 4 + 1) & (y < 25 + 1))


def test_every_face_of_a_surface_is_touched(plan_of):
    groups = touches(plan_of('type = "surface", faces = [[70, 10, 20], [85, 15, 26], [54, 9, 14]]'))

    assert sorted(round(group[:, 2].min()) > 20 or round(group[0, 2]) for group in groups) == [True, 14, 20]
    assert min(map(len, groups)) >= 3


HOLE = 'type = "cylinder", origin = [25, 30, 35], axis = [0, 0, -1], length = 20'


def test_a_nominal_typed_to_the_middle_of_its_limits_fits(plan_of):
    plan = plan_of(HOLE + ', side = "internal", diameter = 8.1')

    assert len(touches(plan)[0]) == 24


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (HOLE + ', side = "internal", diameter = 9', r"no face of part\.\w+ lies on it; the surface is 0\.5"),
        (HOLE + ', side = "external", diameter = 8', "material on the other side"),
        ('type = "plane", origin = [300, 30, 20], normal = [0, 0, 1], size = [20, 20]', "no face of"),
        ('type = "plane", faces = [[70, 10, 23]]', "point 1 lies 3 from the surface"),
        ('type = "plane", faces = [[70, 0, 20]]', "lies on an edge"),
        ('type = "plane", faces = [[29, 30, 17]]', "not a plane"),
        ('type = "cylinder", faces = [[29, 30, 17], [40, 30, 29]]', "not one cylinder"),
        ('type = "cylinder", faces = [[70, 10, 20]]', "not a cylinder"),
        ('type = "width", faces = [[70, 10, 20], [30, 0, 9]]', "not parallel and opposed"),
        ('type = "line", faces = [[85, 15, 26]]', "no straight line"),
        ('type = "plane", faces = [1, 2, 3]', "give a point on each face"),
    ],
)
def test_a_feature_that_is_not_on_the_model_is_refused(plan_of, keys, words):
    with pytest.raises(metrology.PlanError, match=words):
        plan_of(keys)


def test_a_model_in_other_units_is_named_as_such(plan_of):
    with pytest.raises(metrology.PlanError, match=r"25\.4 times smaller"):
        plan_of(HOLE + ', side = "internal", diameter = 8', top='units = "in"', model="part.step")


def test_faces_in_other_units_are_named_as_such(plan_of):
    with pytest.raises(metrology.PlanError, match=r"25\.4 times smaller"):
        plan_of('type = "plane", faces = [[70, 10, 20]]', top='units = "in"', model="part.step")


def test_recorded_points_are_not_judged_under_a_model_that_does_not_fit(folder):
    points = np.array([[x, y, 0.0] for x in (10, 50, 90) for y in (10, 30, 50)])

    keys = "normal = [0, 0, -1], size = [100, 60]"

    def judged(height):
        (folder / "plan.toml").write_text(
            f"""format = 1
            part = "p"
            model = "part.stl"
            features.base = {{ type = "plane", origin = [50, 30, {height}], {keys} }}
            characteristics = [{{ id = "1", type = "flatness", features = ["base"], tolerance = 0.1 }}]"""
        )
        plan = load_plan(folder / "plan.toml").plan
        return metrology.evaluate(plan, {"base": metrology.FeaturePoints(points)})

    assert judged(0).result.verdict == "pass"
    assert judged(-5).bad_input
    assert "no face of part.stl lies on it" in judged(-5).result.message


def test_a_lone_box_of_fixtures_is_shown_its_brackets(plan_of):
    with pytest.raises(metrology.PlanError, match=r"fixtures\[1\]: a box is a pair of corners"):
        plan_of('type = "plane", faces = [[70, 10, 20]]', top="fixtures = [[0, 0, 0], [5, 5, 5]]")


def test_faces_need_a_model():
    with pytest.raises(metrology.PlanError, match="add `model`"):
        metrology.parse_plan('format = 1\npart = "p"\nfeatures.top = { type = "plane", faces = [[0, 0, 0]] }')
