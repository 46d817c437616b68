import importlib.util
import re

import numpy as np
import pytest

import metrology
from agent.files.models import limits, pack, read_model, step, unpack
from agent.files.models.step_text import marked_text, require_whole
from metrology.errors import InputError
from metrology.geometry import Spline, apply, pose_from_angles, rotate, unit
from metrology.model import Region
from tests.support import solids
from tests.support.triangles import volume_of

UP = (0, 0, 1)
POSE = pose_from_angles((30, -40, 50), (10, 20, 30))


def in_this_process(path):
    """What the child does, less the seconds that it takes to start."""
    solids.kernel()
    from agent.files.models.kernel.converting import converted

    model, faces = converted(path)
    return unpack(pack(model), path.name), faces


@pytest.fixture
def read(tmp_path):
    return lambda part, **options: in_this_process(part.save(tmp_path / "part.step", **options))[0]


@pytest.fixture
def block_text(tmp_path):
    return solids.box((0, 0, 0), (40, 30, 10)).save(tmp_path / "block.step").read_bytes()


def assert_true_to(model, part):
    """Against points and normals that the kernel works out on the faces as they were drawn."""
    assert model.mesh.neighbours.min() >= 0
    assert model.mesh.areas.sum() == pytest.approx(part.area(), rel=0.005)
    points, normals = part.samples(6)
    assert model.mesh.distance(points).max() <= model.sag + 1e-9 < 0.061
    whole = Region.of(model, range(len(model.shapes)))
    faces = model.face_of[model.mesh.nearest(points)]
    for height in (-0.05, 0.1):
        assert whole.project(points + height * normals, faces)[0] == pytest.approx(height, abs=1e-6)


def swept(kind):
    ocp = solids.kernel()
    ellipse = ocp.gp.gp_Elips(ocp.gp.gp_Ax2(ocp.gp.gp_Pnt(20, 0, 0), ocp.gp.gp_Dir(0, 1, 0)), 6, 4)
    build = ocp.BRepBuilderAPI
    face = build.BRepBuilderAPI_MakeFace(
        build.BRepBuilderAPI_MakeWire(build.BRepBuilderAPI_MakeEdge(ellipse).Edge()).Wire()
    ).Face()
    if kind == "revolution":
        return solids.Solid(ocp.BRepPrimAPI.BRepPrimAPI_MakeRevol(face, ocp.gp.gp.OZ_s(), 2.0).Shape())
    prism = ocp.BRepPrimAPI.BRepPrimAPI_MakePrism(face, ocp.gp.gp_Vec(0, 15, 0)).Shape()
    if kind == "extrusion":
        return solids.Solid(prism)
    offset = ocp.BRepOffsetAPI.BRepOffsetAPI_MakeOffsetShape()
    offset.PerformByJoin(prism, 1.0, 1e-6, Join=ocp.GeomAbs.GeomAbs_Intersection)
    return solids.Solid(offset.Shape())


def spindle(major_radius):
    """An arc of radius 10 turned about z: an apple if its centre is on the near side, else a lemon."""
    ocp = solids.kernel()
    build, level = ocp.BRepBuilderAPI, (100 - major_radius**2) ** 0.5
    bottom, belt, top = (ocp.gp.gp_Pnt(x, 0, z) for x, z in ((0, -level), (10 + major_radius, 0), (0, level)))
    edges = (
        build.BRepBuilderAPI_MakeEdge(ocp.GC.GC_MakeArcOfCircle(bottom, belt, top).Value()),
        build.BRepBuilderAPI_MakeEdge(top, bottom),
    )
    face = build.BRepBuilderAPI_MakeFace(
        build.BRepBuilderAPI_MakeWire(*(edge.Edge() for edge in edges)).Wire()
    ).Face()
    whole = solids.Solid(ocp.BRepPrimAPI.BRepPrimAPI_MakeRevol(face, ocp.gp.gp.OZ_s()).Shape())
    return whole & solids.box((-20, -20, -5), (20, 20, 7))


def pocketed():
    part = (
        solids.box((-20, -20, -20), (20, 20, 0))
        - solids.sphere((8, 8, 1), 12)
        - solids.torus((0, 0, -20), UP, 20, 4)
    )
    return part - solids.cone((-8, -8, -6), UP, 0, 10, 7) - solids.cylinder((8, -8, -5), UP, 6, 9)


DRAWN = {
    "bush": (solids.bush, {"Plane", "Cylinder", "Cone"}),
    "hollows": (pocketed, {"Plane", "Cylinder", "Cone", "Sphere", "Torus"}),
    "hollows as splines": (lambda: pocketed().as_spline(), {"Spline"}),
    "revolution": (lambda: swept("revolution"), {"Plane", "Spline"}),
    "extrusion": (lambda: swept("extrusion"), {"Plane", "Spline"}),
    "offset": (lambda: swept("offset"), {"Plane", "Spline"}),
    "apple": (lambda: spindle(4), {"Plane", "Spline"}),
    "lemon": (lambda: spindle(-4), {"Plane", "Spline"}),
}


