"""A random part: its errors come first, then each tolerance so that the part uses a drawn share of it."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.verdicts.drawing import Callout, Drawing, Measurement
from benchmarks.verdicts.features import Feature
from benchmarks.verdicts.gauge import Gauge
from benchmarks.verdicts.patterns import PATTERNS, SPARSE_RINGS, Layout, touched
from benchmarks.verdicts.programmes import Array
from benchmarks.verdicts.surfaces import PLAIN_FLAWS, Surface

Choice = TypeVar("Choice")
DATUM_ERROR = 0.25  # of a toleranced feature's
ROCKING_FLAWS = ("taper", "barrel")  # would leave the mating envelope of a datum without one axis


class Part:
    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.drawing = Drawing(self.pick(("asme", "iso")))
        self.pattern = self.pick(("sparse", *PATTERNS))
        self.error = float(np.exp(self.rng.uniform(np.log(0.005), np.log(0.04))))  # mm, typical
        self.plain = self.chance(0.3)  # no errors but those that a few points determine
        self.with_normals = self.chance(0.5)
        self.probe_radius = self.pick((0.0, 0.0, 0.0, 1.0, 1.5))
        self.turn = Rotation.from_quat(self.rng.normal(size=4)).as_matrix()
        self.shift = self.rng.uniform(-500, 500, 3)
        self.surfaces: dict[str, Surface] = {}
        self.layouts: dict[str, Layout] = {}
        self.shares: dict[str, float] = {}

    def pick(self, choices: Sequence[Choice]) -> Choice:
        return choices[self.rng.integers(len(choices))]

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def between(self, low: float, high: float) -> float:
        return round(float(self.rng.uniform(low, high)), 1)

    def make(
        self,
        name: str,
        feature: Feature,
        role: str = "judged",
        rings: tuple[tuple[int, int], ...] = SPARSE_RINGS,
    ) -> None:
        """`role` is `judged`, `bowed`, `form` (never plain), `datum` (made better) or `flat` (no form)."""
        rng, error = self.rng, self.error * (DATUM_ERROR if role == "datum" else 1)
        layout = touched(feature, self.pattern, rng, rings)
        shapes = feature.flaws(*layout.places.T, 0)
        kinds = [kind for kind in shapes if kind not in ("size", "stretch")]
        if role == "datum" and feature.side:
            kinds = [kind for kind in kinds if kind not in ROCKING_FLAWS]
        if role == "flat" or (self.plain and role != "form"):
            kinds = [kind for kind in kinds if kind in PLAIN_FLAWS]
        drawn = rng.permutation(kinds)[: rng.integers(role == "form", 4)]
        flaws = {str(kind): error * rng.uniform(0.15, 0.8) * self.pick((-1, 1)) for kind in drawn}
        if role == "bowed":
            flaws["bow"] = error * rng.uniform(0.5, 4)
        flaws |= {kind: error * rng.normal() for kind in ("size", "stretch") if kind in shapes}
        reach = max(feature.length, feature.breadth, feature.size) / 2
        lean = (rng.normal(size=3) * feature.leans_about) @ feature.axes * 0.6 * error / reach
        self.surfaces[name] = Surface(
            feature, rng.normal(size=3) * error, lean, flaws, rng.uniform(0, 2 * np.pi)
        )
        self.drawing.features[name], self.layouts[name] = feature, layout

    def call(
        self, kind: str, names: list[str], datums: Sequence[str] = (), modifier: str = "RFS", **options: Any
    ) -> None:
        """The callout on trial: comfortable, near its limit, or anywhere."""
        callout = Callout(kind, names, list(datums), modifier, options)
        self.drawing.callouts.append(callout)
        self.shares[callout.id] = self.rng.uniform(*self.pick(((0.1, 0.5), (0.8, 1.25), (0.5, 2))))

    def support(
        self, kind: str, names: list[str], datums: Sequence[str] = (), modifier: str = "RFS", **options: Any
    ) -> None:
        """A callout that the one on trial needs, and that the part meets."""
        self.call(kind, names, datums, modifier, **options)
        self.shares[self.drawing.callouts[-1].id] = self.rng.uniform(*self.pick(((0.2, 0.5), (0.3, 0.95))))

    def set_tolerances(self) -> dict[str, Measurement]:
        """Completes the drawing, and returns the truth."""
        gauge = Gauge(self.drawing, {name: surface.whole() for name, surface in self.surfaces.items()})
        truth = {}
        for callout in self.drawing.callouts:
            measured = truth[callout.id] = gauge.measure(callout)
            if callout.type in ("size", "distance", "angle", "coordinate"):
                callout.limits = self._limits(callout, measured.values)
            else:
                callout.tolerance = self._tolerance(measured, self.shares[callout.id])
            if np.ptp(measured.bonus):  # with unequal zones, the gauge's best pose depends on the tolerance
                truth[callout.id] = gauge.measure(callout)
        return truth

    def _limits(self, callout: Callout, values: Array) -> tuple[float, float]:
        share = self.shares[callout.id]
        half = max(
            np.ptp(values) / 2 / share * self.rng.uniform(1, 1.6), self.error * self.rng.uniform(0.5, 2)
        )
        near_upper = self.pick((True, False)) and not callout.is_wall
        middle = values.max() - share * half if near_upper else values.min() + share * half
        return round(float(middle - half), 5), round(float(middle + half), 5)

    def _tolerance(self, measured: Measurement, share: float) -> float:
        needed = np.max(measured.values / share - measured.bonus)
        finest = max(
            self.error / 4 - np.min(measured.bonus), 0
        )  # the gauge's second-order error stays in the band
        return round(float(max(needed, finest)), 5)

    def measured(self, name: str) -> tuple[Array, Array | None]:
        """Points or ball centres, and perhaps normals, in the machine's coordinates."""
        points, normals = self.surfaces[name].points(self.layouts[name].places)
        points = (points + self.probe_radius * normals) @ self.turn.T + self.shift
        return points, normals @ self.turn.T if self.with_normals else None
