"""How far the probe travels on a plate with 24 holes in no order and one post. Exits 1 if a target is missed.

The figures are the simulator's own. The yardstick is the last release, which knows no model. Needs the
extra `cad`.
"""

import argparse
import asyncio
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import structlog
import tomli_w

from agent.files.plans import load_plan
from agent.probing import Setup, preview_path
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from benchmarks.solids.checker import strikes
from benchmarks.solids.prisms import Outline, Prism, block
from benchmarks.solids.trial import Recorder
from drivers import open_machine
from tests.support import solids
from tests.support.simulated import Probed

_SIZE, _THICKNESS, _HOLE = (300.0, 200.0), 15.0, 10.0
_POST, _POST_AT = 20.0, (150.0, 100.0)
_COLUMNS, _ROWS = (25.0, 65.0, 105.0, 195.0, 235.0, 275.0), (25.0, 65.0, 135.0, 175.0)
_MOST_TRAVEL, _MOST_MISJUDGED = 0.6, 0.1
_USUAL = {"seed": 0, "post": 60.0, "clearance": 10.0}
_RELEASED = 18_748.0  # mm, as `--release` measures it on the usual plate
_IN_THE_RELEASE = """
import asyncio, pathlib, sys
from tests.support.simulated import Options, Probed, Setup, load_plan, open_machine, simulated

async def main(plan, options):
    async with simulated(plan, Setup().part_at, options) as bench, open_machine(bench.url) as machine:
        await Probed(plan).take(machine, Setup())
    print(bench.machine.distance)

asyncio.run(main(load_plan(pathlib.Path(sys.argv[1])).plan, Options(seed=int(sys.argv[2]), askew=1.0)))
"""


class Run(NamedTuple):
    touches: int
    travel: float
    seconds: float
    estimate: float
    problems: list[str]


def holes_of(seed: int) -> list[list[float]]:
    random = np.random.default_rng(seed)
    grid = np.array([(x, y) for x in _COLUMNS for y in _ROWS])
    return list(random.permutation(grid + random.uniform(-4, 4, grid.shape).round()).tolist())


def plan_of(holes: list[list[float]], post: float, clearance: float) -> dict[str, Any]:
    (length, width), half = _SIZE, -_THICKNESS / 2

    def face(origin: list[float], normal: list[int], x_axis: list[int], size: list[float]) -> dict[str, Any]:
        return {"type": "plane", "origin": origin, "normal": normal, "x_axis": x_axis, "size": size}

    def cylinder(origin: list[float], side: str, diameter: float, height: float) -> dict[str, Any]:
        shape = {"origin": origin, "axis": [0, 0, 1], "diameter": diameter, "length": height}
        return {"type": "cylinder", "side": side} | shape

    round_ones = {
        f"hole{n}": cylinder([*at, -_THICKNESS], "internal", _HOLE, _THICKNESS) for n, at in enumerate(holes)
    }
    round_ones["post"] = cylinder([*_POST_AT, 0.0], "external", _POST, post)
    position = {"type": "position", "tolerance": 0.2, "datums": ["A", "B", "C"]}
    return {
        "format": 1,
        "part": "plate",
        "extent": [[0, 0, -_THICKNESS], [length, width, post]],
        "clearance": clearance,
        "features": {
            "top": face([length / 2, width / 2, 0], [0, 0, 1], [1, 0, 0], [length, width]),
            "front": face([length / 2, 0, half], [0, -1, 0], [1, 0, 0], [length, _THICKNESS]),
            "left": face([0, width / 2, half], [-1, 0, 0], [0, 1, 0], [width, _THICKNESS]),
        }
        | round_ones,
        "datums": {"A": "top", "B": "front", "C": "left"},
        "characteristics": [position | {"id": name, "features": [name]} for name in round_ones],
    }


def save_model(holes: list[list[float]], post: float, path: Path) -> None:
    plate = solids.box((0, 0, -_THICKNESS), (*_SIZE, 0)) + solids.cylinder(
        (*_POST_AT, 0), (0, 0, 1), _POST, post
    )
    for at in holes:
        plate -= solids.cylinder((*at, -_THICKNESS - 1), (0, 0, 1), _HOLE, _THICKNESS + 2)
    plate.save(path)


