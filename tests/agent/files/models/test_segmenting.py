import numpy as np
import pytest

from agent.files.models import read_model
from metrology.geometry import apply, pose_from_angles
from tests.support import solids
from tests.support.triangles import binary_stl, sheet, text_stl, turned

UP = (0, 0, 1)
POSE = pose_from_angles((30, 40, 50), (10, 20, 30))


def ball(bands):
    angles = np.linspace(0, np.pi, bands + 1)
    return turned(np.column_stack([10 * np.sin(angles), -10 * np.cos(angles)]).round(12), 2 * bands)


def prism(outline, height=20):
    ring = np.column_stack([outline, np.zeros(len(outline))])[[*range(len(outline)), 0]]
    rise = np.array([0, 0, height])
    return sheet(np.stack([0 * ring, ring, ring + rise, 0 * ring + rise], axis=1))


def ellipse(sides):
    angles = np.arange(sides) * 2 * np.pi / sides
    return prism(np.column_stack([20 * np.cos(angles), 12 * np.sin(angles)]))


def wavy_slab(steps):
    x, y = np.meshgrid(*[np.linspace(0, 40, steps)] * 2, indexing="ij")
    top = np.stack([x, y, 10 + 2 * np.sin(x / 6) * np.cos(y / 9)], axis=2)
    rim = np.vstack([top[:, 0], top[-1, 1:], top[-2::-1, -1], top[0, -2::-1]])
    return np.vstack([sheet(top), sheet(np.stack([0 * rim + [20, 20, 0], rim * [1, 1, 0], rim], axis=1))])


ARC = np.radians(np.linspace(20, 340, 49))
FACE_COUNTS = {
    "coarse cylinder": (turned([(0, 0), (5, 0), (5, 9), (0, 9)], 10), 3),
    "hexagon": (turned([(0, 0), (5, 0), (5, 9), (0, 9)], 6), 8),
    "cone": (turned([(0, 0), (9, 0), (0, 12)], 24), 2),
    "lead-in of 15°": (turned([(0, 0), (5, 0), (5, 9), (4.5, 10.87), (0, 10.87)], 36), 4),
    "coarse ball": (ball(7), 1),
    "fine ball": (ball(61), 1),
    "ellipse": (ellipse(48), 3),
    "fine ellipse": (ellipse(400), 3),
    "shaft with a flat": (prism(10 * np.column_stack([np.cos(ARC), np.sin(ARC)])), 4),
    "shallow roof": (prism([(20, -5), (20, 5), (1, 7), (-20, 5), (-20, -5)]), 7),
    "free form": (wavy_slab(40), 6),
}


@pytest.mark.parametrize(("corners", "count"), FACE_COUNTS.values(), ids=FACE_COUNTS)
def test_faces_are_those_that_were_drawn(tmp_path, corners, count):
    (path := tmp_path / "part.stl").write_bytes(
        binary_stl(apply(POSE, corners.reshape(-1, 3)).reshape(-1, 3, 3))
    )
    assert len(read_model(path).model.shapes) == count


def test_few_decimals_do_not_break_faces_up(tmp_path):
    corners = apply(POSE, FACE_COUNTS["lead-in of 15°"][0].reshape(-1, 3)).reshape(-1, 3, 3)
    (path := tmp_path / "part.stl").write_bytes(text_stl(corners, "{:.3f}"))
    assert len(read_model(path).model.shapes) == 4


def boss():
    part = solids.box((-20, -20, 0), (20, 20, 5)) + solids.cylinder((0, 0, 0), UP, 16, 20)
    return part.fillet(2, lambda middle: middle[2] > 4 and np.hypot(*middle[:2]) < 9)


DRAWN = {
    "bush": solids.bush,
    "rounded block": lambda: solids.box((0, 0, 0), (40, 30, 10)).fillet(2),
    "rounded corners": lambda: solids.box((0, 0, 0), (40, 30, 10)).fillet(12, lambda middle: middle[2] == 5),
    "filleted boss": boss,
}


@pytest.mark.parametrize("draw", DRAWN.values(), ids=DRAWN)
@pytest.mark.parametrize(("sag", "angle"), [(0.02, 0.3), (0.1, 0.6)])
def test_tangent_faces_are_told_apart(tmp_path, draw, sag, angle):
    part = draw().moved(POSE)
    model = read_model(part.save(tmp_path / "part.stl", sag=sag, angle=angle)).model
    areas = sorted(solids.Solid(face).area() for face in part.parts("FACE"))
    assert sorted(np.bincount(model.face_of, model.mesh.areas)) == pytest.approx(areas, rel=0.04)
