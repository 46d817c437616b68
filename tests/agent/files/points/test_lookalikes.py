"""Numbers that pass for coordinates, and points that cannot be taken as they stand."""

import numpy as np
import pytest

from agent.errors import BadInputError
from agent.files.points import read_measurement
from metrology import parse_plan
from tests.support.point_files import POINTS, rows

TURN = np.radians(np.arange(0, 360, 30))
RING = np.column_stack([40 + 10 * np.cos(TURN), 30 + 10 * np.sin(TURN), 0 * TURN]).round(3)
PLAN = """format = 1
part = "pad"
[features.top]
type = "plane"
origin = [40, 20, 0]
normal = [0, 0, 1]
x_axis = [1, 0, 0]
size = [80, 40]
[[characteristics]]
id = "flat"
type = "flatness"
features = ["top"]
tolerance = 5
"""


def terse(form, points):
    """With only the digits that each number needs."""
    return "".join(form.format(*point, n=n) + "\n" for n, point in enumerate(points.tolist()))


PLY = "ply\nformat ascii 1.0\nelement vertex 12\n" + "".join(f"property float {a}\n" for a in "xyz")
PLY += "end_header\n"
READ = {
    "bars in brackets": rows("P{n}({x}|{y}|{z})"),
    "NumPy's scalars": rows("[np.float64({x}), np.float64({y}), np.float64({z})]"),
    "numbered letters": rows("x{n}={x}, y{n}={y}, z{n}={z}"),
    "XML attributes": rows('<point x="{x}" y="{y}" z="{z}"/>'),
    "spaces after the sign": rows("X+  {x} Y+  {y} Z{z}"),
    "ParaView's titles": "Normals:0,Normals:1,Normals:2,Points:0,Points:1,Points:2\n"
    + rows("0,0,1,{x},{y},{z}"),
    "a centre above its points": "Nominal 1.0 2.0 3.0\nActual 1.1 2.0 3.0\n" + rows("Pt{n} {x} {y} {z}"),
    "a centre among axis lines": rows("Point {n}\nX {x}\nY {y}\nZ {z}")
    + "Circle\nX 3.0\nY 4.0\nZ 5.0\nD 2.0\n",
    "a PLY on one line": PLY + rows("{x} {y} {z}").replace("\n", " "),
}


@pytest.mark.parametrize("content", READ.values(), ids=READ)
def test_gives_the_points_alone(read, content):
    assert read(content).points.tolist() == POINTS.tolist()


HEIGHTS = "0.05 0.07 0.04\n0.07 0.05 0.06\n0.03 0.08 0.05\n"
REFUSED = {
    "a date above terse rows": ("2024 3 15\n" + terse("{} {} {}", RING), "--skip-rows 1"),
    "pandas' titles": ("0,1,2\n" + terse("{},{},{}", RING), "--skip-rows 1"),
    "pandas' titles and index": (",0,1,2\n" + terse("{n},{},{},{}", RING), "--skip-rows 1"),
    "three heights to a row": (HEIGHTS, "--spacing"),
    "x joined to a word": (rows("GOTO/{x},{y},{z}"), "joins a number"),
    "a time before the point": (terse("170{n:02}.25,{},{},{}", RING + 0.5 * TURN[:, None]), "-,x,y,z"),
    "radius, then angle": (terse("10.00{n} {}", np.degrees(TURN)[:, None].round()), "radius,angle"),
    "number, angle, radius": (terse("{n} {} 10.00{n}", np.degrees(TURN)[:, None].round()), "-,angle,radius"),
    "angles and a value": ("Angle,Value\n0,1.5\n90,1.6\n180,1.4\n", "angle,deviation"),
    "elements after nodes": ("*Node\n" + rows("{n},{x},{y},{z}") + "*Element\n1,1,2,3\n", "finite-element"),
    "more vertices than counted": (PLY.replace("12", "11") + rows("{x} {y} {z}"), "header counts"),
}


@pytest.mark.parametrize(("content", "said"), REFUSED.values(), ids=REFUSED)
def test_is_refused(read, content, said):
    with pytest.raises(BadInputError, match=said):
        read(content)


def test_three_columns_are_what_the_option_says(read):
    assert len(read(HEIGHTS, spacing=(10, 10)).points) == 9
    assert len(read(HEIGHTS, columns="x,y,z").points) == 3


