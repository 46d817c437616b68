"""Tries the default and the added touches on seeded parts, and exits with 1 if a target is missed.

Each part has lobes, a bow, a taper or waves. Its truth comes from the dense surface, out to the drawn edges,
by linear programmes that share no code with the product. The tolerance is then set to suit that truth.
"""

import argparse
import io
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import metrology
from agent.cli.main import run
from benchmarks.verdicts.programmes import Array, minimise
from metrology.adaptive import Adviser
from metrology.result import Result
from metrology.solid import Patch, point_count, solid_of, spread

Relief = Callable[[Array, Array], Array]
"""Toward the air, by two coordinates: along an axis from -1 to 1 and the angle, or along a face's sides."""

NOISE = 0.0003
CASES = [
    *(("wall", kind) for kind in ("cylindricity", "circularity", "size", "envelope", "perpendicularity")),
    *(("wall", kind) for kind in ("straightness", "circular-runout", "total-runout", "surface-profile")),
    *(("circle", kind) for kind in ("circularity", "size", "circular-runout")),
    *(("face", kind) for kind in ("flatness", "parallelism", "surface-profile", "wavy datum")),
]
SHARES = {"a third": (1 / 3, 1 / 3), "good": (0.7, 0.9), "bad": (1.05, 1.1)}
EVEN_COUNTS = {"cylinder": 24, "circle": 12, "plane": 12}
"""What the evenly spaced patterns take."""
BLOCK = """format = 1
part = "block"
extent = [[0, 0, -25], [90, 60, 15]]
characteristics = [
  { id = "flat", type = "flatness", features = ["top"], tolerance = 0.04 },
  { id = "bore", type = "cylindricity", features = ["bore"], tolerance = 0.04 },
  { id = "boss", type = "cylindricity", features = ["boss"], tolerance = 0.04 },
]
[features]
top = { type = "plane", origin = [45, 30, 0], normal = [0, 0, 1], x_axis = [1, 0, 0], size = [90, 60] }
[features.bore]
type = "cylinder"
side = "internal"
origin = [25, 30, 0]
axis = [0, 0, -1]
length = 20
diameter = 24
[features.boss]
type = "cylinder"
side = "external"
origin = [68, 30, 0]
axis = [0, 0, 1]
length = 15
diameter = 16
"""
SPOILED = [
    *((name, kind) for name in ("bore", "boss", "top") for kind in ("lobing~{lobes}", "ripple~{length}")),
    *(("bore", "taper"), ("bore", "bow"), ("boss", "barrel"), ("top", "bow")),
]


@dataclass(frozen=True)
class Drawn:
    plan: metrology.Plan
    reliefs: dict[str, Relief]
    group: str
    account: str


def relief_of(random: np.random.Generator, shape: str, flaws: list[str]) -> tuple[Relief, str]:
    """The first flaw is the largest."""
    terms, words = list[tuple[float, Relief]](), []
    for flaw in flaws:
        lobes, waves, (phase, way) = (
            random.integers(2, 16),
            random.uniform(1, 6),
            random.uniform(0, 2 * np.pi, 2),
        )
        twist = random.choice([0.0, random.uniform(-np.pi, np.pi)])
        way = random.choice([0.0, np.pi / 2, way]) if shape == "face" else way
        terms.append(
            (random.uniform(0.2, 0.5) if terms else 1.0, _form(shape, flaw, lobes, waves, twist, phase, way))
        )
        words.append(
            {"lobed": f"{lobes} lobes, twist {twist:.1f}", "wavy": f"{waves:.1f} waves"}.get(flaw, flaw)
        )
    size = random.uniform(0.02, 0.06) * random.choice([-1, 1])
    return lambda u, v: size * np.sum([share * form(u, v) for share, form in terms], axis=0), " + ".join(
        words
    )


def _form(shape: str, flaw: str, lobes: int, waves: float, twist: float, phase: float, way: float) -> Relief:
    def form(u: Array, v: Array) -> Array:
        along = u * np.cos(way) + v * np.sin(way) if shape == "face" else u
        if flaw == "lobed" and shape == "face":
            return np.asarray(np.hypot(u, v) * np.cos(lobes * np.arctan2(v, u) + phase) / 2)
        if flaw == "lobed":
            return np.asarray(np.cos(lobes * v + twist * u + phase) / 2)
        if flaw == "bowed":
            return np.asarray((0.5 - along**2) * (1.0 if shape == "face" else np.cos(v + way)))
        shapes = {"barrelled": 0.5 - u**2 - v**2 * (shape == "face"), "tapered": along / 2}
        return np.asarray(shapes.get(flaw, np.cos(np.pi * waves * along + phase) / 2))

    return form


