"""Prints the table of docs/performance.md on scans of modelled parts. Exits 1 if a target is missed.

Each figure is the processor time of one command in a process of its own, less its imports. Needs the extra
`cad`, and a system that has `resource`.
"""

import argparse
import contextlib
import importlib
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.speed.timing import Row, against, print_table, seconds, spell

_MOST_MEMORY = 1000  # MB
_PLAN = """format = 1
part = "block"
model = "{model}"
[features]
top = {{ type = "plane", faces = [[35, 45, 20]] }}
front = {{ type = "plane", faces = [[30, 0, 10]] }}
left = {{ type = "plane", faces = [[0, 25, 10]] }}
bore = {{ type = "cylinder", faces = [[28, 18, 10]] }}
pocket = {{ type = "surface", faces = [[58, 25, 12], [45, 25, 17], [70, 25, 17]] }}
[datums]
A = "top"
B = "front"
C = "left"
[[characteristics]]
id = "flatness"
type = "flatness"
features = ["top"]
tolerance = 0.05
[[characteristics]]
id = "size"
type = "size"
features = ["bore"]
limits = [15.9, 16.1]
[[characteristics]]
id = "position"
type = "position"
features = ["bore"]
tolerance = 0.2
datums = ["A", "B", "C"]
[[characteristics]]
id = "profile"
type = "surface-profile"
features = ["pocket"]
tolerance = 0.2
datums = ["A", "B", "C"]
"""


def _part() -> Any:
    from tests.support.solids import box, cylinder

    part = box((0, 0, 0), (80, 50, 20)) - box((45, 10, 12), (70, 40, 30)).fillet(3)
    part -= cylinder((20, 18, -1), (0, 0, 1), 16, 22)
    for x in range(8, 40, 8):
        part -= cylinder((x, 38, 8), (0, 0, 1), 4, 13)
    return part


def _run(*arguments: object) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.models", "--child", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    figures: dict[str, Any] = json.loads(done.stdout or "{}")
    if figures.get("status") != 0:
        raise SystemExit(f"{arguments} did not pass:\n{done.stderr[-2000:]}")
    return figures


def _child(arguments: list[str]) -> None:
    import resource

    from agent.cli.main import run

    for name in ("scipy.spatial", "scipy.sparse.csgraph", "scipy.optimize", f"agent.cli.{arguments[0]}"):
        importlib.import_module(name)
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()):
        status = run(arguments)
    taken = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    planned = getattr(sys.modules.get("agent.probing"), "routes_planned", lambda: 0)()
    kernel = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    figures = {"time": taken, "imports": began, "peak": peak, "kernel": kernel, "planned": planned}
    print(json.dumps({"status": status, **figures}))


def _subdivided(path: Path, mesh: Any, count: int) -> Path:
    """An STL with each triangle quartered until there are `count` times as many."""
    from engeom.geom3 import Mesh3  # type: ignore[attr-defined]

    corners = mesh.vertices[mesh.triangles]
    while len(corners) < count * len(mesh.triangles):
        a, b, c = corners.transpose(1, 0, 2)
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        quarters = ((a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca))
        corners = np.vstack([np.stack(quarter, axis=1) for quarter in quarters])
    flat = corners.reshape(-1, 3)
    Mesh3(flat, np.arange(len(flat), dtype=np.uint32).reshape(-1, 3)).save_stl(str(path))
    return path


def rows(folder: Path, count: int) -> Iterator[Row]:
    from agent.files.models import read_model
    from tests.support.model_scans import posed, scan_of

    def plan_for(model: Path) -> Path:
        model.with_suffix(".toml").write_text(_PLAN.format(model=model.name))
        return model.with_suffix(".toml")

    plan = plan_for(_part().save(folder / "part.step"))
    first, second = (_run("run", plan, "--machine", "sim://") for _ in range(2))
    is_reused = bool(first["kernel"] and first["planned"]) and not (second["kernel"] or second["planned"])
    beside = f"the first, {spell(first['time'] + first['kernel'])}"
    yield Row(
        "second run on `sim://`", spell(second["time"]), beside, "", "no meshing or planning", is_reused
    )

    model = read_model(folder / "part.step", 1).model
    points = scan_of(model, count)
    bare = seconds(lambda: model.mesh.distance(points), budget=2.0)
    np.save(folder / "scan.npy", posed(points, 0))
    np.save(folder / "tenth.npy", posed(points[: count // 10], 0))
    np.savetxt(folder / "scan.xyz", posed(points, 0), fmt="%.4f")
    binary, text, tenth = (_run("evaluate", plan, folder / f) for f in ("scan.npy", "scan.xyz", "tenth.npy"))
    query = f"closest points on {len(model.mesh.triangles):,} triangles"
    yield against(f"{count:,} points from `.npy` to verdict", binary["time"], query, bare, 4)
    yield against("the same from text", text["time"], query, bare, 4)
    yield Row("imports, left out above", spell(text["imports"]), "", "", "", None)
    peak = max(binary["peak"], text["peak"])
    yield Row("peak memory", f"{peak:.0f} MB", "", "", f"< {_MOST_MEMORY} MB", peak < _MOST_MEMORY)
    yield against("ten times the points", binary["time"], "a tenth of them", tenth["time"], 12)

    plans = [plan_for(_subdivided(folder / f"part{n}.stl", model.mesh, n)) for n in (4, 64)]
    coarse, fine = (_run("evaluate", each, folder / "tenth.npy")["time"] for each in plans)
    size = len(model.mesh.triangles)
    yield against(
        f"16 times the triangles: an STL of {64 * size:,}", fine, f"one of {4 * size:,}", coarse, 12
    )


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.models", description=__doc__)
    parser.add_argument("--points", type=int, default=10**6)
    parser.add_argument("--child", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        _child(arguments.child)
        return 0
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"CMM_AGENT_CACHE": f"{folder}/cache", "OPENBLAS_NUM_THREADS": "1"}
        return 0 if print_table("Scans of a modelled part", rows(Path(folder), arguments.points)) else 1


if __name__ == "__main__":
    sys.exit(main())
