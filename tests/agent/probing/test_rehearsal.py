"""A count is laid out so that it can be evaluated, or is refused before anything moves."""

import numpy as np
import pytest
import tomli_w

from agent.probing import check_path
from agent.probing.planning.route import plan_route
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from drivers import MachineInfo, open_machine
from metrology import PlanError
from metrology.solid import hand_places, solid_of
from tests.support.plans import block_plan, block_tables, face, hole, size_of
from tests.support.simulated import Probed, probed

MANUAL = {"probing": {"manual": True}}
BORE = hole([40, 25, 0], 14)
FLOOR = face([40, 25, -3], [0, 0, 1], [1, 0, 0], [30, 30])
ROUND = {"side": "internal", "origin": [40, 25, 0], "axis": [0, 0, 1]}
KEYWAY = face([40, 25, -4], [1, 0, 0], [0, 1, 0], [50, 8], type="width", width=6, side="internal")


def zone(kind, **keys):
    return {"id": "x", "type": kind, "features": ["it"], "tolerance": 0.02, **keys}


@pytest.mark.parametrize(
    ("feature", "entry", "least"),
    [
        (BORE, size_of("it", 14), 5),
        (BORE, zone("cylindricity"), 6),
        (BORE, zone("circularity"), 8),
        (BORE, zone("straightness"), 9),
        (BORE, zone("straightness", zone="planes"), 9),
        (ROUND | {"type": "circle", "diameter": 10}, zone("circularity"), 4),
        (ROUND | {"type": "torus", "diameter": 30, "tube_diameter": 8}, size_of("it", 8), 7),
        ({"type": "sphere", "side": "internal", "origin": [40, 25, 0], "diameter": 18}, size_of("it", 18), 4),
        (KEYWAY, size_of("it", 6), 4),
        (FLOOR, zone("flatness"), 4),
        (FLOOR, zone("surface-profile"), 4),
    ],
)
def test_the_least_count_is_one_more_than_is_refused(feature, entry, least):
    assert check_path(block_plan(entry, it=feature | {"count": least}))
    for top in ({}, MANUAL):
        with pytest.raises(PlanError, match=f"raise the `count` of 'it' from {least - 1}"):
            check_path(block_plan(entry, it=feature | {"count": least - 1}, top=top))


def test_named_points_in_one_section_do_not_fix_a_cylinder():
    ring = [[47, 25, -3], [33, 25, -3], [40, 32, -3], [40, 18, -3]]
    with pytest.raises(PlanError, match="give 'it' more or other `probe_points`"):
        check_path(block_plan(it=BORE | {"probe_points": ring * 2}))
    assert check_path(block_plan(it=BORE | {"probe_points": ring + [[x, y, -9] for x, y, _ in ring]}))


def test_a_guard_band_and_a_filtered_scan_are_no_obstacle():
    scanned = BORE | {"scan": True, "count": 1000, "filter": {"upr": 15}}
    assert check_path(block_plan(zone("circularity"), it=scanned, top={"decision_rule": "guard-band"}))
    with pytest.raises(PlanError, match="too far for a cut-off"):
        check_path(block_plan(zone("circularity"), it=scanned | {"count": 100}))


def places(plan):
    return hand_places(solid_of(plan), "it", plan.features["it"].count)[0][1]


def counts(values):
    return np.unique(np.round(values, 6), return_counts=True)[1].tolist()


def test_points_lie_on_the_elements_that_are_judged():
    assert counts(places(block_plan(it=BORE | {"count": 6}))[:, 2]) == [3, 3]
    assert counts(places(block_plan(zone("straightness"), it=BORE))[:, 2]) == [4, 4, 4]
    x, y, _ = places(block_plan(zone("straightness", zone="planes"), it=BORE)).T
    assert counts(x + 10 * y) == [3, 3, 3, 3]

    floor, oblique = FLOOR | {"count": 12}, zone("straightness", direction=[1, 1, 0])
    x, y, _ = places(block_plan(oblique, it=floor)).T
    assert counts(x - y) == [6, 6]
    both = zone("straightness", direction=[1, 0, 0]), zone("straightness", direction=[0, 1, 0], id="y")
    x, y, _ = places(block_plan(*both, it=floor)).T
    assert (counts(x), counts(y)) == ([3, 3, 3, 3], [4, 4, 4])

    runout, bore = zone("circular-runout", datums=["D"]), hole([40, 25, -3], 8, 9)
    x, y, _ = places(block_plan(runout, it=floor, bore=bore, top={"datums": {"D": "bore"}})).T
    assert counts(np.hypot(x - 40, y - 25)) == [6, 6]


async def test_three_rings_show_a_bent_axis():
    plan = block_plan(zone("straightness"), it=BORE)
    assert (await probed(plan)).result.verdict == "pass"
    assert (await probed(plan, errors="it:bow:0.1")).result.verdict == "fail"


@pytest.mark.parametrize("protocol", ["ipp", "arm"])
@pytest.mark.parametrize(
    ("entry", "count", "cause"),
    [(zone("circularity"), 6, "cannot be evaluated"), (size_of("it", 0), 12, "look like deviations")],
)
async def test_a_run_is_refused_before_it_moves(protocol, entry, count, cause):
    run = Probed(block_plan(entry, it=BORE | {"count": count}))
    async with (
        simulated(run.plan, np.eye(4), Options(protocol=protocol)) as bench,
        open_machine(bench.url) as machine,
    ):
        with pytest.raises(PlanError, match=cause):
            await run.take(machine)
    assert (bench.machine.distance, run.events) == (0, [])


@pytest.mark.parametrize("extent", [[[0, 0, -12], [80, 50, 0]], [[-4e4, -4e4, -12], [5e4, 4e4, 0]], None])
def test_a_face_a_thousand_times_too_large(cli, tmp_path, extent):
    tables = block_tables(it=BORE) | {"extent": extent}
    tables["features"]["top"]["size"] = [80_000, 50_000]
    (plan := tmp_path / "plan.toml").write_text(tomli_w.dumps({k: v for k, v in tables.items() if v}))
    for outcome in (cli("check", plan), cli("run", plan, "--machine", "sim://")):
        assert outcome.status == 2
        assert "`extent`" in outcome.stderr or "extent: it is larger" in outcome.stderr


def test_a_face_that_looks_into_the_part_from_the_side_of_the_extent():
    with pytest.raises(PlanError, match=r"features\.it: its material would lie outside `extent`"):
        check_path(block_plan(it=face([80, 25, -6], [-1, 0, 0], [0, 1, 0], [50, 12])))
    assert check_path(block_plan(it=face([80, 25, -6], [1, 0, 0], [0, 1, 0], [50, 12])))


def test_touches_keep_within_the_extent():
    plan = block_plan(it=face([40, 50, -6], [0, 1, 0], [1, 0, 0], [100, 12]))
    route = plan_route(plan, np.eye(4), MachineInfo("plain"))
    along = [step.touch.point[0] for step in route.visits[-1].steps]
    assert -1 <= min(along) < max(along) <= 81