def zone(heights: Array, free: Array) -> tuple[float, Array]:
    """The least range of the heights less any sum of the `free` columns, and that sum's amounts."""
    ones, none = np.ones((len(heights), 1)), np.zeros((len(heights), 1))
    rows = np.vstack([np.hstack([free, ones, none]), np.hstack([-free, none, -ones])])
    x = minimise(np.append(np.zeros(free.shape[1]), [1.0, -1.0]), rows, np.append(heights, -heights))
    return float(x[-2] - x[-1]), x[:-2]


def truth_of(shape: str, kind: str, relief: Relief) -> float:
    """For a size, how far it departs from its nominal. A wavy datum tilts a face of its own size."""
    along = np.zeros(1) if shape == "circle" else np.linspace(-1, 1, 121)
    u, v = np.meshgrid(along, along if shape == "face" else np.radians(np.arange(0, 360, 1.0)), indexing="ij")
    heights, cos, sin = relief(u, v), np.cos(v), np.sin(v)
    free = np.column_stack(
        [each.ravel() for each in ((u, v) if shape == "face" else (cos, sin, u * cos, u * sin))]
    )
    local = float(np.abs(heights + np.roll(heights, 180, axis=1)).max())
    if kind == "envelope":
        rows = np.column_stack([np.ones(len(free)), free])
        return max(local, 2 * abs(minimise(np.eye(5)[0], rows, heights.ravel())[0]))
    if kind == "perpendicularity":
        centres = 2 * (heights * np.exp(1j * v)).mean(axis=1)
        return float(np.abs(centres[:, None] - centres).max())
    by_kind: dict[str, Callable[[], float]] = {
        "size": lambda: local,
        "straightness": lambda: max(zone(line, along[:, None])[0] for line in heights.T[::10]),
        "circularity": lambda: max(zone(ring, free[:360, :2])[0] for ring in heights[::20]),
        "circular-runout": lambda: np.ptp(heights, axis=1).max(),
        "total-runout": lambda: np.ptp(heights),
        "parallelism": lambda: np.ptp(heights),
        "surface-profile": lambda: 2 * np.abs(heights).max(),
        "wavy datum": lambda: np.ptp(free @ (zone(heights.ravel(), free)[1] - [0.05, 0.0])),
    }
    return float(by_kind.get(kind, lambda: zone(heights.ravel(), free)[0])())


