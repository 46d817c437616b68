"""Patterns, hole notes, threads and round faces, against the same features worked out by hand."""

import tomllib

import jsonschema
import numpy as np
import pytest
import tomli_w

import metrology
from agent.files.plans import load_plan
from metrology.plan.threads import thread_of
from tests.support import solids

TOP = 'top = { type = "plane", origin = [0, 0, 0], normal = [0, 0, 1], size = [200, 200] }'
HOLE = 'type = "cylinder", origin = [0, 0, 0], axis = [0, 0, -1]'
PLAIN = f'{HOLE}, side = "internal", length = 10, diameter = 5'
FOUR = f"h = {{ {PLAIN}, pattern = {{ count = 4, bolt_circle = 50 }} }}"
SCHEMA = jsonschema.Draft202012Validator(metrology.Plan.model_json_schema())


def text_of(*features, head="", callouts=(), tail=""):
    entries = ", ".join(f"{{ id = {number}, {keys} }}" for number, keys in enumerate(callouts, start=1))
    lines = ["format = 1", 'part = "p"', head, f"characteristics = [{entries}]", "[features]", *features]
    return "\n".join([*lines, tail])


def plan_of(*features, **parts):
    """What is read must suit the schema too, and read the same when it is written out in full."""
    text = text_of(TOP, *features, **parts)
    plan = metrology.parse_plan(text)
    SCHEMA.validate(tomllib.loads(text))
    in_full = plan.model_dump(mode="json", exclude_defaults=True, exclude={"characteristics"})
    again = metrology.parse_plan(tomli_w.dumps(in_full))
    assert (list(again.features), again.unchecked) == (list(plan.features), plan.unchecked)
    return plan


def problems_of(*features, **parts):
    with pytest.raises(metrology.PlanError) as refusal:
        metrology.parse_plan(text_of(*features, **parts))
    return refusal.value.problems


@pytest.mark.parametrize(
    ("pattern", "origins"),
    [
        ("count = 4, bolt_circle = 50", [(25, 0, 0), (0, 25, 0), (-25, 0, 0), (0, -25, 0)]),
        ("count = 2, bolt_circle = 20, start = 30, angle = 60", [(75**0.5, 5, 0), (0, 10, 0)]),
        ("count = 2, about = [10, 0, 0], angle = 90", [(0, 0, 0), (10, -10, 0)]),
        ("count = 3, step = [8, 1, 0]", [(0, 0, 0), (8, 1, 0), (16, 2, 0)]),
        (
            "count = 2, step = [8, 0, 0], rows = 2, row_step = [0, 9, 0]",
            [(0, 0, 0), (8, 0, 0), (0, 9, 0), (8, 9, 0)],
        ),
        ("at = [[7, 3, 0], [-9, 4, 0]]", [(7, 3, 0), (-9, 4, 0)]),
    ],
)
def test_members_lie_where_the_pattern_says(pattern, origins):
    plan = plan_of(f"h = {{ {PLAIN}, pattern = {{ {pattern} }} }}")
    names = [f"h_{number + 1}" for number in range(len(origins))]
    assert list(plan.features) == ["top", *names]
    assert np.allclose([plan.features[name].origin for name in names], origins)
    assert {plan.features[name].axis for name in names} == {(0, 0, -1)}


def test_directions_and_named_points_turn_with_their_member():
    plan = plan_of(
        'pad = { type = "plane", origin = [30, 0, 2], normal = [0, 0, 1], size = [10, 4], '
        "probe_points = [[31, 1, 2]], pattern = { count = 4, about = [0, 0, 0] } }"
    )
    second = plan.features["pad_2"]
    assert (second.origin, second.x_axis, second.probe_points) == ((0, 30, 2), (0, 1, 0), ((-1, 31, 2),))


def test_a_group_stands_wherever_a_list_does():
    plan = plan_of(
        FOUR,
        'pcd = { type = "constructed", construction = "circle", features = ["h"] }',
        callouts=[
            'type = "position", features = ["h"], tolerance = 0.1, datums = ["A"]',
            'type = "size", features = ["pcd"], plus_minus = 0.1',
            'type = "distance", features = ["h", "pcd"], plus_minus = 0.2',
            'type = "distance", features = ["h_1", "h_3"], plus_minus = 0.3',
        ],
        tail='[datums]\nA = "top"\nB = "h"\nC = { feature = ["h"], fit = "l2" }',
    )
    members = ("h_1", "h_2", "h_3", "h_4")
    found = {c.id: (c.features, c.limits) for c in plan.characteristics}
    assert plan.datums["B"].features == plan.datums["C"].features == found["1"][0] == members
    assert found["2"][1] == pytest.approx((49.9, 50.1))
    assert [found[f"3.{n}"] for n in (1, 2, 3, 4)] == [((name, "pcd"), (24.8, 25.2)) for name in members]
    assert found["4"][1] == (49.7, 50.3)


