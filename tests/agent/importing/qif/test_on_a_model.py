import pytest

from agent import load_plan
from tests.support.qif_file import QifFile, plus_minus

BAND = {"Tolerance": plus_minus(0.1)}


@pytest.fixture
def imported(cli, plate_file, tmp_path):
    def imported(qif):
        (tmp_path / "a.qif").write_text(str(qif), "utf-8")
        outcome = cli("import-qif", tmp_path / "a.qif", "--model", plate_file, "-o", tmp_path / "a.toml")
        return outcome.stderr if outcome.status else load_plan(tmp_path / "a.toml")

    return imported


def test_the_model_gives_what_the_file_leaves_unsaid(imported):
    qif = QifFile()
    top = qif.feature("Plane", "top", Location="5 5 0", Normal="0 0 1")
    axis = {"AxisPoint": "20 25 -2", "Direction": "0 0 1"}
    hole = qif.feature("Cylinder", "hole", {"Diameter": 10}, Axis=axis)
    ring = qif.feature("Circle", "ring", {"Diameter": 12}, Location="40 25 4", Normal="0 0 1")
    qif.characteristic("Flatness", "1", [top], {"ToleranceValue": 0.1})
    qif.characteristic("Diameter", "2", [hole], BAND, TargetValue=10)
    qif.characteristic("Diameter", "3", [ring], BAND, TargetValue=12)
    plan = imported(qif)
    top, hole, ring = (plan.features[name] for name in ("top", "hole", "ring"))
    assert (sorted(top.size), hole.length, hole.side, ring.side) == ([50, 80], 15, "internal", "external")
    assert not plan.unchecked
    assert plan.probing.stylus.ball_diameter == 2


def test_a_model_that_is_slightly_off_does_not_move_a_nominal(qif, imported):
    definition, axis = (
        {"InternalExternal": "INTERNAL", "Diameter": 10},
        {"AxisPoint": "20.05 25 0", "Direction": "0 0 -1"},
    )
    qif.characteristic(
        "Diameter", "2", [qif.feature("Cylinder", "hole", definition, Axis=axis)], BAND, TargetValue=10
    )
    plan = imported(qif)
    assert plan.features["hole"].origin == (20.05, 25, 0)
    assert [entry.id for entry in plan.unchecked] == ["assumed extents"]


def test_a_feature_that_the_model_lacks_is_named(qif, imported):
    qif.characteristic("Diameter", "2", qif.holes, BAND, TargetValue=10)
    qif.characteristic("Diameter", "3", [qif.hole("third", 72)], BAND, TargetValue=10)
    plan = imported(qif)
    assert [c.id for c in plan.characteristics] == ["flat", "2"]
    assert plan.unchecked[0].reason.startswith("feature third: no face of")


def test_another_parts_model_is_refused(qif, imported):
    qif.characteristic("Diameter", "2", [qif.hole("a", 8), qif.hole("b", 72)], BAND, TargetValue=10)
    assert "2 of 3 features miss it, such as a, b" in imported(qif)
