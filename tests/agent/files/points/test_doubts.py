"""What is left out is counted, what is assumed is said, and a refusal's advice works."""

import re
import shlex

import numpy as np
import pytest

from agent.errors import BadInputError
from tests.support.point_files import HEIGHTS, LAYOUTS, POINTS, grid, halves, pcd, ply, rows

ANGLES = np.arange(0, 360, 15)
LOBES = 0.004 * np.cos(np.radians(3 * ANGLES))
RING = (12.5 + LOBES)[:, None] * np.column_stack([np.cos(np.radians(ANGLES)), np.sin(np.radians(ANGLES))])
RING = np.pad(RING, ((0, 0), (0, 1)))


def pairs(*columns, separator=" "):
    return "".join(
        separator.join(f"{value:.9f}" for value in row) + "\n" for row in zip(*columns, strict=True)
    )


@pytest.mark.parametrize(
    ("layout", "said"),
    [
        ("pixels of NaN", "points that are NaN.*: 13"),
        ("pixels of zeros", "points at 0 0 0.*: 12"),
        ("PTX", "points at 0 0 0.*: 1"),
        ("Duet map", "places.*: 4"),
        ("Grbl console", "probe moves that touched nothing.*: 1"),
        ("Grbl console", "reports that repeat.*: 1"),
        ("Grbl console", "--probe-radius"),
        ("DMIS raw data", "--probe-radius"),
        ("a summary below", "rows.*: 2"),
        ("nominal lines", "lines.*: 12"),
        ("nominal and measured blocks", "rows.*: 12"),
        ("names in brackets", "several features .A1, B2"),
    ],
)
def test_says_what_it_left_out_or_assumed(read, layout, said):
    assert any(re.search(said, warning) for warning in read(LAYOUTS[layout]).warnings)


def test_a_warning_reaches_the_fit(cli, tmp_path):
    (tmp_path / "a.xyz").write_text(LAYOUTS["pixels of zeros"])
    fitted = cli("fit", "plane", tmp_path / "a.xyz", "--json").json()
    assert (fitted["count"], fitted["warnings"][0]) == (
        12,
        "a.xyz: left out points at 0 0 0 (no reading): 12",
    )


def test_each_point_knows_its_line(read):
    assert read("# pad\n" + rows("{x} {y} {z}\n\n0 0 0")).rows.tolist() == list(range(2, 38, 3))


PLATE = np.array([[x, y, 0.001 * x * y] for x in range(0, 40, 10) for y in range(0, 40, 10)])
TRACE = np.array([[n, 5.0, 0.01 * (n % 3)] for n in range(20)])
ORDINARY = {
    "a corner at the origin": (rows("{x} {y} {z}", PLATE), PLATE),
    "a contour closed at the origin": (rows("{x} {y} {z}", PLATE) + "0 0 0\n", np.vstack([PLATE, [0, 0, 0]])),
    "every point taken three times": (rows("{x} {y} {z}", PLATE) * 3, np.tile(PLATE, (3, 1))),
    "x in whole steps": (rows("{n} {y} {z}", TRACE, first=0), TRACE),
    "a first point typed in whole numbers": (
        "10 20 1\n" + rows("{x} {y} {z}"),
        np.vstack([[10, 20, 1], POINTS]),
    ),
    "a blank line after three rows": (
        "6 5 3\n2 6 4\n3 7 5\n\n9 8 6\n",
        [[6, 5, 3], [2, 6, 4], [3, 7, 5], [9, 8, 6]],
    ),
    "features called v, X and Y": (
        "v 1 2 3\nX 4 5 6\nY 7 8 9\nX 1 5 6\nY 2 8 9\n".replace("v 1", "feature x y z\nv 1"),
        [[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 5, 6], [2, 8, 9]],
    ),
    "names with brackets": (rows("hole(2),{x},{y},{z}"), POINTS),
    "names like axis words": (rows("X1Y2,{x},{y},{z}"), POINTS),
    "an origin in the title": ("# origin X=1.5 Y=2.5 Z=0\n" + rows("{x} {y} {z}"), POINTS),
    "a nominal in the title": ("Bore nominal 20\n" + rows("{x} {y} {z}"), POINTS),
    "an empty first column": (rows(",{x},{y},{z}"), POINTS),
}


@pytest.mark.parametrize(("content", "points"), ORDINARY.values(), ids=ORDINARY)
def test_what_only_resembles_a_fault_is_read_as_it_stands(read, content, points):
    table = read(content)
    assert (table.points.tolist(), table.warnings) == (np.round(points, 3).tolist(), ())


