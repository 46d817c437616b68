import os

import pytest

import agent
from agent.daemon.plans import PlanFolder
from agent.files.models import stl
from metrology import InputError, PlanError
from tests.support.triangles import binary_stl, block

PLAN = """format = 1
part = "block"
{}
features.top = {{ type = "plane", faces = [[20, 15, 10]] }}
characteristics = [{{ id = "flat", type = "flatness", features = ["top"], tolerance = 0.05 }}]
"""


@pytest.fixture
def plans(tmp_path):
    (tmp_path / "plans/cad").mkdir(parents=True)
    for name in ("plans/cad/part.stl", "plans/part.stl", "outside.stl"):
        (tmp_path / name).write_bytes(binary_stl(block()))
    return tmp_path / "plans"


def write(plans, keys):
    (plans / "p.toml").write_text(PLAN.format(keys))
    return plans / "p.toml"


@pytest.mark.parametrize("name", ["part.stl", "cad/part.stl", "cad\\part.stl", ".\\cad\\..\\part.stl"])
def test_the_daemon_reads_models_in_its_folder(plans, name):
    write(plans, f"model = '{name}'")
    assert PlanFolder(plans).load("p").plan.part_model.name == name


@pytest.mark.parametrize("keys", ["model = '{}'", "model = 'part.stl'\nfixtures = ['{}']"])
@pytest.mark.parametrize(
    "name",
    [
        "../outside.stl",
        "cad\\..\\..\\outside.stl",
        "ABSOLUTE",
        "C:part.stl",
        "D:\\part.stl",
        "\\\\host\\share\\part.stl",
        "cad/COM1.stl",
    ],
)
def test_the_daemon_reads_nothing_outside_it(plans, keys, name):
    write(plans, keys.format(name.replace("ABSOLUTE", str(plans.parent / "outside.stl"))))
    with pytest.raises(PlanError, match="outside the plans folder"):
        PlanFolder(plans).load("p")


@pytest.mark.skipif(os.name == "nt", reason="links and pipes need privileges on Windows")
def test_links_may_not_lead_out_and_pipes_are_not_read(plans, tmp_path):
    for link, target in (
        ("plans/up", "."),
        ("plans/out.stl", "outside.stl"),
        ("plans/in.stl", "plans/part.stl"),
        ("served", "plans"),
    ):
        (tmp_path / link).symlink_to(tmp_path / target)
    os.mkfifo(plans / "pipe.stl")
    for name, cause in (("up/outside.stl", "outside"), ("out.stl", "outside"), ("pipe.stl", "a pipe")):
        write(plans, f"model = '{name}'")
        with pytest.raises(PlanError, match=f"is .*{cause}"):
            PlanFolder(plans).load("p")
    write(plans, "model = 'in.stl'")
    assert PlanFolder(tmp_path / "served").load("p").plan.part_model


def test_a_plan_read_from_its_file_may_name_any_path(plans):
    assert agent.load_plan(write(plans, "model = '..\\outside.stl'")).part_model
    assert agent.load_plan(write(plans, f"model = '{plans.parent / 'outside.stl'}'")).part_model
    for path in (plans / "none.toml", write(plans, "model = 'none.stl'")):
        with pytest.raises(InputError, match=r"none\.\w+: no such file"):
            agent.load_plan(path)


def test_the_daemon_keeps_its_plan_until_the_plan_or_a_model_changes(plans):
    write(plans, "model = 'part.stl'")
    folder, path = PlanFolder(plans), plans / "part.stl"
    first, written = folder.load("p").plan, path.stat()
    (plans / "other.toml").write_text(PLAN.format("model = 'cad/part.stl'"))
    assert folder.load("other").plan is not first
    assert folder.load("p").plan is first
    path.write_bytes(binary_stl(block(high=(45, 30, 10))))
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))
    assert folder.load("p").plan.part_model.mesh.box.max() == 45
    path.unlink()
    with pytest.raises(PlanError, match="no such file"):
        folder.load("p")


def test_a_model_is_read_once_whatever_its_name(plans, monkeypatch):
    first = agent.load_plan(write(plans, "model = 'part.stl'")).part_model
    monkeypatch.delattr(stl, "stl_model")
    second = agent.load_plan(write(plans, "model = 'cad/part.stl'")).part_model
    assert (second.name, second.digest) == ("cad/part.stl", first.digest)