def prisms_of(holes: list[list[float]], post: float) -> list[Prism]:
    """The plate as one tile about each hole, and the table."""
    xs, ys = (
        np.array([0, *np.convolve(row, [0.5, 0.5], "valid"), end])
        for row, end in zip((_COLUMNS, _ROWS), _SIZE, strict=True)
    )
    prisms = [
        Prism(Outline(_POST_AT, _POST), (0, post)),
        block((-1e3, 1e3), (-1e3, 1e3), (-1e3, -_THICKNESS)),
    ]
    for x, y in holes:
        column, row = xs.searchsorted(x), ys.searchsorted(y)
        tile = block((xs[column - 1], xs[column]), (ys[row - 1], ys[row]), (-_THICKNESS, 0))
        prisms.append(Prism(tile.outline, tile.span, Outline((x, y), _HOLE)))
    return prisms


async def measure(path: Path, prisms: list[Prism], seed: int) -> Run:
    plan, setup = load_plan(path).plan, Setup()
    options = Options(seed=seed, askew=1.0)
    async with simulated(plan, setup.part_at, options) as bench, open_machine(bench.url) as machine:
        recorder = Recorder(bench.machine)
        verdict = (await Probed(plan).take(machine, setup)).result.verdict
    problems = [] if verdict == "pass" else [f"the verdict is {verdict}"]
    if plan.model:
        found = strikes(
            recorder.moves, recorder.probe, prisms, vars(bench.machine.scene)["machine_from_plan"]
        )
        problems += [f"the {strike.member} struck at {strike.place}" for strike in found]
    preview = preview_path(plan, setup)
    touches = sum(leg.count or 0 for leg in preview.legs)
    return Run(touches, bench.machine.distance, bench.machine.clock.now, preview.seconds, problems)


def released_travel(checkout: Path, plan: Path, seed: int) -> float:
    command = [sys.executable, "-c", _IN_THE_RELEASE, str(plan.resolve()), str(seed)]
    return float(subprocess.run(command, cwd=checkout, capture_output=True, check=True).stdout.split()[-1])


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.travel", description=__doc__)
    parser.add_argument("--seed", type=int)
    parser.add_argument("--post", type=float, help="its height, in mm")
    parser.add_argument("--clearance", type=float)
    parser.add_argument("--release", type=Path, metavar="DIR", help="a checkout of the last release")
    parser.add_argument("--only-low", action="store_true", help="leave out the runs by the top of the box")
    parser.set_defaults(**_USUAL)
    given = parser.parse_args()
    if not (given.release or _USUAL.items() <= vars(given).items()):
        parser.error("another plate than the usual one needs `--release` to compare with")
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("warning"))
    holes = holes_of(given.seed)
    plain = plan_of(holes, given.post, given.clearance)
    modelled = plain | {"model": "plate.step"}
    by_the_top = {
        "No model": plain,
        'A model, `crossing = "top"`': modelled | {"probing": {"crossing": "top"}},
    }
    runs: list[Run] = []
    with TemporaryDirectory() as folder:
        save_model(holes, given.post, Path(folder) / "plate.step")
        (path := Path(folder) / "plate.toml").write_text(tomli_w.dumps(plain), encoding="utf-8")
        released = released_travel(given.release, path, given.seed) if given.release else _RELEASED
        print("| Plan | Touches | Travel | Ratio | Simulator's time | Estimate |\n|---|---|---|---|---|---|")
        print(f"| The last release | | {released / 1000:.1f} m | 1 | | |")
        for name, plan in (({} if given.only_low else by_the_top) | {"A model": modelled}).items():
            path.write_text(tomli_w.dumps(plan), encoding="utf-8")
            runs.append(run := asyncio.run(measure(path, prisms_of(holes, given.post), given.seed)))
            figures = f"{run.touches} | {run.travel / 1000:.1f} m | {run.travel / released:.2f}"
            times = f"{run.seconds:.0f} s | {run.estimate:.0f} s"
            print(f"| {name} | {figures} | {times} |", *run.problems, flush=True)
    is_short = runs[-1].travel <= _MOST_TRAVEL * released
    is_foreseen = all(abs(run.estimate / run.seconds - 1) < _MOST_MISJUDGED for run in runs)
    return 0 if is_short and is_foreseen and not any(run.problems for run in runs) else 1


if __name__ == "__main__":
    sys.exit(main())
