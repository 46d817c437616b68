"""A frame, and a pattern with datum shift."""

from collections.abc import Iterator

import numpy as np
import tomli_w

import metrology
from benchmarks.speed.timing import Row, seconds, within
from metrology.geometry.motion import apply, pose_from_angles

X, Y, Z = np.eye(3)
POSE = pose_from_angles((420, -310, 95), (25, -40, 130))


class Plate:
    """A plan and its noisy points, in a far and turned pose."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._features: dict[str, dict[str, object]] = {}
        self.measured: dict[str, metrology.FeaturePoints] = {}
        self._plane("top", (120, 100, 0), Z, X, (240, 200))
        self._plane("front", (120, 0, -10), -Y, X, (240, 20))
        self._plane("left", (0, 100, -10), -X, Y, (200, 20))

    def hole(self, name: str, x: float, y: float, diameter: float) -> None:
        """Three sections of eight points, a little out of place."""
        turns, depths = (grid.ravel() for grid in np.meshgrid(np.arange(8) * np.pi / 4, (2, 10, 18)))
        inward = -np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        centre = self._random.normal((x, y, 0), 0.01)
        table = {"type": "cylinder", "origin": (x, y, 0), "axis": -Z, "length": 20, "diameter": diameter}
        points = centre - diameter / 2 * inward - np.outer(depths, Z)
        self._add(name, table | {"side": "internal"}, points, inward)

    def plan(self, datums: dict[str, str], *characteristics: dict[str, object]) -> metrology.Plan:
        numbered = [{"id": f"c{number}", **entry} for number, entry in enumerate(characteristics)]
        tables = {"features": self._features, "datums": datums, "characteristics": numbered}
        return metrology.parse_plan(tomli_w.dumps({"format": 1, "part": "plate", **tables}))

    def _plane(self, name: str, origin: tuple, normal: np.ndarray, x_axis: np.ndarray, size: tuple) -> None:
        across = self._random.uniform(-0.5, 0.5, (40, 2)) * size
        table = {"type": "plane", "origin": origin, "normal": normal, "x_axis": x_axis, "size": size}
        self._add(name, table, origin + across @ [x_axis, np.cross(normal, x_axis)], normal)

    def _add(self, name: str, table: dict[str, object], points: np.ndarray, normals: np.ndarray) -> None:
        self._features[name] = {key: np.asarray(value).tolist() for key, value in table.items()}
        noise = self._random.normal(0, 0.002, (len(points), 1))
        self.measured[name] = metrology.FeaturePoints(apply(POSE, points + noise * normals))


def frame_seconds() -> float:
    """From the points to the frame, finding the part included."""
    plate = Plate()
    plate.hole("hole", 20, 20, 8)
    position = {"type": "position", "features": ["hole"], "tolerance": 0.2, "datums": ["A", "B", "C"]}
    plan = plate.plan({"A": "top", "B": "front", "C": "left"}, position)

    def establish() -> None:
        inspection, frames = metrology.Inspection(plan), {}
        for name in ("top", "front", "left"):
            inspection.add(name, plate.measured[name])
            frames |= inspection.complete(name)
        assert np.allclose(frames["A|B|C"].matrix, POSE, atol=0.05)

    return seconds(establish)


def pattern_seconds() -> float:
    """From the points to the verdict: 100 sizes, and their positions at MMC from a bore at MMB."""
    plate = Plate()
    holes = [f"h{number}" for number in range(100)]
    for number, name in enumerate(holes):
        plate.hole(name, 20 + 18 * (number % 10), 20 + 18 * (number // 10), 8)
    plate.hole("bore", 215, 100, 30)
    position = {"type": "position", "features": holes, "tolerance": 0.1, "modifier": "MMC"}
    plan = plate.plan(
        {"A": "top", "B": "bore"},
        {"type": "size", "features": ["bore"], "limits": [29.95, 30.05]},
        {"type": "size", "features": holes, "limits": [7.95, 8.05]},
        position | {"datums": ["A", "B(M)"]},
    )

    def judge() -> None:
        result = metrology.evaluate(plan, plate.measured).result
        assert result.verdict == "pass", result.message

    return seconds(judge, budget=4)


def rows() -> Iterator[Row]:
    yield within("three-plane frame, 40 points each", frame_seconds(), 0.01)
    yield within("100-hole pattern with datum shift", pattern_seconds(), 1)