@pytest.mark.parametrize("first", [0, 1, 101])
def test_a_row_number_before_x_and_y_is_no_coordinate(read, first):
    table = read(rows("{n} {x} {y}", RING, first))
    assert np.allclose(table.points, RING, atol=0.001)
    assert "--columns x,y,z" in table.warnings[0]


@pytest.mark.parametrize(
    ("above", "units"),
    [
        ("// AXES = CARTESIAN: X, Y, Z (inches)", "in"),
        ("# All dimensions are in inches", "in"),
        ("Length unit: mm; angle unit: deg", "mm"),
        ("N,X,Y,Z,Dev\n-,in,in,in,um", "in"),
        ("N,X,Y,Z,Dev\n[–],[mm],[mm],[mm],[deg]", "mm"),
        ("Stylus (mm): 2\nN,X,Y,Z,Dev", None),
    ],
)
def test_units_wherever_the_header_states_them(read, above, units):
    table = read(f"{above}\n" + rows("{n},{x},{y},{z},0.5" if "Dev" in above else "{x},{y},{z}"))
    assert (table.units, table.points.tolist()) == (units, POINTS.tolist())


def test_what_machines_state_beside_their_points(read):
    assert read(LAYOUTS["DMIS points beside their nominals"].replace("/MM", "/INCH")).units == "in"
    assert read("$13=1\n" + LAYOUTS["Grbl console"]).units == "in"
    results = read(LAYOUTS["inspection results"])
    assert (results.probe_radius, results.normals.tolist()) == (1.5, [[0, 0, 1]] * 12)
    polar = read("UNITS/MM,ANGDEC\nWKPLAN/YZPLAN\nFA(P)=FEAT/POINT,POL,2,90,5,1,0,0\n")
    assert np.allclose(polar.points, [[5, 0, 2]])


def test_a_bad_normal_costs_that_normal_alone(read):
    assert read(LAYOUTS["a bad normal"]).normals.tolist() == [[0, 0, 0]] + [[0, 0, 1]] * 11


@pytest.mark.parametrize("axis", [0, 2])
def test_an_organised_array(read, tmp_path, axis):
    image = np.vstack([POINTS, [[np.nan] * 3] * 2, [[0, 0, 0]] * 6]).reshape(4, 5, 3)
    np.save(tmp_path / "a.npy", np.moveaxis(image, 2, axis))
    assert read((tmp_path / "a.npy").read_bytes()).points.tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Angle (deg),Radius (mm)\n" + pairs(ANGLES, 12.5 + LOBES, separator=","), {}),
        ("R theta\n" + pairs(12.5 + LOBES, np.radians(ANGLES)), {}),
        ("Winkel [°];Abweichung [µm]\n" + pairs(ANGLES, 1000 * LOBES, separator=";"), {"base_radius": 12.5}),
        (pairs(ANGLES, LOBES), {"columns": "angle,deviation", "base_radius": 12.5}),
    ],
)
def test_a_roundness_testers_table(read, content, options):
    assert np.allclose(read(content, **options).points, RING, rtol=0, atol=1e-7)


MARLIN = "Recv: Bilinear Leveling Grid:\nRecv:   0  1  2  3\n" + grid(" ", "Recv: {j} ") + "Recv: ok\n"
FROM_ORIGIN = POINTS - [10.5, 5.25, 0]
ADVISED = {
    "sizes above the rows": ("4 3\n" + rows("{x} {y} {z}"), POINTS),
    "counts that could be a point": ("4 3 12\n" + rows("{x} {y} {z}"), POINTS),
    "a date above the rows": ("2024 01 15\n" + rows("{x} {y} {z}"), POINTS),
    "a title and a number": ("Serial\n4711\n" + rows("{x} {y} {z}"), POINTS),
    "titles in no known language": ("Nr;Ost;Nord;Hoch\n" + rows("{n};{x};{y};{z}"), POINTS),
    "ids that do not count": (rows("{n}0 {x} {y} {z}"), POINTS),
    "angles with no header": (pairs(ANGLES, 12.5 + LOBES), RING),
    "deviations": ("Angle,Deviation\n" + pairs(ANGLES, LOBES, separator=","), RING),
    "a Marlin grid": (MARLIN, FROM_ORIGIN),
    "axis lines with no titles": (rows("X {nom} {x} 0.1\nY {nom} {y} 0.1\nZ {nom} {z} 0.1"), POINTS),
    "ball centres of no radius": ("PRCOMP/OFF\n" + LAYOUTS["DMIS points of a feature"], POINTS),
}
KNOWN_TO_THE_USER = {"--spacing": "20,15", "--base-radius": "12.5", "--probe-radius": "0"}


