import gzip
import importlib.util
import io
import re
import subprocess
import sys
import tomllib
import zipfile

import numpy as np
import pytest

import agent
from agent.daemon.plans import PlanFolder
from agent.files.models import limits
from agent.importing.step.reading import read_part
from tests.support import solids
from tests.support.step_pmi import Drawing


@pytest.fixture
def model(plate, quick_kernel):
    plate.datum("A", bottom := plate.on(plate.BOTTOM))
    plate.tolerance("FLATNESS", 0.1, bottom)
    return plate.save()


@pytest.mark.parametrize(
    ("plan", "name", "is_told"),
    [
        ("cad/p.toml", "Maß #1 'a'.stp", False),
        ("p.toml", "cad/Maß #1 'a'.stp", False),
        ("out/p.toml", "../cad/Maß #1 'a'.stp", True),
    ],
)
def test_the_plan_finds_its_model_from_its_own_folder(cli, model, tmp_path, monkeypatch, plan, name, is_told):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cad").mkdir(), (tmp_path / "out").mkdir()
    model.rename("cad/Maß #1 'a'.stp")
    done = cli("import-step", "cad/Maß #1 'a'.stp", "-o", plan)
    assert (done.status, "copy the model" in done.stderr) == (0, is_told)
    monkeypatch.chdir(tmp_path.parent)
    assert agent.load_plan(tmp_path / plan).model == name


def test_a_plan_on_standard_output_finds_its_model_from_anywhere(cli, model, monkeypatch):
    monkeypatch.chdir(model.parent)
    plan = tomllib.loads(cli("import-step", model.name).stdout)
    assert plan["model"] == model.resolve().as_posix()


def test_the_model_is_never_overwritten(cli, model):
    before = model.read_bytes()
    assert cli("import-step", model, "-o", model, "--force").status == 2
    assert model.read_bytes() == before


def zipped(content, *names):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    "saved",
    [
        gzip.compress,
        lambda content: zipped(content, "plate.stp"),
        lambda content: content.decode().replace("\n", "\r\n").encode("utf-16"),
        lambda content: b"\n".join(content[n : n + 7] for n in range(0, len(content), 7)),
    ],
    ids=["gzip", "zip", "utf-16", "wrapped"],
)
def test_a_file_reads_the_same_however_it_is_saved(model, saved):
    (other := model.with_name("other.stpZ")).write_bytes(saved(model.read_bytes()))
    assert read_part(other).stated == read_part(model).stated


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: b"", "is empty"),
        (lambda content: b"solid a\nendsolid", "not a STEP file"),
        (lambda content: content[:-200], "cut short"),
        (lambda content: gzip.compress(content)[:-200], "compressed, and damaged"),
        (lambda content: zipped(content, "a.stp", "b.stp"), "not of one STEP file"),
        (lambda content: content * 9, "larger than the limit"),
        (lambda content: gzip.compress(content * 9), "unpacked, it is larger"),
        (lambda content: content.replace(b"= DATUM(", b"= DATUM(("), "damaged"),
    ],
)
def test_a_bad_file_gets_its_cause_and_no_plan(cli, model, monkeypatch, spoil, cause):
    monkeypatch.setattr(limits, "STEP_BYTES", 100_000)
    model.write_bytes(spoil(model.read_bytes()))
    done = cli("import-step", model, "-o", plan := model.with_suffix(".toml"))
    assert (done.status, plan.exists()) == (2, False)
    assert cause in done.stderr
    assert model.name in done.stderr


def test_without_the_kernel_it_says_what_to_install(cli, tmp_path, monkeypatch):
    (path := tmp_path / "part.stp").write_text("ISO-10303-21;\nEND-ISO-10303-21;")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    done = cli("import-step", path)
    assert (done.status, "[cad]" in done.stderr) == (2, True)


@pytest.mark.parametrize("option", [("--ball", "0"), ("--ball", "nan"), ("--solid", "0"), ("--solid", "2")])
def test_a_senseless_option_is_refused(cli, model, option):
    assert cli("import-step", model, *option).status == 2


@pytest.fixture
def stack(tmp_path):
    """A block that overlaps a larger one, each with a flatness on its top."""
    small, large = solids.box((10, 10, 5), (30, 20, 20)), solids.box((0, 0, 0), (60, 40, 10))
    drawing = Drawing.of(small.beside(large), tmp_path / "stack.stp")
    drawing.tolerance("FLATNESS", 0.1, drawing.on((5, 5, 10)))
    drawing.tolerance("FLATNESS", 0.2, drawing.on((20, 15, 20)))
    return drawing.save()


