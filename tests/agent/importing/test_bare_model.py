import re

import pytest

from agent import load_plan
from agent.files.models import read_model
from agent.importing.bare_model import name_features
from agent.importing.finishing import finish
from agent.importing.record import Callout, Entry, Feature, Record
from tests.support.solids import box, cylinder


@pytest.fixture(scope="module")
def text(plate_file):
    top = {"format": 1, "part": "plate", "model": plate_file.as_posix()}
    record = Record(plate_file.name, top, model=read_model(plate_file).model)
    name_features(record)
    return finish(record).text


def test_its_holes_bosses_and_main_faces_have_plain_names(cli, text, tmp_path):
    (path := tmp_path / "plan.toml").write_text(text, "utf-8")
    features = load_plan(path).features
    assert set(features) == {"bottom", "face_1", "front", "back", "left", "right"} | {
        "boss_12_1",
        "hole_10_1",
        "hole_10_2",
    }
    assert [features[f"hole_10_{n}"].origin[0] for n in (1, 2)] == pytest.approx([20, 60], abs=1e-3)
    checked = cli("check", path, "--no-path")
    assert (checked.status, "no part can pass" in checked.stdout) == (0, True)


def test_the_example_passes_once_it_is_uncommented(cli, text, tmp_path):
    plan, example = text.split("lines below.")
    (path := tmp_path / "plan.toml").write_text(plan + re.sub("(?m)^# ", "", example), "utf-8")
    result = cli("run", path, "--machine", "sim://", "--json").json()
    assert [c["type"] for c in result["characteristics"]] == ["flatness", "size", "perpendicularity"]
    assert result["verdict"] == "pass"


def test_a_hole_that_takes_no_ball_is_left_to_a_gauge(tmp_path):
    path = (box((0, 0, -5), (20, 20, 0)) - cylinder((10, 10, 1), (0, 0, -1), 0.4, 10)).save(
        tmp_path / "a.stp"
    )
    hole = Feature("jet", {"type": "cylinder", "faces": [[10.2, 10, -2]]})
    callout = Callout("1", "size", [Entry({"id": "1", "type": "size", "plus_minus": 0.02}, [hole])])
    top = Feature("top", {"type": "plane", "faces": [[5, 5, 0]]})
    keys = {"format": 1, "part": "a", "model": "a.stp"}
    imported = finish(Record("a.stp", keys, [callout], [top], model=read_model(path).model))
    assert imported.whole == 0
    assert re.match("feature jet: .*ball", imported.unchecked[0]["reason"])