def test_a_hole_note_makes_its_features():
    plan = plan_of(
        f"h = {{ {HOLE}, diameter = 6, depth = 20, point_angle = 90, head = [0, 0], count = 9, "
        "counterbore = { diameter = 12, depth = 5 }, countersink = { diameter = 14, angle = 90 }, "
        "pattern = { count = 2, step = [30, 0, 0] } }",
        callouts=[
            'type = "size", features = ["h"], measure = "depth", plus_minus = 0.5',
            'type = "size", features = ["h_2_counterbore"], measure = "depth", plus_minus = 0.5',
            'type = "size", features = ["h_countersink"], measure = "diameter", plus_minus = 0.5',
        ],
    )
    made = {name.removeprefix("h_2"): feature for name, feature in plan.features.items() if "h_2" in name}
    levels = {name: feature.origin[2] for name, feature in made.items()}
    assert levels == {"": -5, "_countersink": -1, "_counterbore": -1, "_seat": -5, "_floor": -23}
    assert (made[""].length, made[""].sunk, made["_counterbore"].length) == (15, 5, 4)
    assert (made["_seat"].ring, made["_seat"].head, made["_floor"].count) == ((6, 12), (0, 0), None)
    assert {c.id: c.limits for c in plan.characteristics} == {
        **{"1.1": (19.5, 20.5), "1.2": (19.5, 20.5), "2": (4.5, 5.5), "3": (13.5, 14.5)}
    }


@pytest.mark.parametrize(
    ("code", "pitch", "minor"),
    [  # Basic minor diameters, as tables of ISO 724 and ASME B1.1 print them.
        ("M1.6", 0.35, 1.221),
        ("M6", 1, 4.917),
        ("M8x1-6H", 1, 6.917),
        ("M10 \u00d7 1.25 - 6H", 1.25, 8.647),
        ("M12-LH", -1.75, 10.106),
        ("M64", 6, 57.505),
        ("M100x2", 2, 97.835),
        ("1/4-20", 25.4 / 20, 0.1959 * 25.4),
        (".250-28 UNF-2B", 25.4 / 28, 0.2113 * 25.4),
        ("#10-32", 25.4 / 32, 0.1562 * 25.4),
        ("1-64", 25.4 / 64, 0.0561 * 25.4),
        ("1-8 UNC", 25.4 / 8, 0.8647 * 25.4),
        ("1 1/2-6 UNC-2B LH", -25.4 / 6, 1.3196 * 25.4),
    ],
)
def test_thread_codes(code, pitch, minor):
    thread = thread_of(code)
    assert (thread.pitch, thread.minor) == (pytest.approx(pitch), pytest.approx(minor, abs=0.0015))


@pytest.mark.parametrize(
    "code",
    ["M13", "M6x1.1", "M6x2", "1/4-18", "1/4-18 NPT", "1/4-20 UNF", "G1/4", "#7-32", "Tr20x4", "1/4-0"],
)
def test_a_code_that_the_tables_lack_is_not_guessed(code):
    assert thread_of(code) is None


def test_a_thread_stands_among_the_unchecked():
    plan = plan_of(
        f'h = {{ {HOLE}, length = 0.4, thread = "1/4-20", pattern = {{ count = 4, bolt_circle = 2 }} }}',
        f'stud = {{ {HOLE}, length = 0.4, thread = "M8-6g", gauge = 7 }}',
        f'pipe = {{ {HOLE}, length = 0.4, thread = "G1/4", pitch = 0.0526, diameter = 0.45, gauge = 8 }}',
        head='units = "in"\nunchecked = [{ id = 7, waived = true }]',
    )
    hole, stud = plan.features["h_3"], plan.features["stud"]
    assert (hole.side, hole.pitch, hole.diameter) == ("internal", 0.05, pytest.approx(0.1959, abs=5e-5))
    assert (stud.side, stud.diameter) == ("external", pytest.approx(8 / 25.4))
    assert [(entry.id, entry.reason.split(":")[0], entry.waived) for entry in plan.unchecked] == [
        ("7", "M8-6g", True),
        ("h-thread", "4X 1/4-20", False),
        ("8", "G1/4", False),
    ]


def test_round_faces_and_radii():
    plan = plan_of(
        'ring = { type = "plane", origin = [0, 0, 5], normal = [1, 0, 1], diameter = [70, 40] }',
        f'corner = {{ {HOLE}, side = "external", length = 9, radius = 5, arc = 90, x_axis = [1, 1, 0] }}',
        callouts=['type = "size", features = ["corner"], plus_minus = 0.5'],
    )
    assert plan.characteristics[0].limits == (4.5, 5.5)
    assert (plan.features["ring"].ring, plan.features["ring"].size) == ((40, 70), (70, 70))
    assert plan.features["corner"].diameter == 10


def hole(keys, base=PLAIN):
    return f"h = {{ {base}, {keys} }}"


BLIND = f"{HOLE}, diameter = 5, depth = 10"
TAPPED = f"{HOLE}, length = 10"
SINK = "countersink = { diameter = 9, angle = 90 }"
DEPTH = 'type = "size", features = ["h"], measure = "depth", plus_minus = 0.1'


