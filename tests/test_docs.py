"""The manual's examples work, and its links lead somewhere."""

import re
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from metrology.plan.characteristics import CharacteristicType
from tests.support.solids import kernel
from tests.support.workpiece import X, Y, Z, block, size

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def first_block(page, language):
    return re.search(rf"```{language}\n(.*?)```", read(page), re.DOTALL)[1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", read(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-").lower() for text in headings]


def test_the_readme_lists_every_page_and_ci_runs_its_test_command():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read("README.md")] == []
    (command,) = (line for line in read("README.md").splitlines() if "bin/pytest" in line)
    assert command in read(".ci/run").splitlines()


def test_the_example_plan_is_sound(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(first_block("docs/plan.md", "toml"))
    assert cli("run", tmp_path / "plan.toml", "--machine", "sim://").status == 0


def test_the_python_example():
    names = {}
    exec(first_block("docs/python.md", "python"), names)
    assert names["result"].part == "ring"


def test_the_table_has_an_example_of_each_characteristic_which_a_perfect_part_passes():
    rows = dict(
        re.findall(
            r"^\| `([\w-]+)` \|.*\| `(features = .*)` \|$", read("docs/characteristics.md"), re.MULTILINE
        )
    )
    assert set(rows) == set(get_args(CharacteristicType))
    part = (
        block()
        .cylinder("hole", [20, 30, 0], -Z, 20, 10)
        .cylinder("bore", [50, 30, 0], -Z, 20, 12)
        .datums(D="bore")
    )
    part.cylinder("boss", [50, 30, 0], Z, 10, 30, "external").width("groove", [80, 30, -5], Y, X, [20, 10], 8)
    part.plane("ramp", [110, 30, -9], [0.5, 0, np.sqrt(0.75)], Y, [60, 20])
    entries = [{"type": kind} | tomllib.loads(f"keys = {{{keys}}}")["keys"] for kind, keys in rows.items()]
    result = part.evaluate(size("bore", 11.9, 12.1), *entries)
    assert result.verdict == "pass", result.message


def test_the_readme_s_step_file_is_drawn_imported_and_passed(cli, tmp_path, monkeypatch):
    kernel()
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "examples")
    script = runpy.run_path(str(ROOT / "examples" / "draw_cover.py"))
    (tmp_path / "examples").mkdir()
    subprocess.run([sys.executable, script["__file__"], "examples"], check=True, capture_output=True)
    importing, running = re.findall(r"^cmm-agent (.*cover\.toml.*)", read("README.md"), re.MULTILINE)
    assert cli(*importing.split()).status == 0
    result = cli(*running.split(), "--json").json()
    assert (result["verdict"], result["unchecked"]) == ("pass", [])
    drawn = [*((size[2] + size[4]) for size in script["SIZES"]), *(each[2] for each in script["TOLERANCES"])]
    stated = [c["upper"] - (c["bonus"] or 0) for c in result["characteristics"]]
    assert stated == pytest.approx(drawn)
