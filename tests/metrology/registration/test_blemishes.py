"""What a scan has over a face that is not the face: evidence, or something that the plan omits."""

import numpy as np
import pytest

import metrology
from metrology.registration import label_cloud
from tests.support.plans import block_plan, hole, size_of
from tests.support.scanned_block import ScannedBlock
from tests.support.workpiece import apply, moved

PLAN, AT = block_plan(), [55, 28]
FIXTURE = moved([500, -300, 80], [0, 0, 1.0])
CLAMP = [[64, 19, -1], [110, 33, 9]]


def named(points, plan=PLAN):
    askew = FIXTURE @ moved([1, -0.5, 0.5], [0.004, 0, 0.01])
    scale, rough = plan.mm_per_unit, FIXTURE.copy()
    rough[:3, 3] /= scale
    return label_cloud(plan, apply(askew, points) / scale, machine_from_plan=rough)


def judged(block, plan=PLAN):
    return metrology.evaluate(plan, named(block.points(), plan)).result


@pytest.mark.parametrize(
    ("pattern", "radius", "height"),
    [
        ("random", 6, 1.5),
        ("random", 3, -2),
        ("grid", 6, -1.5),
        ("lines", 2, 3),
        ("random", 8, -6),
        ("grid", 6, 15),
    ],
)
def test_a_dent_or_a_bump_beyond_the_band_never_passes(pattern, radius, height):
    result = judged(ScannedBlock(pattern=pattern).blemish(AT, radius, height).underside().table())
    assert result.verdict == "inconclusive"
    assert f"over 'top' lie up to {abs(height):g}" in result.message


@pytest.mark.parametrize(
    "omitted",
    [
        pytest.param(lambda block: block.underside().table(), id="far side and table"),
        pytest.param(lambda block: block.hole(AT, 10).table(seen_through=(AT, 10)), id="through hole"),
        pytest.param(lambda block: block.hole(AT, 8, 6), id="blind hole"),
        pytest.param(lambda block: block.hole(AT, 3, 8, wall=False), id="blind hole seen from above"),
        pytest.param(lambda block: block.chamfer(4), id="chamfer"),
        pytest.param(lambda block: block.strays(0.03), id="strays"),
    ],
)
def test_what_the_plan_omits_passes_and_hides_no_dent(omitted):
    assert judged(omitted(ScannedBlock())).verdict == "pass"
    assert judged(omitted(ScannedBlock().blemish([25, 20], 5, -3))).verdict == "inconclusive"


def test_a_steep_pit_is_no_hole():
    result = judged(ScannedBlock(spacing=0.7).blemish(AT, 3, -2.9, smooth=True))
    assert (result.verdict, result.characteristics[0].value > 0.9) == ("fail", True)


@pytest.mark.parametrize(("datums", "verdict"), [([], "pass"), (["A"], "inconclusive")])
def test_a_dent_counts_on_a_datum_in_use_and_is_a_warning_elsewhere(datums, verdict):
    entry = {"id": "c", "type": "perpendicularity" if datums else "flatness", "features": ["front"]}
    plan = block_plan(top={"characteristics": [entry | {"tolerance": 0.05, "datums": datums}]})
    result = judged(ScannedBlock().blemish(AT, 5, -2), plan)
    assert result.verdict == verdict
    assert "over 'top'" in (result.message or " ".join(result.warnings))


@pytest.mark.parametrize(("depth", "verdict"), [(0, "pass"), (2, "inconclusive")])
def test_a_pit_in_a_bore(depth, verdict):
    block = ScannedBlock().hole(AT, 12)
    arms = block.others[-1][:, :2] - AT
    pit = (arms[:, 0] > 11.5) & (np.abs(block.others[-1][:, 2] + 6) < 3)
    block.others[-1][pit, :2] += arms[pit] * depth / 12
    assert judged(block, block_plan(size_of("h", 24), h=hole([*AT, 0], 24))).verdict == verdict


def test_a_clamp_passes_only_in_an_ignored_box_which_hides_nothing_else():
    plan = block_plan(top={"ignore": [CLAMP]})
    assert judged(ScannedBlock().clamp()).verdict != "pass"
    result = judged(ScannedBlock().clamp(), plan)
    assert result.verdict == "pass"
    assert any("were ignored" in text and "[64 19 -1] to [110 33 9]" in text for text in result.warnings)
    assert judged(ScannedBlock().clamp().blemish([25, 20], 5, 2), plan).verdict == "inconclusive"


def test_points_set_aside_under_one_plan_are_judged_afresh_under_another():
    points, boxed = (
        ScannedBlock().blemish(AT, 5, 2).points(),
        block_plan(top={"ignore": [[[48, 21, -1], [62, 35, 3]]]}),
    )
    assert metrology.evaluate(boxed, named(points)).result.verdict == "pass"
    assert metrology.evaluate(PLAN, named(points, boxed)).result.verdict == "inconclusive"


@pytest.mark.parametrize(
    ("ignore", "verdict"), [([], "inconclusive"), ([[[1.8, 0.8, -0.1], [2.5, 1.4, 0.2]]], "pass")]
)
def test_in_inches(ignore, verdict):
    features = {
        name: f.model_copy(
            update={key: tuple(np.divide(getattr(f, key), 25.4)) for key in ("origin", "size")}
        )
        for name, f in PLAN.features.items()
    }
    plan = PLAN.model_copy(update={"units": "in", "features": features, "extent": None})
    plan = metrology.Plan.model_validate(plan.model_dump() | {"ignore": ignore})
    assert judged(ScannedBlock().blemish(AT, 5, 3), plan).verdict == verdict


@pytest.mark.parametrize(
    ("wall", "verdict"), [((0, 9), "pass"), ((0, 14), "pass"), ((5, 14), "inconclusive")]
)
def test_a_scanned_hole_may_be_deeper_than_drawn_but_not_from_the_wrong_face(wall, verdict):
    block = ScannedBlock(spacing=0.8, height=14).hole(AT, 5).underside()
    depths = -block.others[-2][:, 2]
    block.others[-2] = block.others[-2][(depths > wall[0]) & (depths < wall[1])]
    result = judged(block, block_plan(size_of("h", 10), h=hole([*AT, 0], 10, length=9)))
    assert result.verdict == verdict


@pytest.mark.parametrize(("side", "verdict"), [("internal", "pass"), ("external", "error")])
def test_a_cloud_s_normals_are_held_against_the_plan(side, verdict):
    block = ScannedBlock().hole(AT, 5)
    top, wall = block.top, block.others[-1]
    normals = np.vstack([np.tile([0, 0, 1], (len(top), 1)), ([*AT, 0] - wall) * [0.2, 0.2, 0]])
    plan = block_plan(size_of("h", 10), h=hole([*AT, 0], 10), front=None, left=None)
    plan = plan.model_copy(
        update={"features": plan.features | {"h": plan.features["h"].model_copy(update={"side": side})}}
    )
    measured = label_cloud(plan, np.vstack([top, wall]), machine_from_plan=np.eye(4), normals=normals)
    assert metrology.evaluate(plan, measured).result.verdict == verdict
