"""Text tables, however they were saved, give the points of the clean file."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.errors import BadInputError
from agent.files.points import read_points

POINTS = np.array(
    [[1.5, -2.25, 3.125], [10.5, 0.75, -4.5], [-7.25, 8.5, 0.5], [2.5, 3.5, 1234.5], [0.25, 6.5, 9.75]]
)


def rows(template="{x},{y},{z}", end="\n", comma=False):
    def number(value):
        return str(value).replace(".", ",") if comma else str(value)

    lines = [
        template.format(n=n, x=number(x), y=number(y), z=number(z)) for n, (x, y, z) in enumerate(POINTS, 1)
    ]
    return end.join(lines) + end


SAVED = {
    "commas": rows(),
    "spaces": rows("  {x}   {y} {z} "),
    "commas and spaces": rows("{x}, {y}, {z},"),
    "tabs": rows("{x}\t{y}\t{z}"),
    "bars": rows("{x}|{y}|{z}"),
    "semicolons with decimal commas": rows("{x};{y};{z}", comma=True),
    "spaces with decimal commas": rows("{x} {y} {z}", comma=True),
    "quoted decimal commas": rows('"{x}","{y}","{z}"', comma=True),
    "trailing separators": rows("{x};{y};{z};;"),
    "windows line ends": rows(end="\r\n"),
    "old mac line ends": rows(end="\r"),
    "no last line end": rows().strip(),
    "byte-order mark": ("x,y,z\n" + rows()).encode("utf-8-sig"),
    "utf-16": ("x\ty\tz\r\n" + rows("{x}\t{y}\t{z}", "\r\n")).encode("utf-16"),
    "utf-16 with no mark": rows().encode("utf-16-le"),
    "code page": ("Meßprotokoll Gehäuse\nx;y;z\n" + rows("{x};{y};{z}")).encode("cp1252"),
    "title rows": "Part 4711 rev 2\nMeasured 2024-01-02 10:15\n\nX Y Z\n" + rows("{x} {y} {z}"),
    "excel's separator line": "sep=;\nx;y;z\n" + rows("{x};{y};{z}"),
    "count line": "5\n" + rows("{x} {y} {z}"),
    "comments and blank rows": "# bore\n" + rows(end="\n\n// next\n,,\n"),
    "commented header": "//Z;X;Y\n" + rows("{z};{x};{y}"),
    "header in another order and case": "Z,x,Y\n" + rows("{z},{x},{y}"),
    "nominals beside measured": "X nom,X meas,Y meas,Z meas\n" + rows("0,{x},{y},{z}"),
    "row numbers": rows("{n} {x} {y} {z}"),
    "quoted names": rows('"hole {n}" {x} {y} {z} 0 0 1'),
    "colours before normals": rows("{x} {y} {z} 200 10 30 0 0 1"),
    "header repeated on each page": "x,y,z\n" + rows(end="\nx,y,z\n"),
    "typeset minus": rows().replace("-", "−"),
    "exponents": rows("{x}E+000 {y}e0 {z}D0"),
    "grouped thousands": rows("{x};{y};{z}", comma=True).replace("1234", "1.234"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_reads_as_the_clean_file_does(read, content):
    assert np.array_equal(read(content).points, POINTS)


@pytest.mark.parametrize("template", ["{x} {y} {z} 0 0.6 0.8", "{x} {y} {z} 255 0 0 0 0.6 0.8"])
def test_finds_the_normals_without_a_header(read, template):
    assert np.allclose(read(rows(template)).normals, [0, 0.6, 0.8])


@pytest.mark.parametrize(
    ("above", "units"),
    [
        ("X [mm],Y [mm],Z [mm]", "mm"),
        ("x (in),y (in),z (in)", "in"),
        ("Units: inch\nx,y,z", "in"),
        ("x,y,z\nmm,mm,mm", "mm"),
        ("XYZIJK", "in"),
        ("XYZIJK METRIC", "mm"),
        ("x,y,z", None),
    ],
)
def test_takes_the_units_that_the_file_states(read, above, units):
    table = read(f"{above}\n{rows()}")
    assert (table.units, table.points.tolist()) == (units, POINTS.tolist())


def test_the_last_column_of_xyzijk_is_a_diameter(read):
    table = read("XYZIJK METRIC\n" + rows("{x},{y},{z},0,0,1,{n}.5"))
    assert np.array_equal(table.points, POINTS)
    assert np.allclose(table.normals, [0, 0, 1])


AMBIGUOUS = {
    "commas as both marks": (rows(comma=True), "--decimal", {"decimal": "comma"}),
    "an unexplained column": (rows("{n}.37 {x} {y} {z}"), "--columns", {"columns": "-,x,y,z"}),
    "an unknown header": ("a,b,c\n" + rows(), "--columns", {"columns": "x,y,z"}),
    "two x columns": ("x,x,y,z\n" + rows("0,{x},{y},{z}"), "--columns", {"columns": "-,x,y,z"}),
    "a first line that is no count": ("4711\n" + rows(), "--skip-rows", {"skip_rows": 1}),
}


@pytest.mark.parametrize(("content", "cure", "options"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(read, content, cure, options):
    with pytest.raises(BadInputError, match=cure):
        read(content)
    assert np.array_equal(read(content, **options).points, POINTS)


@pytest.mark.parametrize(
    "bad", ["1,2", "1,,3", "1,two,3", "1,nan,3", "1,1e999,3", "1,2,3,4", "#N/A,2,3", "1;2;3", '"1,2,3']
)
@pytest.mark.parametrize("line", [2, 4, 25_000])
def test_a_bad_row_names_its_line(read, bad, line):
    lines = ["x,y,z", *rows().splitlines() * (line // 5 + 2)]
    lines[line - 1] = bad
    with pytest.raises(BadInputError, match=rf"points\.txt: line {line}:"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no points"),
        ("x,y,z\n", "no points"),
        ("9\n" + rows(), "cut short"),
        ("x [mm],y [in],z [mm]\n" + rows(), "differ in units"),
        ("x [ft],y [ft],z [ft]\n" + rows(), "unknown"),
        (rows() + "1e12,0,0\n", "beyond the limit"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "not a text file"),
        (b"\xd0\xcf\x11\xe0 old", "xlsx"),
    ],
)
def test_says_why_it_cannot_read(read, content, cause):
    with pytest.raises(BadInputError, match=cause):
        read(content)


def test_the_option_and_the_file_must_agree_on_units(read):
    with pytest.raises(BadInputError, match="--units says in"):
        read("x [mm],y [mm],z [mm]\n" + rows(), units="in")


def test_one_feature_can_be_chosen(read):
    table = read("feature,x,y,z\n" + rows("a,{x},{y},{z}") + rows("b,0,0,{n}"), feature="a")
    assert np.array_equal(table.points, POINTS)


@settings(max_examples=150)
@given(
    points=st.lists(st.tuples(*[st.floats(-1e4, 1e4)] * 3), min_size=1, max_size=8),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    spelling=st.sampled_from(["{:.4f}", "{:+.6e}", "{:10.3f}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    header=st.booleans(),
)
def test_any_numbers_in_any_dialect_read_back(tmp_path_factory, points, dialect, spelling, encoding, header):
    separator, mark = dialect
    cells = [[spelling.format(value) for value in point] for point in points]
    lines = [separator.join(row).replace(".", mark) for row in [["X", "Y", "Z"]] * header + cells]
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes("\r\n".join(lines).encode(encoding))
    assert read_points(path).points.tolist() == [[float(cell) for cell in row] for row in cells]
