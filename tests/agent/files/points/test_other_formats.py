"""Workbooks, PLY and NumPy."""

import numpy as np
import openpyxl
import pytest

from agent.errors import BadInputError
from agent.files.points import PointOptions, read_points

POINTS = np.array([[1.5, -2.25, 3.125], [10.5, 0.75, -4.5], [-7.25, 8.5, 0.5], [2.5, 3.5, 12.5]])
ROWS = POINTS.tolist()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_cover_sheet_a_title_and_numbers_typed_as_text(tmp_path):
    rows = [["Report"], [], ["X [mm]", "Y [mm]", "Z [mm]"], ["1,5", "-2.25", 3.125], *ROWS[1:]]
    table = read_points(workbook(tmp_path / "a.xlsx", cover=[["Inspection"]], data=rows))
    assert (table.points.tolist(), table.units) == (ROWS, "mm")


def test_a_workbook_with_several_tables_needs_a_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", first=ROWS[:3], second=ROWS)
    with pytest.raises(BadInputError, match="--sheet"):
        read_points(path)
    assert read_points(path, PointOptions(sheet="second")).points.tolist() == ROWS


def test_a_bad_cell_names_its_sheet_and_row(tmp_path):
    with pytest.raises(BadInputError, match="sheet 'data': row 3: y is"):
        read_points(workbook(tmp_path / "a.xlsx", data=[*ROWS[:2], [1.0, "#DIV/0!", 2.0], *ROWS]))


def ply(form):
    order = ">" if "big" in form else "<"
    fields = [*zip("xyz", [f"{order}f8"] * 3, strict=True), ("red", "u1")]
    vertices = np.zeros(4, fields + [(name, f"{order}f4") for name in ("nx", "ny", "nz")])
    vertices["x"], vertices["y"], vertices["z"], vertices["nz"] = *POINTS.T, 1
    header = (
        f"ply\nformat {form} 1.0\ncomment made by a test\nelement vertex 4\n"
        "property double x\nproperty double y\nproperty double z\nproperty uchar red\n"
        "property float nx\nproperty float ny\nproperty float nz\n"
        "element face 0\nproperty list uchar int vertex_indices\nend_header\n"
    )
    text = "".join(" ".join(map(str, vertex)) + "\n" for vertex in vertices.tolist())
    return header.encode() + (text.encode() if form == "ascii" else vertices.tobytes())


FORMS = ["ascii", "binary_little_endian", "binary_big_endian"]


@pytest.mark.parametrize("form", FORMS)
def test_ply(tmp_path, form):
    (tmp_path / "a.ply").write_bytes(ply(form))
    table = read_points(tmp_path / "a.ply")
    assert (table.points.tolist(), table.normals.tolist()) == (ROWS, [[0, 0, 1]] * 4)


@pytest.mark.parametrize("form", FORMS)
def test_a_ply_that_is_cut_short_is_refused(tmp_path, form):
    (tmp_path / "a.ply").write_bytes(ply(form)[:-40])
    with pytest.raises(BadInputError, match="cut short"):
        read_points(tmp_path / "a.ply")


@pytest.mark.parametrize(
    "save",
    [
        lambda file: np.save(file, POINTS),
        lambda file: np.save(file, np.asfortranarray(POINTS, dtype=">f4")),
        lambda file: np.save(file, np.rec.fromarrays(POINTS.T[::-1], names="z,y,x")),
        lambda file: np.savez(file, POINTS),
        lambda file: np.savez_compressed(file, points=POINTS, normals=POINTS),
        lambda file: np.savez(file, x=POINTS[:, 0], y=POINTS[:, 1], z=POINTS[:, 2]),
    ],
)
def test_numpy_whatever_the_file_is_called(tmp_path, save):
    with (tmp_path / "points.dat").open("wb") as file:
        save(file)
    assert read_points(tmp_path / "points.dat").points.tolist() == ROWS


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([{"x": 1}]), "NumPy file of numbers"),
        (np.array([[1, 2, 3], [1, np.nan, 3]]), "point 2"),
        (np.zeros((2, 2, 2, 3)), "shape"),
    ],
)
def test_a_pickle_or_a_wrong_array_is_refused(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(BadInputError, match=cause):
        read_points(tmp_path / "a.npy")


def test_a_damaged_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=ROWS)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(BadInputError, match="damaged"):
        read_points(path)