@pytest.mark.parametrize(("content", "points"), ADVISED.values(), ids=ADVISED)
def test_the_advice_works_when_it_is_followed(cli, tmp_path, content, points):
    path, residuals = tmp_path / "points.txt", tmp_path / "residuals.csv"
    path.write_text(content)
    refused = cli("fit", "plane", path)
    assert refused.status == 2
    option, value = re.search(r"(?:give|such as) (--[\w-]+) ?(\S*)", refused.stderr).groups()
    advice = [option, KNOWN_TO_THE_USER.get(option) or shlex.split(value.rstrip(",;"))[0]]
    assert cli("fit", "plane", path, *advice, "--residuals", residuals).status == 0
    assert np.allclose(np.genfromtxt(residuals, delimiter=",", names=True)[["x", "y", "z"]].tolist(), points)


def test_a_bare_grid_of_heights(read):
    with pytest.raises(BadInputError, match="--spacing"):
        read(grid(","))
    assert read(grid(",", heights=HEIGHTS), spacing=(20, 15)).points.tolist() == FROM_ORIGIN.tolist()


BEYOND_OPTIONS = {
    "a DMIS program": (rows("F(P{n})=FEAT/POINT,CART,{x},{y},{z},0,0,1"), "nominal"),
    "DMIS features alone": ("FA(C1)=FEAT/CIRCLE,INNER,CART,1,2,3,0,0,1,20\n", "none of their points"),
    "a PC-DMIS program never run": (
        "A=FEAT/PLANE\n" + rows("HIT/BASIC,<{x},0,0>,<0,0,1>,<{x},0,0>"),
        "not been run",
    ),
    "G-code": ("G0 X0 Y0 Z5\n" + rows("G1 X{x} Y{y} Z{z}"), "program"),
    "nominal columns": ("X nom,Y nom,Z nom\n" + rows("{x},{y},{z}"), "nominal"),
    "nominal inspection points": (rows("G800 N{n} X{x} Y{y} Z{z}"), "no measured"),
    "an actual that is missing": ("Axis;Actual;Nominal\nX;1.5;1\nY;;2\nZ;3.5;3\n", "line 3"),
    "misses alone": (rows("[PRB:{x},{y},{z}:0]"), "fresh hit"),
    "sizes from a probing cycle": ("SIZE D20.0  ACTUAL 20.01  DEV 0.01\n", "not the points"),
    "feet": ("Units: feet\n" + rows("{x} {y} {z}"), "unknown"),
    "DXF": ("0\nSECTION\n2\nENTITIES\n0\nPOINT\n10\n1.5\n20\n2.5\n", "DXF"),
    "LAS": (b"LASF" + bytes(400), "LAS"),
    "a word among the rows": ("Pad\n" + rows("{x} {y} {z}") + "overrange\n" + rows("{x} {y} {z}"), "line 14"),
    "a bad row in a block": (halves("Plane {name}\n").replace("0.375", "n/a"), "line 4"),
    "a block short of its count": (halves("{name}\n7\n"), "cut short"),
    "a PLY of a huge count": (ply("<").replace(b"vertex 12", b"vertex 999999999999"), "cut short"),
    "a PCD of a huge count": (
        pcd("binary_compressed").replace(b"POINTS 12", b"POINTS 999999999999"),
        "damaged",
    ),
    "prose with numbers": ("1.5 2.5 a b 7.5 1.5 9.5\n3.5 4.5 5.5 6.5\n1.5 2.5 3.5 4.5 5.5\n", "no table"),
}


@pytest.mark.parametrize(("content", "cause"), BEYOND_OPTIONS.values(), ids=BEYOND_OPTIONS)
def test_where_no_option_helps_none_is_named(read, content, cause):
    with pytest.raises(BadInputError, match=cause) as refusal:
        read(content)
    assert " --" not in str(refusal.value)


def test_faces_after_bare_vertices_are_refused(read):
    with pytest.raises(BadInputError, match=r"line 13: .* faces"):
        read(rows("{x} {y} {z}") + "0 1 2\n2 1 3\n")


@pytest.mark.parametrize("name", ["A", "end", "max", "centre"])
@pytest.mark.parametrize("bad", ["#DIV/0!", "", "n/a"])
def test_a_bad_row_is_never_taken_for_a_heading_or_a_summary(read, name, bad):
    own = rows(name + ",{x},{y},{z}").replace("0.375", bad)
    with pytest.raises(BadInputError, match="line 5:"):
        read("Pad\nfeature,x,y,z\n" + own + rows("B,{x},{y},{z}"))