def test_a_whole_first_point_that_equals_the_count_is_a_point(read):
    arc = np.column_stack([11 * np.cos(TURN / 1.1), 11 * np.sin(TURN / 1.1), 0 * TURN]).round(3)
    assert read(terse("{:g} {:g} {:g}", arc)).points.tolist() == arc.tolist()


def test_row_numbers_before_terse_x_and_y(read):
    assert read(terse("{n} {} {}", RING)).points.tolist() == RING.tolist()
    assert "-,x,y" in read(terse("{n}0 {} {}", RING)).warnings[0]


def test_a_grid_with_zero_in_its_corner(read):
    table = read("Bed\n0 10 20 30\n5 0.1 0.2 0.3\n15 0.4 0.5 0.6\n")
    assert table.points[[0, -1]].tolist() == [[10, 5, 0.1], [30, 15, 0.6]]


def test_units_in_a_column_or_for_z_alone(read):
    assert read("x,y,z,unit\n" + rows("{x},{y},{z},in")).units == "in"
    assert read("Unit,x,y,z\n" + rows("in.,{x},{y},{z}")).units == "in"
    assert read("x,y,z,dev,unit\n" + rows("{x},{y},{z},1.5,um")).units is None
    table = read("X (mm),Y (mm),Z (µm)\n" + rows("{x},{y},{z}"))
    assert table.units == "mm"
    assert np.allclose(table.points, POINTS * [1, 1, 0.001])


def test_blocks_that_begin_with_their_names(read):
    blocks = f"BEGIN bore\n{terse('{} {} {}', RING)}END\nBEGIN top\n{rows('{x} {y} {z}')}END\n"
    assert read(blocks, feature="bore").points.tolist() == RING.tolist()


def test_pixels_of_no_depth_are_warned_of(read):
    scan = terse("{} {} {}", POINTS + np.array([0, 0, 400]))
    assert "exactly 0" in read(scan + "3.5 2.5 0.0\n").warnings[0]


def test_the_slow_hit_of_two_is_taken(read):
    log = "G38.2 Z-5 F200\n[PRB:{0},{1},0.1:1]\nG38.2 Z-5 F20\n[PRB:{0},{1},{2}:1]"
    assert read(terse(log, RING)).points.tolist() == RING.tolist()
    assert len(read(terse(log.replace("F200", "F20"), RING)).points) == 24


def test_points_of_two_coordinate_systems_are_not_taken_together(read, tmp_path):
    top, other = (rows(f"FA({name})[{{n}}]=FEAT/POINT,CART,{{x}},{{y}},{{z}},0,0,1") for name in ("top", "B"))
    moved = f"DA(A)=DATSET/MCS\n{top}DA(B)=TRANS/XORIG,0.5\n"
    assert len(read(moved + "RECALL/DA(A)\n" + other).points) == 24
    assert len(read(moved + other, feature="B").points) == 12
    with pytest.raises(BadInputError, match=r"line 15: .* another coordinate system"):
        read_measurement(tmp_path / "points.txt", parse_plan(PLAN))


@pytest.mark.parametrize(("k", "status"), [(1, 0), (-1, 2)])
def test_the_other_normals_are_checked_against_the_plan(cli, tmp_path, k, status):
    bore = '[features.bore]\ntype = "cylinder"\nside = "internal"\norigin = [40, 30, 0]\naxis = [0, 0, -1]\n'
    bore += "length = 8\ndiameter = 20\n"
    bore += '[[characteristics]]\nid = "size"\ntype = "size"\nfeatures = ["bore"]\nlimits = [19, 21]\n'
    (tmp_path / "plan.toml").write_text(PLAN.partition("[features")[0] + bore)
    points = np.vstack([RING - [0, 0, 1], RING - [0, 0, 7]])
    normals = k * ([40, 30, 0] - points) * [0.1, 0.1, 0]
    normals[::3] = np.nan
    table = terse("bore,{},{},{},{},{},{}", np.hstack([points, normals]))
    (tmp_path / "points.csv").write_text("feature,x,y,z,i,j,k\n" + table)
    assert cli("evaluate", tmp_path / "plan.toml", tmp_path / "points.csv").status == status