def draw(seed: int) -> Drawn:
    random = np.random.default_rng(seed)
    (shape, kind), group = CASES[seed // 3 % len(CASES)], list(SHARES)[seed % 3]
    flaws = (
        ["lobed"]
        if shape == "circle"
        else ["lobed", "lobed", "bowed", "barrelled", "tapered", "wavy", "wavy"]
    )
    while True:  # until the callout feels the flaws
        relief, words = relief_of(random, shape, random.choice(flaws, 1 + (random.random() < 0.4)).tolist())
        if (truth := truth_of(shape, kind, relief)) > 0.7 * np.ptp(
            relief(*random.uniform(-1, 1, (2, 400)) * [[1], [1 if shape == "face" else 4]])
        ):
            break
    share = random.uniform(*SHARES[group])
    tolerance, diameter, length = truth / share, round(random.uniform(8, 60)), round(random.uniform(12, 60))
    feature: dict[str, Any] = {"origin": [0, 0, 0], "diameter": diameter, "axis": [0, 0, 1]}
    feature |= {"side": str(random.choice(["internal", "external"])), "type": "circle"}
    datum = {
        "type": "plane",
        "origin": [0, 0, -40],
        "normal": [0, 0, -1],
        "x_axis": [1, 0, 0],
        "size": [100, 80],
    }
    if shape == "wall":
        feature |= {"type": "cylinder", "length": length, **({"fit": "mating"} if kind == "envelope" else {})}
    if shape == "face":
        datum["size"] = [2.5 * length, 1.5 * diameter + 10]
        feature = datum | {"origin": [0, 0, 0], "normal": [0, 0, 1]}
    if "runout" in kind:
        datum = {
            "type": "cylinder",
            "origin": [0, 0, -90],
            "axis": [0, 0, 1],
            "length": 80,
            "diameter": 70,
            "side": "external",
        }
    callout: dict[str, Any] = {"id": "it", "type": kind, "features": ["it"], "tolerance": tolerance}
    if kind in ("size", "envelope"):
        callout = {"id": "it", "type": "size", "features": ["it"], "deviations": [-tolerance, tolerance]}
    if kind == "straightness":
        callout["zone"] = "planes"
    reliefs = {"it": relief}
    if kind == "wavy datum":
        callout["type"], reliefs = "parallelism", {"base": relief, "it": lambda u, _: -0.05 * u}
    plan = {
        "format": 1,
        "part": "trial",
        "aligned": True,
        "features": {"it": feature},
        "characteristics": [callout],
    }
    if kind in ("perpendicularity", "parallelism", "wavy datum") or "runout" in kind:
        callout["datums"] = ["A"]
        plan |= {"features": {"base": datum, "it": feature}, "datums": {"A": "base"}}
    plan["standard"] = "iso" if kind in ("size", "perpendicularity", "wavy datum") else "asme"
    account = f"{seed}: {kind} of a {shape} with {words}, at {share:.0%} of {tolerance:.4f}"
    return Drawn(metrology.parse_plan(tomli_w.dumps(plan)), reliefs, group, account)


def measure(drawn: Drawn, seed: int = 0) -> Result:
    """As a machine would that reaches every place."""
    solid, random = solid_of(drawn.plan), np.random.default_rng(seed)
    taken: dict[str, list[Array]] = {name: [] for name in solid.features}

    def everywhere(_: Patch, points: Array) -> Any:
        return np.ones(len(points), dtype=bool)

    def touch(patch: Patch, places: Array) -> None:
        feature: Any = solid.features[patch.feature]
        x, y, z = places.T
        if feature.type == "plane":
            u, v = 2 * x / feature.size[0], 2 * y / feature.size[1]
        else:
            u, v = 2 * z / feature.length - 1 if feature.type == "cylinder" else 0 * z, np.arctan2(y, x)
        normals = patch.project(places)[2]
        heights = drawn.reliefs.get(patch.feature, lambda u, _: 0 * u)(u, v) + random.normal(0, NOISE, len(u))
        taken[patch.feature].append(np.hstack([places + (heights[:, None] + 1.0) * normals, normals]))

    for name, (patch,) in solid.patches.items():
        feature = solid.features[name]
        (places,) = spread(feature, [patch], point_count(feature), patch.margin, everywhere) or ()
        touch(patch, places)
    adviser = Adviser(drawn.plan, solid, np.eye(4), dict.fromkeys(taken, everywhere))
    while True:
        rows = {name: np.vstack(own) for name, own in taken.items()}
        measured = {name: metrology.FeaturePoints(own[:, :3], own[:, 3:], 1.0) for name, own in rows.items()}
        result = metrology.evaluate(drawn.plan, measured, review=adviser.review).result
        if not adviser.wanted:
            return result
        for patch, place in (
            each for groups in adviser.wanted.values() for group in groups for each in group
        ):
            touch(patch, place[None])


def simulate(seed: int) -> tuple[str, str, Result]:
    """A block with one of the simulator's errors, whose amount is its truth, through `cmm-agent run`."""
    random, group = np.random.default_rng(seed), list(SHARES)[seed % 3]
    spoiled, error = SPOILED[seed // 3 % len(SPOILED)]
    error = error.format(lobes=random.integers(2, 16), length=random.integers(4, 13))
    error = f"{spoiled}:{error}:{0.04 * random.uniform(*SHARES[group]):.4f}"
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as printed:
        (plan := Path(folder, "block.toml")).write_text(BLOCK)
        protocol = ("ipp", "grbl")[seed % 2]
        run(
            [
                "run",
                str(plan),
                "--json",
                "--machine",
                f"sim://?seed={seed}&protocol={protocol}&errors={error}",
            ]
        )
    return group, f"{seed}: {error}", Result.model_validate_json(printed.getvalue())


def construct(seed: int) -> tuple[str, str, Result]:
    drawn = draw(seed)
    return drawn.group, drawn.account, measure(drawn, seed)


def miss_of(group: str, result: Result) -> str | None:
    touches = sum(feature.count for feature in result.features.values())
    if (result.verdict == "pass") == (group == "bad") or result.verdict == "error":
        return result.verdict
    is_many = touches > 1.1 * sum(EVEN_COUNTS[feature.type] for feature in result.features.values())
    return f"{touches} touches" if group == "a third" and is_many else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=720)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--simulator", action="store_true", help="its errors and noise, over I++ and Grbl")
    options = parser.parse_args()
    tallies = {group: Counter[str]() for group in SHARES}
    for seed in range(options.first, options.first + options.parts):
        group, account, result = (simulate if options.simulator else construct)(seed)
        added, miss = sum(entry.count for entry in result.added), miss_of(group, result)
        even = sum(EVEN_COUNTS[feature.type] for feature in result.features.values())
        tallies[group].update(
            {"parts": 1, result.verdict: 1, "touched again": added > 0, "added": added, "even": even}
        )
        if miss:
            row = min(result.characteristics, key=lambda each: each.margin or 0.0)
            print(f"{account}: {miss}; margin {row.margin or 0:.4f}, {added} added; {row.message or ''}")
    columns = ("parts", "pass", "fail", "inconclusive", "error", "touched again")
    print(f"{'':8}", *(f"{name:>14}" for name in (*columns, "touches x even")))
    for group, tally in tallies.items():
        tally["touches"] = tally["even"] + tally["added"]
        print(
            f"{group:8}",
            *(f"{tally[name]:14}" for name in columns),
            f"{tally['touches'] / (tally['even'] or 1):14.2f}",
        )
    third = tallies["a third"]
    return int(tallies["bad"]["pass"] > 0 or third["touches"] > 1.1 * third["even"])


if __name__ == "__main__":
    sys.exit(main())
