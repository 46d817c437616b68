"""How far the probe travels on a plate with 24 holes in no order and one post. Exits 1 if a target is missed.

The figures are the simulator's own. The yardstick is the same plate with no model, gone through in the plan's
order and by the top of the clearance box. Needs the extra `cad`.
"""

import argparse
import asyncio
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest.mock import patch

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


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.travel", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--post", type=float, default=60.0, help="its height, in mm")
    parser.add_argument("--clearance", type=float, default=10.0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the plans and the model there")
    given = parser.parse_args()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("warning"))
    holes = holes_of(given.seed)
    plain = plan_of(holes, given.post, given.clearance)
    modelled = plain | {"model": "plate.step"}
    cases = {
        "No model, in the plan's order": plain,
        "No model": plain | {"part": "ordered plate"},  # or the first route would be reused
        'A model, `crossing = "top"`': modelled | {"probing": {"crossing": "top"}},
        "A model": modelled,
    }
    runs: list[Run] = []
    print("| Plan | Touches | Travel | Ratio | Simulator's time | Estimate |\n|---|---|---|---|---|---|")
    with TemporaryDirectory() as temporary:
        (folder := given.keep or Path(temporary)).mkdir(parents=True, exist_ok=True)
        save_model(holes, given.post, folder / "plate.step")
        for name, plan in cases.items():
            (path := folder / f"plate{len(runs)}.toml").write_text(tomli_w.dumps(plan), encoding="utf-8")
            with nullcontext() if runs else _unordered():
                runs.append(run := asyncio.run(measure(path, prisms_of(holes, given.post), given.seed)))
            figures = f"{run.touches} | {run.travel / 1000:.1f} m | {run.travel / runs[0].travel:.2f}"
            print(
                f"| {name} | {figures} | {run.seconds:.0f} s | {run.estimate:.0f} s |",
                *run.problems,
                flush=True,
            )
    is_short = runs[-1].travel <= _MOST_TRAVEL * runs[0].travel
    is_foreseen = all(abs(run.estimate / run.seconds - 1) < _MOST_MISJUDGED for run in runs)
    return 0 if is_short and is_foreseen and not any(run.problems for run in runs) else 1


@contextmanager
def _unordered() -> Iterator[None]:
    with (
        patch("agent.probing.planning.route.in_order", lambda visits, *_: visits),
        patch("agent.probing.planning.hops.short_order", lambda places, *_: np.arange(len(places))),
    ):
        yield


if __name__ == "__main__":
    sys.exit(main())
