"""Points matched to a plan's features and units."""

import numpy as np
import pytest

from agent.errors import BadInputError
from agent.files.points import PointOptions, PointTable, read_measurement
from metrology import parse_plan

PLAN = parse_plan("""
format = 1
part = "plate"
[features.top]
type = "plane"
origin = [40, 25, 0]
normal = [0, 0, 1]
x_axis = [1, 0, 0]
size = [80, 50]
[features."Bohrung ø"]
type = "circle"
side = "internal"
origin = [40, 25, -3]
axis = [0, 0, 1]
diameter = 20
""")
POINTS = {
    "top": np.array([[5.0, 5, 0], [75, 5, 0], [75, 45, 0], [5, 45, 0]]),
    "Bohrung ø": np.array([[50.0, 25, -3], [40, 35, -3], [30, 25, -3], [40, 15, -3]]),
}


def table(path, header="feature,x,y,z", scale=1.0, rename=str, encoding="utf-8"):
    lines = [f"{rename(name)},{x},{y},{z}" for name, points in POINTS.items() for x, y, z in points * scale]
    path.write_text("\n".join([header, *lines]), encoding)
    return path


def assert_read(measured):
    assert sorted(measured) == sorted(POINTS)
    for name, points in POINTS.items():
        assert np.allclose(measured[name].points, points, rtol=0, atol=1e-12)


@pytest.mark.parametrize("how", [{}, {"rename": str.upper}, {"encoding": "cp1252"}, {"encoding": "cp850"}])
def test_names_are_matched_in_any_case_and_code_page(tmp_path, how):
    assert_read(read_measurement(table(tmp_path / "a.csv", **how), PLAN))


def test_stated_units_are_converted(tmp_path):
    assert_read(read_measurement(table(tmp_path / "a.csv", "feature,x [in],y [in],z [in]", 1 / 25.4), PLAN))


def test_inches_taken_for_millimetres_get_a_hint(tmp_path):
    path = table(tmp_path / "a.csv", scale=1 / 25.4)
    with pytest.raises(BadInputError, match=r"25\.4 times too small.*--units in"):
        read_measurement(path, PLAN)
    assert_read(read_measurement(path, PLAN, PointOptions(units="in")))


def test_millimetres_taken_for_inches_get_a_hint(tmp_path):
    with pytest.raises(BadInputError, match=r"25\.4 times too large.*--units mm"):
        read_measurement(table(tmp_path / "a.csv", scale=25.4), PLAN.model_copy(update={"units": "in"}))


def test_a_folder_has_a_file_for_each_feature(tmp_path):
    np.savetxt(tmp_path / "TOP.xyz", POINTS["top"])
    np.save(tmp_path / "Bohrung ø.npy", POINTS["Bohrung ø"])
    for stray in ("readme.txt", "._TOP.xyz", "top.png"):
        (tmp_path / stray).write_text("no points")
    assert_read(read_measurement(tmp_path, PLAN))
    np.savetxt(tmp_path / "top.txt", POINTS["top"])
    with pytest.raises(BadInputError, match="keep one"):
        read_measurement(tmp_path, PLAN)


def test_points_without_names_are_a_cloud(tmp_path):
    np.savetxt(tmp_path / "a.xyz", np.vstack(list(POINTS.values())))
    assert isinstance(read_measurement(tmp_path / "a.xyz", PLAN), PointTable)


def test_names_that_the_plan_lacks_are_refused(tmp_path):
    with pytest.raises(BadInputError, match="none of its names"):
        read_measurement(table(tmp_path / "a.csv", rename="old {}".format), PLAN)


def lines(template):
    return "".join(
        template.format(name=name, n=n, x=x, y=y, z=z) + "\n"
        for name, points in POINTS.items()
        for n, (x, y, z) in enumerate(points, 1)
    )


@pytest.mark.parametrize(
    "content",
    [
        "Name,Group,X,Y,Z\n" + lines("P{n},{name},{x},{y},{z}"),
        "Shift,Onderdeel,X,Y,Z\n" + lines("early,{name},{x},{y},{z}"),
        lines("job,{name},P{n},{x},{y},{z}"),
        lines("{name}_{n},{x},{y},{z}"),
        lines("# {name}\n{x} {y} {z}"),
        lines("Feature: {name}\n{x} {y} {z}"),
    ],
)
def test_features_are_found_wherever_the_file_names_them(tmp_path, content):
    (tmp_path / "a.csv").write_text(content, "utf-8")
    assert_read(read_measurement(tmp_path / "a.csv", PLAN))


def test_groups_that_the_plan_lacks_do_not_make_a_cloud(tmp_path):
    with pytest.raises(BadInputError, match="none of its names"):
        read_measurement(table(tmp_path / "a.csv", "Group,x,y,z", rename="old {}".format), PLAN)


def test_what_is_left_out_is_told(tmp_path):
    (tmp_path / "a.csv").write_text(lines("{name},{x},{y},{z}") + "Mean,1.0,2.0,3.0\n", "utf-8")
    told = []
    assert_read(read_measurement(tmp_path / "a.csv", PLAN, notify=told.append))
    assert told == ["a.csv: left out rows that give a nominal, a deviation or a summary: 1"]