def test_several_solids_ask_which_and_the_plan_keeps_the_answer(cli, stack):
    """With the kernel in its own process."""
    asked = cli("import-step", stack)
    assert asked.status == 2
    assert "--solid 1   60 x 40 x 10 mm" in asked.stderr
    assert "--solid 2   20 x 10 x 15 mm" in asked.stderr
    assert cli("import-step", stack, "--solid", 2, "-o", stack.with_suffix(".toml")).status == 0
    plan = agent.load_plan(stack.with_suffix(".toml"))
    assert plan.part_model.mesh.box.tolist() == [[10, 10, 5], [30, 20, 20]]
    assert ([each.tolerance for each in plan.characteristics], plan.unchecked) == ([0.2], ())
    served = PlanFolder(stack.parent)
    assert served.load("stack") is served.load("stack")
    assert served.load("stack").plan.part_model.digest == plan.part_model.digest


def test_faces_keep_their_callouts_when_solids_are_joined(cli, stack, quick_kernel):
    part = read_part(stack, None)
    tops = [part.model.mesh.part(part.model.triangles_of(t.on.faces)) for t in part.stated.tolerances]
    assert [top.areas.sum() for top in tops] == pytest.approx([60 * 40 - 20 * 10, 20 * 10])
    assert cli("import-step", stack).status == 2, "the cache must not answer for the user"


def test_an_assembly_places_a_parts_faces_and_targets(tmp_path, quick_kernel):
    ocp, block = solids.kernel(), solids.box((0, 0, 0), (1 * 25.4, 2 * 25.4, 3 * 25.4))
    (move := ocp.gp.gp_Trsf()).SetValues(0, -1, 0, 200, 1, 0, 0, 0, 0, 0, 1, 0)
    placed = solids.Solid(block.shape.Moved(ocp.TopLoc.TopLoc_Location(move)))
    drawing = Drawing.of(block.beside(placed), tmp_path / "pair.stp", unit="INCH")
    drawing.tolerance("FLATNESS", 0.01, drawing.on((25.4, 9, 9)), unit="in")
    drawing.datum("A", drawing.target(1, "point", drawing.placement((1, 0.5, 2), z=(1, 0, 0), x=(0, 1, 0))))
    part = read_part(drawing.save(), 2)
    assert len(set(read_part(drawing.path, None).model.solid_ids)) == 1, "both are instances of one part"
    face = part.model.mesh.part(part.model.triangles_of(part.stated.tolerances[0].on.faces))
    assert face.box == pytest.approx(np.array([[149.2, 25.4, 0], [200, 25.4, 76.2]]))
    target = part.stated.datums[0].targets[0]
    assert (*target.origin, *target.normal) == pytest.approx((187.3, 25.4, 50.8, 0, 1, 0))


def test_a_face_that_the_kernel_splits_keeps_its_callout(tmp_path, quick_kernel):
    channel = solids.box((0, 0, 0), (60, 40, 10)) - solids.box((20, -1, 5), (30, 41, 11))
    drawing = Drawing.of(channel, tmp_path / "channel.stp")
    left, right = drawing.face((5, 5, 10)), drawing.face((50, 5, 10))
    drawing.tolerance("FLATNESS", 0.1, drawing.aspect(left))
    gone = re.search(right + r" = ADVANCED_FACE\('',\((#\d+)[^;]*;", drawing.text)
    text = re.sub(rf",\s*{right}\b", "", drawing.text.replace(gone[0], ""))
    drawing.path.write_text(
        text.replace(f"{left} = ADVANCED_FACE('',(", f"{left} = ADVANCED_FACE('',({gone[1]},")
    )
    part = read_part(drawing.path)
    tops = part.model.mesh.part(part.model.triangles_of(part.stated.tolerances[0].on.faces))
    assert (tops.areas.sum(), tops.box[0, 2]) == pytest.approx((50 * 40, 10))


def test_nothing_slow_is_imported_before_the_kernel_starts():
    program = "import sys, agent.cli.import_step, agent.files.models.step; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert {"numpy", "pydantic", "click"} & set(loaded.split()) == {"click"}
