"""`cmm-agent fit` and `cmm-agent compare`."""

import numpy as np
import pytest

from metrology import CRITERIA, SHAPES, fit
from tests.support import paper_surfaces
from tests.support.random_features import arguments, feature


@pytest.fixture
def saved(tmp_path):
    def save(rows):
        np.savetxt(tmp_path / "points.txt", rows)
        return tmp_path / "points.txt"

    return save


@pytest.mark.parametrize("shape", SHAPES)
def test_json_is_the_librarys_fit(cli, saved, shape):
    points = feature(shape, 1)[1]
    ((key, value),) = arguments(shape, internal=True)[1].items()
    option = value if key == "side" else ",".join(map(str, value))
    outcome = cli("fit", shape, saved(points), "--criterion", "constrained-l2", f"--{key}", option, "--json")
    assert outcome.status == 0
    assert outcome.json() == fit(shape, points, criterion="constrained-l2", **{key: value}).to_dict()
    assert {"shape", "criterion", "count", "point", "direction", "form", "contacts"} <= set(outcome.json())


def test_the_other_options_reach_the_fit(cli, saved):
    points = feature("plane", 1)[1]
    for options, keywords in (
        (["--envelope"], {"envelope": True}),
        (["--weights", "area"], {"weights": "area"}),
        (["--probe-radius", "1.5"], {"probe_radius": 1.5}),
    ):
        found = cli("fit", "plane", saved(points), "--outward", "-0.1,0,-1", *options, "--json").json()
        assert found == fit("plane", points, outward=(-0.1, 0, -1), **keywords).to_dict()
        assert found["point"] != fit("plane", points).to_dict()["point"]


def test_normals_in_the_file_say_where_the_material_is(cli, saved):
    truth, points, normals = feature("cylinder", 1, error=0)
    found = cli(
        "fit", "cylinder", saved(np.hstack([points - normals, -normals])), "--probe-radius", 1, "--json"
    )
    assert found.json()["diameter"] == pytest.approx(truth.diameter)


def test_text_has_the_figures_and_warnings_go_to_standard_error(cli, saved):
    truth, points, _ = feature("circle", 1, error=0, arc=50)
    outcome = cli("fit", "circle", saved(points))
    assert f"diameter        {truth.diameter:.9f}\n" in outcome.stdout
    assert outcome.stderr.startswith("Warning: short arc")


@pytest.mark.parametrize("command", ["fit", "compare"])
@pytest.mark.parametrize(
    ("shape", "text", "options", "cause"),
    [
        ("blob", "0 0 0\n", [], "blob"),
        ("plane", None, [], "points.txt"),
        ("plane", "", [], "points.txt"),
        ("plane", "0 0 0\n1 0 0\n", [], "too few points"),
        ("plane", "0 0 0\n1 0 0\n2 0 0\n", [], "collinear"),
        ("plane", "0 0 0\n1 0 0\n0 1 nan\n", [], "line 3"),
        ("plane", "0 0 0\n1 0 0\n0 1 0\n", ["--outward", "up"], "not a direction"),
        ("plane", "0 0 0\n1 0 0\n0 1 0\n", ["--outward", "0,0,0"], "not zero"),
        ("plane", "0 0 0\n1 0 0\n0 1 0\n", ["--envelope"], "where the material is"),
    ],
)
def test_bad_input_is_status_2(cli, tmp_path, command, shape, text, options, cause):
    path = tmp_path / "points.txt"
    if text is not None:
        path.write_text(text)
    outcome = cli(command, shape, path, *options, "--json")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert cause in outcome.stderr


def test_a_meaningless_fit_is_bad_input_and_one_with_no_optimum_is_no_verdict(cli, saved):
    for shape, status, cause in (("cone", 2, "one linear size"), ("circle", 3, "do not surround")):
        outcome = cli(
            "fit", shape, saved(feature(shape, 1, arc=90)[1]), "--criterion", "mating", "--side", "internal"
        )
        assert outcome.status == status
        assert cause in outcome.stderr


def test_compare_gives_tilt_and_offset_from_least_squares(cli, saved):
    points = paper_surfaces.extruded(paper_surfaces.concave())
    rows = {
        row["criterion"]: row
        for row in cli("compare", "plane", saved(points), "--outward", "0,0,1", "--json").json()["fits"]
    }
    assert tuple(rows) == CRITERIA
    # The concave face rests level on its ends.
    assert rows["constrained-l2"]["tilt"] == pytest.approx(-np.polyfit(points[:, 0], points[:, 2], 1)[0])
    assert rows["constrained-l2"]["offset"] == pytest.approx(-points[:, 2].mean())
    assert rows["shifted-l2"]["tilt"] == pytest.approx(0, abs=1e-12)
    assert "one linear size" in rows["mating"]["refused"]


def test_compare_prints_a_row_or_a_reason_for_each_criterion(cli, saved):
    path = saved(paper_surfaces.two_circle_hole(1e-6))
    table = cli("compare", "circle", path, "--side", "internal").stdout
    rows = {line.split()[0]: line.split() for line in table.splitlines() if line.strip()}
    assert set(CRITERIA) <= set(rows)
    assert rows["minimum-material"][3] == "20.100001"
    assert "mating: rocking or tied" in table
    assert "mating needs to know where the material is" in cli("compare", "circle", path).stdout


def test_residuals_go_to_a_file_with_the_outliers_marked(cli, saved, tmp_path):
    turns, radii = np.radians(np.arange(0, 360, 10)), np.where(np.arange(36) == 7, 11, 10)
    points = saved(np.column_stack([radii * np.cos(turns), radii * np.sin(turns), 0 * turns]))
    options = ("--diameter", "20", "--residuals", tmp_path / "d.csv", "--outliers", "--json")
    found = cli("fit", "circle", points, *options).json()
    assert (found["removed"], found["rms"]) == ([7], pytest.approx(0, abs=1e-9))
    written = np.genfromtxt(tmp_path / "d.csv", delimiter=",", names=True)
    assert written["residual"] == pytest.approx(radii - 10, abs=1e-8)
    assert written["index"][written["removed"] == 1].tolist() == [7]


def test_residuals_never_overwrite_the_points(cli, saved):
    points = saved(feature("plane", 1)[1])
    before = points.read_bytes()
    outcome = cli("fit", "plane", points, "--residuals", points)
    assert (outcome.status, points.read_bytes()) == (2, before)
    assert "would overwrite" in outcome.stderr