@pytest.mark.parametrize(("draw", "kinds"), DRAWN.values(), ids=DRAWN)
def test_each_face_has_its_true_surface_and_air_side(read, draw, kinds):
    model = read(part := draw().moved(POSE))
    assert {type(shape).__name__ for shape in model.shapes} == kinds
    assert_true_to(model, part)


@pytest.mark.parametrize("length_unit", ["INCH", "M", "CM"])
def test_any_unit_gives_mm(read, length_unit):
    assert_true_to(read(part := solids.cylinder((1, 2, 3), UP, 20, 30), unit=length_unit), part)


def test_bodies_are_joined_and_voids_kept(read):
    plate = solids.box((0, 0, 0), (40, 30, 10)) - solids.box((25, 5, 2), (30, 9, 8))
    pin = solids.cylinder((10, 10, 5), UP, 8, 20)
    assert_true_to(read(plate.beside(pin)), plate + pin)


@pytest.mark.parametrize("others", [[], [(50, 0, 0)]], ids=["alone", "beside a sound one"])
def test_a_body_that_lacks_a_face_is_refused(tmp_path, others):
    part = solids.box((0, 0, 0), (9, 9, 9)).beside(*(solids.box(at, np.add(at, 9)) for at in others))
    path = part.save(tmp_path / "part.step")
    path.write_bytes(re.sub(rb"(CLOSED_SHELL\('',\()#\d+,", rb"\1", path.read_bytes(), count=1))
    with pytest.raises(InputError, match="no closed solid"):
        in_this_process(path)


@pytest.mark.parametrize(
    ("name", "faces"),
    [("pmi/nist_ftc_08_asme1_ap242-e1-tg", 272), ("pmi/nist_ftc_07_asme1_ap242-e2", 304)],
    ids=["triangles only, inside out", "splines, and loose faces"],
)
def test_nist_files_agree_with_the_kernels_own_projection(shared, name, faces):
    model, own_faces = in_this_process(shared / f"data/step/{name}.stp")
    assert (len(model.shapes), model.mesh.neighbours.min()) == (faces, 0)
    assert volume_of(model.mesh) > 0
    ocp = solids.kernel()
    for number in (number for number, shape in enumerate(model.shapes) if isinstance(shape, Spline)):
        points, normals = Region.of(model, number).samples(5)
        surface, points = ocp.BRep.BRep_Tool.Surface_s(own_faces[number]), points + 0.1 * normals
        theirs = [
            ocp.GeomAPI.GeomAPI_ProjectPointOnSurf(ocp.gp.gp_Pnt(*p), surface).LowerDistance() for p in points
        ]
        assert model.shapes[number].distance(points) == pytest.approx(theirs, abs=1e-6)


def test_a_sphere_saved_as_a_spline_gives_its_constructed_profile(tmp_path, cli, monkeypatch):
    solids.sphere((0, 0, 0), 16).as_spline().save(tmp_path / "Gehäuse 1.step")
    (plan := tmp_path / "plan.toml").write_text(
        """format = 1
        part = "ball"
        model = "Gehäuse 1.step"
        aligned = true
        features.skin = { type = "surface", faces = [[0, 8, 0]] }
        characteristics = [{ id = "1", type = "surface-profile", features = ["skin"], tolerance = 0.1 }]""",
        encoding="utf-8",
    )
    awkward = [
        (0, 0, 1),
        (0, 0, -1),
        (1e-3, 1e-4, 1),
        (-1e-5, 0, -1),
        (1, 0, 0),
        (1, -1e-4, 0.3),
        (1, 1e-6, -2),
    ]
    ways = np.array([unit(way) for way in [*awkward, *np.random.default_rng(0).normal(size=(600, 3))]])
    heights = np.random.default_rng(1).uniform(-0.01, 0.01, len(ways))
    for worst, ball in zip(range(len(awkward)), [0, 1.5] * 4, strict=False):
        points = ways * (8 + ball + np.where(np.arange(len(ways)) == worst, 0.0321, heights))[:, None]
        rows = "".join(f"skin,{x!r},{y!r},{z!r}\n" for x, y, z in points.tolist())
        (tmp_path / "points.csv").write_text("feature,x,y,z\n" + rows)
        outcome = cli("evaluate", plan, tmp_path / "points.csv", "--json", "--probe-radius", ball)
        assert outcome.json()["characteristics"][0]["value"] == pytest.approx(0.0642, abs=1e-5)
        monkeypatch.setattr(step, "_PROGRAM", ("-c", "raise SystemExit('the cache should have served')"))


