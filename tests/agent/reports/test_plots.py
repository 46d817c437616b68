"""The data behind the pictures, against the errors that the plate was built with."""

import numpy as np
import pytest

from agent.dashboard.fleet import MOST_LIVE_POINTS, Fleet
from agent.dashboard.history import History
from agent.mqtt.connection import Received
from agent.mqtt.messages import Progress
from agent.reports import control_frames
from agent.reports.plots.pictures import pictures_of
from agent.reports.plots.thinning import kept
from metrology.inspection import FeaturePoints
from tests.support import wavy_plate


@pytest.fixture(scope="module")
def plate():
    return wavy_plate.inspected()


@pytest.fixture(scope="module")
def plots(plate):
    return pictures_of(*plate)["plots"]


def test_the_polar_plot_shows_the_lobes_where_they_are(plots):
    (plot,) = plots["bore-round"]
    angles = np.radians(np.arange(0, 360, 10))
    lobes = wavy_plate.LOBES * np.cos(3 * angles)
    assert plot["outward"] * np.array(plot["deviations"]) == pytest.approx(lobes, abs=1e-6)
    # Plots place the plan by a best fit of all features, which the misplaced hole turns a little.
    assert np.exp(1j * np.radians(plot["angles"])) == pytest.approx(np.exp(1j * angles), abs=0.005)


def test_the_map_puts_only_the_bump_outside_the_zone(plots):
    (plot,) = plots["top-flat"]
    outside = np.abs(plot["deviations"]) > plot["upper"] / 2
    assert np.column_stack([plot["x"], plot["y"]])[outside].round().tolist() == [[70, 20]]


def test_the_target_shows_offset_and_bonus(plots):
    plot = next(plot for plot in plots["hole-place"] if plot["feature"] == "h1")
    assert plot["offset"] == pytest.approx(wavy_plate.HOLE_OFFSET, abs=1e-5)
    assert (plot["stated"], plot["bonus"]) == pytest.approx((0.1, 0.06), abs=1e-5)


def test_the_target_shows_where_the_hole_lay_before_datum_shift(plots):
    (plot,) = plots["h1-to-boss"]
    assert plot["unshifted"] == pytest.approx(wavy_plate.HOLE_OFFSET, abs=1e-5)
    # The boss is 0.04 under its largest size, so it lets the gauge move 0.02.
    assert np.hypot(*plot["offset"]) == pytest.approx(np.hypot(*wavy_plate.HOLE_OFFSET) - 0.02, abs=1e-4)


def test_the_scene_is_in_machine_coordinates(plate):
    clouds = pictures_of(*plate)["scene"]["clouds"]
    assert [cloud["feature"] for cloud in clouds] == list(plate[2])
    for cloud in clouds:
        assert cloud["points"] == pytest.approx(plate[2][cloud["feature"]].points.ravel(), abs=1e-4)


def test_control_frames_read_as_on_the_drawing(plate):
    plan, result, _ = plate
    frames = {
        c.id: [[getattr(item, "name", item) for item in box] for box in control_frames.compartments(c, plan)]
        for c in result.characteristics
    }
    assert frames["hole-place"] == [["position"], ["diameter", "0.1", "MMC"], ["A"], ["B"], ["C"]]
    assert frames["h1-to-boss"][2:] == [["A"], ["D", "MMC"], ["B"]]
    assert frames["top-flat"] == [["flatness"], ["0.03"]]
    assert frames["bore-size"] == []


def test_thinning_a_million_points_keeps_a_burr_and_a_dent():
    deviations = np.random.default_rng(0).normal(size=1_000_000)
    deviations[[123_457, 900_001]] = 9, -9
    indices = kept(deviations, 1500)
    assert len(indices) <= 1500
    assert {123_457, 900_001} <= set(indices)
    assert np.median(np.abs(deviations[indices])) < 1


def test_a_page_opened_during_a_long_scan_gets_a_bounded_sample_of_all_of_it():
    fleet = Fleet(History(None))
    for batch in range(100):
        progress = Progress(run_id="r1", part="plate", sample={"top": [(batch, n, 0) for n in range(500)]})
        fleet.on_message(Received(agent="cmm-1", kind="fit", message=progress, retained=False))
    points = next(event for event in fleet.backlog("cmm-1") if event["type"] == "points")["sample"]["top"]
    assert len(points) <= MOST_LIVE_POINTS
    assert {x for x, _, _ in points} == set(range(100))


def test_the_walls_of_a_slot_get_a_map_each():
    text = wavy_plate.PLAN.replace(
        '["top"], tolerance = 0.1, datums = ["A"]', '["slot"], tolerance = 0.1, datums = ["A", "B", "C"]'
    )
    text += """slot = { type = "width", origin = [60, 30, -5], normal = [1, 0, 0], x_axis = [0, 1, 0],\
        size = [60, 10], width = 6, side = "internal" }"""
    walls = [(x, y, z) for x in (57.01, 63.03) for y in (5, 30, 55) for z in (-8, -2)]
    measured = wavy_plate.measure() | {"slot": FeaturePoints(np.add(walls, [300, 200, 100]))}
    maps = pictures_of(*wavy_plate.inspected(text=text, measured=measured))["plots"]["top-profile"]
    assert {plot["wall"]: plot["deviations"] for plot in maps} == {
        "−X": pytest.approx([0.01] * 6, abs=1e-6),
        "X": pytest.approx([-0.03] * 6, abs=1e-6),
    }
