"""One file through the parts of the benchmark."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from agent import load_plan
from agent.files.cache import FOLDER_VARIABLE
from benchmarks.step import runs
from benchmarks.step.faces import ROOT, Faces
from benchmarks.step.stated import Comparison, Share
from metrology import Plan

PARTS = ("stated", "run", "spoil", "partial", "time")
COLUMNS = (
    "File",
    "Tolerances",
    "Dimensions",
    "Pass",
    "Fail",
    "Strikes",
    "Spoiled part",
    "One stylus",
    "Import ÷ kernel",
)
LEAST_TOLERANCES, LEAST_DIMENSIONS, LEAST_PASSING, MOST_TIME = 0.95, 0.9, 0.95, 3.0
WRONG_IN_THE_FILE = ("nist_ctc_03_asme1_ap242-e1.stp", "nist_stc_08_asme1_ap242-e3.stp")
"""Their tolerances are inch numbers labelled mm, so a good part need not pass."""


@dataclass
class Outcome:
    cells: dict[str, str]
    """By column."""
    missed: list[str] = field(default_factory=list)
    """The targets."""
    details: list[str] = field(default_factory=list)
    faces: Faces | None = None

    def require(self, is_met: object, otherwise: str) -> None:
        self.missed += [] if is_met else [otherwise]


def try_file(file: Path, folder: Path, parts: Collection[str] = PARTS, seed: int = 0) -> Outcome:
    """The plan and a copy of the model are left in `folder`. `stated.json` lies beside the file."""
    outcome, plan_file = Outcome({"File": f"`{file.name}`"}), folder / f"{file.stem}.toml"
    model = Path(shutil.copyfile(file, folder / file.name))
    command = ["agent", "import-step", str(model), "-o", str(plan_file), "--force"]
    try:
        _seconds(command)
    except subprocess.CalledProcessError as error:
        outcome.missed.append(f"it is not imported: {error.stderr.decode(errors='replace')[-600:]}")
        return outcome
    plan = load_plan(plan_file)
    faces = outcome.faces = Faces(plan, model)
    if "stated" in parts:
        stated = json.loads((file.parent / "stated.json").read_text("utf-8"))[file.name]
        comparison = Comparison(faces, stated)
        _carried(outcome, "Tolerances", comparison.tolerances(), LEAST_TOLERANCES)
        _carried(outcome, "Dimensions", comparison.dimensions(), LEAST_DIMENSIONS)
    if plan.characteristics and {"run", "spoil"}.intersection(parts):
        good = _good_part(outcome, plan_file, plan, is_excused=file.name in WRONG_IN_THE_FILE)
        if "spoil" in parts:
            _spoiled_part(outcome, plan_file, plan, faces, good, seed)
    if plan.characteristics and "partial" in parts:
        _one_stylus(outcome, plan_file, plan)
    if "time" in parts:
        ours, kernel = (
            np.min([_seconds(each, is_cold=True) for _ in range(2)], axis=0)
            for each in (command, ["benchmarks.step.kernel", str(model)])
        )
        ratio, of_processor = ours / kernel
        outcome.cells["Import ÷ kernel"] = f"{ratio:.1f} ({of_processor:.1f})"
        is_quick = ratio <= MOST_TIME or not plan.characteristics  # the target is for files with PMI
        outcome.require(is_quick, f"the import takes {ratio:.1f} times the kernel's time")
    return outcome


def _seconds(command: list[str], *, is_cold: bool = False) -> tuple[float, float]:
    """By the clock, and of processor time with its children's, which Windows does not tell."""
    with TemporaryDirectory() as empty:
        environment = os.environ | ({FOLDER_VARIABLE: empty} if is_cold else {})
        before, started = os.times(), time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", *command], cwd=ROOT, env=environment, capture_output=True, check=True
        )
        clock = time.perf_counter() - started
        return clock, sum(os.times()[2:4]) - sum(before[2:4]) or clock


def _carried(outcome: Outcome, column: str, share: Share, least: float) -> None:
    outcome.cells[column] = f"{share.carried} of {share.stated}"
    outcome.details += share.misses
    outcome.require(
        share.carried >= least * share.stated, f"{column.lower()}: {outcome.cells[column]} are carried"
    )
    outcome.require(not share.lost, f"neither carried over nor unchecked: {share.lost}")


def _good_part(outcome: Outcome, plan_file: Path, plan: Plan, *, is_excused: bool) -> runs.Run:
    good, count = runs.run(plan_file), len(plan.characteristics)
    passed, failed = len(good.ids("pass")), good.ids("fail")
    outcome.cells |= {"Pass": f"{passed} of {count}", "Fail": str(len(failed)), "Strikes": str(good.strikes)}
    outcome.details += good.others() if passed else [good.message]
    outcome.require(not good.strikes, "the good part is struck")
    outcome.require(is_excused or not failed, f"the good part fails {failed}")
    outcome.require(is_excused or passed >= LEAST_PASSING * count, f"{passed} of {count} pass")
    return good


def _spoiled_part(
    outcome: Outcome, plan_file: Path, plan: Plan, faces: Faces, good: runs.Run, seed: int
) -> None:
    if (spoil := runs.spoil_of(plan, good, seed)) is None:
        outcome.missed.append("nothing that passed can be spoiled")
        return
    spoiled = runs.run(plan_file, f"errors={spoil}")
    is_caught, blamed = (
        spoil.id in spoiled.ids("fail"),
        runs.wrongly_blamed(plan, faces, spoil, good, spoiled),
    )
    outcome.cells["Spoiled part"] = "fails" if is_caught else "NOT CAUGHT"
    outcome.require(is_caught, f"{spoil} does not fail {spoil.id}: {spoiled.verdict}, {spoiled.message}")
    outcome.require(not blamed, f"{spoil} also fails {blamed}")
    outcome.require(not spoiled.strikes, f"with {spoil} the part is struck")


def _one_stylus(outcome: Outcome, plan_file: Path, plan: Plan) -> None:
    run = runs.partial_run(plan_file)
    judged = len(run.ids("pass") + run.ids("fail"))
    outcome.cells["One stylus"] = f"{judged} of {len(plan.characteristics)}" + ", STRUCK" * bool(run.strikes)
    outcome.require(not run.strikes, "one fixed stylus strikes the part")
    outcome.require(judged, f"one fixed stylus judges nothing: {run.verdict}, {run.message}")