def test_a_spline_is_moved_and_offset_like_a_sphere(read):
    (spline,) = read(solids.sphere((0, 0, 0), 10).as_spline()).shapes
    random = np.random.default_rng(0)
    ways = random.normal(size=(4000, 3)) * 10.0 ** random.integers(-6, 1, (4000, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    heights, hollow = random.uniform(-3, 10, len(ways)), spline.inverted().offset(1.5).moved(POSE)
    points = apply(POSE, ways * (5 + heights)[:, None])
    assert hollow.distance(points) == pytest.approx(-1.5 - heights, abs=1e-5)
    assert hollow.normals(points) == pytest.approx(-rotate(POSE, ways), abs=1e-3)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-500], "cut short"),
        (
            lambda text: re.sub(rb"#\d+ = VERTEX_POINT.*", b"", text, count=1),
            r"#\d+ refers to #\d+, which is not",
        ),
        (
            lambda text: text.replace(
                b"DATA;", b"DATA;#9001=DOCUMENT_FILE('a.stp');#9002=NEXT_ASSEMBLY_USAGE_OCCURRENCE();"
            ),
            "other files",
        ),
    ],
)
def test_damage_that_shows_in_the_text_is_refused_without_the_kernel(block_text, spoil, cause):
    with pytest.raises(InputError, match=cause):
        require_whole(marked_text(spoil(block_text)))


def test_a_loose_end_among_annotations_or_another_encoding_does_no_harm(block_text):
    noted = block_text.replace(b"DATA;", b"DATA;#9001=STYLED_ITEM('#77777',(#9002),#15);")
    require_whole(text := marked_text(noted.decode().replace("\n", "\r\n").encode("utf-16")))
    assert text == noted.replace(b"\n", b"")


def test_too_many_faces_are_refused(block_text, monkeypatch):
    monkeypatch.setattr(limits, "STEP_FACES", 5)
    with pytest.raises(InputError, match="6 faces, and the limit is 5"):
        step.step_model(block_text)


NO_LIBGL = """
import runpy, sys
class NoLibrary:
    def find_spec(self, name, *rest):
        if name == "OCP":
            raise ImportError("libGL.so.1: cannot open shared object file")
sys.meta_path.insert(0, NoLibrary())
runpy.run_module("agent.files.models.kernel", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("program", "seconds", "message"),
    [
        ("import os; print('chatter'); os._exit(139)", 60, "crashed on it .status 139"),
        ("import time; time.sleep(60)", 0.2, "had not finished with it after 0.2 s"),
        (NO_LIBGL, 60, "apt install libgl1"),
    ],
    ids=["crash", "hang", "no libGL"],
)
def test_trouble_in_the_kernel_is_a_message(block_text, monkeypatch, capfd, program, seconds, message):
    monkeypatch.setattr(step, "_PROGRAM", ("-c", program))
    monkeypatch.setattr(limits, "KERNEL_SECONDS", seconds)
    with pytest.raises(InputError, match=message):
        step.step_model(block_text)
    assert capfd.readouterr() == ("", "")


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    (path := tmp_path / "part.stp").write_text("ISO-10303-21;\nEND-ISO-10303-21;")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=re.escape("[cad]")):
        read_model(path)


def test_a_spline_dome_in_a_turned_pose_gives_its_constructed_profile(tmp_path, read):
    model = read((solids.box((-15, -12, -10), (15, 12, 0)) + solids.sphere((0, 0, -1), 16)).as_spline())
    plan = metrology.parse_plan(
        """format = 1
        part = "dome"
        model = "part.step"
        datums = { A = "top", B = "front", C = "left" }
        [features]
        top = { type = "plane", faces = [[12, 9, 0]] }
        front = { type = "plane", faces = [[0, -12, -5]] }
        left = { type = "plane", faces = [[-15, 0, -5]] }
        dome = { type = "surface", faces = [[0, 0, 7]] }
        [[characteristics]]
        id = "1"
        type = "surface-profile"
        features = ["dome"]
        tolerance = 0.1
        datums = ["A", "B", "C"]""",
        models=lambda name, unit: model,
    )
    ways = np.array([unit(way) for way in [(1e-4, 0, 1), *np.random.default_rng(0).normal(size=(1500, 3))]])
    ways, corners = ways[ways[:, 2] > 0.2], np.array(list(np.ndindex(2, 2))) * 2 - 1.0
    centres = {
        "top": np.insert(corners * (14, 11), 2, 1.5, axis=1),
        "front": np.insert(corners * (14, 4) - (0, 5), 1, -13.5, axis=1),
        "left": np.insert(corners * (11, 4) - (0, 5), 0, -16.5, axis=1),
        "dome": ways * (9.5 - 0.0234 * ways[:, 2:] ** 4) - UP,
    }
    measured = {
        name: metrology.FeaturePoints(apply(POSE, each), probe_radius=1.5) for name, each in centres.items()
    }
    (profile,) = metrology.evaluate(plan, measured).result.characteristics
    assert profile.value == pytest.approx(0.0468, abs=1e-5)
