"""Added touches on the simulator: what is published, stored and said."""

import asyncio
import html

import numpy as np

from agent.daemon.single_run import measure_once
from agent.files.plans import load_plan
from agent.mqtt.messages import Frame, Progress
from agent.settings import Settings

PLAN = """format = 1
part = "block"
extent = [[0, 0, -25], [60, 40, 0]]
datums = { A = "top" }
characteristics = [
  { id = "flat", type = "flatness", features = ["top"], tolerance = 0.03 },
  { id = "round", type = "cylindricity", features = ["bore"], tolerance = 0.03 },
  { id = "square", type = "perpendicularity", features = ["bore"], tolerance = 0.2, datums = ["A"] },
]
[features]
top = { type = "plane", origin = [30, 20, 0], normal = [0, 0, 1], x_axis = [1, 0, 0], size = [60, 40] }
[features.bore]
type = "cylinder"
side = "internal"
origin = [30, 20, 0]
axis = [0, 0, -1]
length = 15
diameter = 20
"""


def test_a_datum_with_more_points_is_published_again_and_the_totals_follow(tmp_path):
    (path := tmp_path / "block.toml").write_text(PLAN)
    settings, heard = Settings(machine="sim://?protocol=grbl&errors=top:ripple:0.024"), []

    async def measure():
        listeners = [lambda _, message: heard.append(message)]
        return await measure_once(
            settings, "block", load_plan(path), None, asyncio.Event(), lambda _: listeners
        )

    _, result = asyncio.run(measure())
    (added,) = result.added
    frames, progress = ([each for each in heard if isinstance(each, kind)] for kind in (Frame, Progress))
    assert (result.verdict, added.feature, added.characteristics, added.settled) == (
        "pass",
        "top",
        ["flat"],
        True,
    )
    assert len(frames) > 1
    assert np.allclose(frames[-1].matrix, result.frames["A"].matrix)
    assert all(each.taken <= each.planned for each in progress)
    last = progress[-1]
    assert (last.taken, last.planned, last.added, last.features_done) == (
        *[36 + added.count] * 2,
        added.count,
        2,
    )


def test_a_run_says_what_it_added_and_replays_to_the_same(cli, tmp_path):
    (path := tmp_path / "block.toml").write_text(PLAN)
    data, report = ("--data", tmp_path / "data"), tmp_path / "report.html"
    outcome = cli(
        "run", path, "--machine", "sim://?errors=bore:barrel:0.033", *data, "--json", "--report", report
    )
    result, again = outcome.json(), cli("replay", "last", *data, "--json").json()
    (added,) = result["added"]

    assert (outcome.status, [entry["id"] for entry in result["unsettled"]]) == (3, ["round"])
    assert again == result
    assert added["reason"] in cli("replay", "last", *data).stdout
    assert added["reason"] in html.unescape(report.read_text())
    cli("runs", "export", "last", "--to", tmp_path / "out", *data)
    (points,) = (tmp_path / "out").rglob("*points*.csv")
    values = [
        each["value"]
        for each in cli("evaluate", path, points, "--probe-radius", 1, "--json").json()["characteristics"]
    ]
    assert np.allclose(values, [each["value"] for each in result["characteristics"]], rtol=0, atol=1e-6)

    path.write_text(PLAN.replace("0.03 }", "0.05 }"))
    assert cli("replay", "last", "--plan", path, *data).status == 0