@pytest.mark.parametrize(
    ("features", "callout", "start"),
    [
        ([hole("pattern = { count = 4 }")], "", "features.h.pattern: give one of"),
        (
            [hole("pattern = { count = 4, boltcircle = 9 }")],
            "",
            "features.h.pattern.boltcircle: unknown key; did",
        ),
        ([hole("pattern = { count = 3, step = [0, 0, 0] }")], "", "features.h.pattern: some of its members"),
        ([hole("pattern = { count = 5, bolt_circle = 9, angle = 90 }")], "", "features.h.pattern: some of"),
        (
            [hole("pattern = { count = 1001, step = [9, 0, 0] }")],
            "",
            "features.h.pattern.count: it should be",
        ),
        ([hole("pattern = 4")], "", "features.h.pattern: "),
        ([FOUR.replace("diameter = 5", "diameter = -5")], "", "features.h.diameter: it should be greater"),
        ([FOUR, f"H_2 = {{ {PLAIN} }}"], "", "features.h: it makes a feature 'h_2', but that name is taken"),
        ([hole("length = 12", BLIND)], "", "features.h.depth: a blind hole's `depth` is its length"),
        (
            [hole("counterbore = { diameter = 4, depth = 2 }")],
            "",
            "features.h.counterbore: the counterbore must",
        ),
        ([hole("counterbore = { diameter = 9, depth = 10 }")], "", "features.h.counterbore: the hole starts"),
        ([hole("counterbore = { diameter = 9 }")], "", "features.h.counterbore.depth: this key is missing"),
        ([hole(SINK)], "", "features.h.countersink: a countersink's diameter is at its face"),
        (
            [f"h = {{ {BLIND} }}"],
            DEPTH,
            "characteristics[1].features: the depth of 'h' is taken from its face",
        ),
        ([TOP, f"h = {{ {PLAIN} }}"], DEPTH, "characteristics[1].features: 'h' is no counterbore"),
        ([hole('thread = "M13"', TAPPED)], "", "features.h.thread: 'M13' is not in the tables"),
        ([hole('thread = "M6", diameter = 6', TAPPED)], "", "features.h.thread: M6 is touched on its crests"),
        ([hole('thread = "M6", scan = true', TAPPED)], "", "features.h: a thread is touched point by point"),
        (
            [hole('thread = "M6"', TAPPED)],
            'type = "size", features = ["h"], plus_minus = 0.1',
            "characteristics[1].features: 'h' is threaded",
        ),
        ([hole("arc = 90")], "", "features.h: `arc` and `x_axis`"),
        (
            [TOP.replace("size", "diameter = 9, size")],
            "",
            "features.top: `diameter` stands in place of `size`",
        ),
        ([TOP.replace("size", "diameter")], "", "features.top.diameter: give a round face one diameter"),
        ([TOP.replace("[0, 0, 1]", "[0, 1, 0]")], "", "features.top.x_axis: this key is missing"),
    ],
)
def test_each_mistake_is_named_once(features, callout, start):
    problems = problems_of(*features, callouts=[callout] if callout else [])
    assert len(problems) == 1, problems
    assert problems[0].startswith(start)


def test_too_many_members_are_refused_before_they_are_made():
    grid = "count = 1000, step = [9, 0, 0], rows = 1000, row_step = [0, 9, 0]"
    assert "it has 1000000 members, and the most is 1000" in problems_of(hole(f"pattern = {{ {grid} }}"))[0]
    rows = [f"h{n} = {{ {PLAIN}, pattern = {{ count = 1000, step = [9, {n}, 0] }} }}" for n in range(40)]
    assert "may make 3000 features" in problems_of(*rows)[0]


def test_a_pattern_is_never_taken_for_its_one_member():
    with pytest.raises(ValueError, match="parse_plan"):
        metrology.Plan.model_validate(tomllib.loads(text_of(FOUR)))


def test_a_pattern_of_a_model_s_faces(tmp_path):
    part = solids.cylinder((0, 0, -10), (0, 0, 1), 70, 10)
    for x, y in ((25, 0), (0, 25), (-25, 0), (0, -25)):
        part -= solids.cylinder((x, y, -7), (0, 0, 1), 5, 8)
    part.save(tmp_path / "part.stl")
    tapped = 'type = "cylinder", faces = [[27.5, 0, -3]], thread = "M6"'
    path = tmp_path / "plan.toml"
    path.write_text(
        text_of(hole("pattern = { count = 4, about = [0, 0, 0] }", tapped), head='model = "part.stl"')
    )
    last = load_plan(path).plan.features["h_4"]
    assert (*last.origin, last.length, last.pitch) == pytest.approx((0, -25, 0, 7, 1), abs=1e-3)
    path.write_text(path.read_text().replace("count = 4", "count = 3"))
    with pytest.raises(metrology.PlanError, match=r"h_2\.faces"):
        load_plan(path)
