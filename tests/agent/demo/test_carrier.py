"""The demo's part: its models are those that its script draws, and each flaw fails its own characteristic."""

import runpy

import numpy as np
import pytest

from agent.demo.parts import FLAWS, PLAN, part_number
from agent.files.models import read_model
from tests.support.needs import ROOT
from tests.support.simulated import example, failing, probed
from tests.support.solids import kernel


def test_the_script_draws_the_models_that_ship(tmp_path, monkeypatch):
    kernel()
    monkeypatch.syspath_prepend(ROOT / "examples")
    runpy.run_path(str(ROOT / "examples" / "draw_carrier.py"))["draw"](tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(example(PLAN).models)
    for name, model in example(PLAN).models.items():
        shipped, drawn = model.mesh, read_model(tmp_path / name).model.mesh
        # Another build of the kernel may lay its triangles otherwise.
        apart = np.concatenate([shipped.distance(drawn.vertices), drawn.distance(shipped.vertices)])
        assert apart.max() < 0.07


@pytest.mark.parametrize("number", [0, 1, 4, 7, 10])
async def test_each_of_the_demo_s_bad_parts_fails_on_what_was_spoiled(number):
    part = part_number(number)
    run = await probed(example(PLAN), seed=number, errors=part.errors)
    assert failing(run.result) == {name for name, (story, _, _) in FLAWS.items() if story == part.story}
