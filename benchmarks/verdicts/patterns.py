"""Where a feature is touched: `sparse` (4 to 12 points), `rings` (or rows), `scan`, or densely."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from benchmarks.verdicts.features import Circle, Cylinder, Disc, Feature, Line, Slot, Sphere, Width, vectors
from benchmarks.verdicts.programmes import Array

PATTERNS = ("sparse", "rings", "scan")
HELIX = (10, 1)
SPARSE_RINGS = ((2, 3), (2, 4), (2, 4), (2, 5), (2, 6), (3, 3), (3, 4), HELIX)  # rings, and points to each
SCAN_REACH = 0.98
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


@dataclass(frozen=True)
class Layout:
    places: Array
    rings: int = 0  # the places are so many equal rings, one after another
    scanned: bool = False


def in_rings(heights: Array, count: int, start: float = 0, stagger: float = 0) -> Layout:
    ring, step = np.divmod(np.arange(len(heights) * count), count)
    angles = start + (step + stagger * ring) * 2 * np.pi / count
    return Layout(vectors(angles, heights[ring], 1), rings=len(heights) if count > 2 else 0)


def in_rows(along: Array, across: Array, faces: tuple[int, ...]) -> Array:
    return vectors(*(grid.ravel() for grid in np.meshgrid(along, across, faces)))


def dense(feature: Feature, reach: float = 1) -> Layout:
    """The whole surface, edges included."""
    if isinstance(feature, Circle):
        return in_rings(np.zeros(1), 360)
    if isinstance(feature, Sphere):
        return in_rings(np.sin(np.linspace(-np.pi / 2, np.pi / 2, 25)), 72)
    if isinstance(feature, Cylinder | Disc):
        return in_rings(np.linspace(-reach, reach, 13), 144)
    if isinstance(feature, Slot):
        return Layout(in_rows(np.linspace(-1, 1, 41), np.arange(2), (-1, 1)))
    across = np.zeros(1) if isinstance(feature, Line) else np.linspace(-1, 1, 17)
    return Layout(in_rows(np.linspace(-1, 1, 41), across, _faces(feature)))


def touched(
    feature: Feature, pattern: str, rng: Generator, sparse_rings: tuple[tuple[int, int], ...]
) -> Layout:
    if pattern == "scan":
        return Layout(_scattered(feature, rng), scanned=True)
    reach = rng.uniform(0.75, 0.95)
    if isinstance(feature, Cylinder | Disc | Sphere):
        return _round(feature, pattern == "sparse", reach, rng, sparse_rings)
    return Layout(_flat(feature, pattern == "sparse", reach, rng))


def _faces(feature: Feature) -> tuple[int, ...]:
    return (-1, 1) if isinstance(feature, Width | Slot) else (1,)


def _round(
    feature: Feature, sparse: bool, reach: float, rng: Generator, sparse_rings: tuple[tuple[int, int], ...]
) -> Layout:
    start = rng.uniform(0, 2 * np.pi)
    if isinstance(feature, Circle):
        return in_rings(np.zeros(1), rng.integers(4, 13) if sparse else rng.integers(16, 73), start)
    if isinstance(feature, Sphere):  # in opposed pairs
        rings, count = rng.choice([(2, 4), (2, 6), (3, 4)]) if sparse else (rng.integers(5, 8), 12)
        return in_rings(np.linspace(-1, 1, rings) * (0.6 if rings == 2 else reach), count, start)
    rings, count = (
        rng.choice(sparse_rings) if sparse else (rng.integers(3, 7), rng.choice([8, 12, 15, 24, 36]))
    )
    stagger = GOLDEN_ANGLE / (2 * np.pi) if count == 1 else rng.choice([0, 0.5])
    return in_rings(np.linspace(-reach, reach, rings), count, start, stagger)


def _flat(feature: Feature, sparse: bool, reach: float, rng: Generator) -> Array:
    if isinstance(feature, Slot):
        sides = in_rows(np.linspace(-reach, reach, rng.integers(2, 4) if sparse else 9), np.zeros(1), (-1, 1))
        return np.vstack([sides, in_rows(np.linspace(-0.6, 0.6, 3 if sparse else 7), np.ones(1), (-1, 1))])
    if isinstance(feature, Line):
        return vectors(np.linspace(-reach, reach, rng.integers(4, 13) if sparse else 25), 0, 1)
    few = [(2, 2), (3, 2)] if isinstance(feature, Width) else [(2, 2), (3, 2), (4, 2), (3, 3), (4, 3)]
    along, across = rng.choice(few) if sparse else (rng.integers(5, 10), rng.integers(3, 6))
    places = in_rows(np.linspace(-reach, reach, along), np.linspace(-reach, reach, across), _faces(feature))
    if sparse and not isinstance(feature, Width) and rng.random() < 0.5:  # taken by hand
        places[:, :2] += rng.uniform(-1, 1, (len(places), 2)) * (1 - reach)
    return places


def _scattered(feature: Feature, rng: Generator) -> Array:
    count = rng.integers(100, 200) if isinstance(feature, Circle | Line | Slot) else rng.integers(300, 700)
    u, v = rng.uniform(-SCAN_REACH, SCAN_REACH, (2, count))
    places = vectors(u, v, rng.choice(_faces(feature), count))
    if isinstance(feature, Cylinder | Disc | Sphere):
        places[:, 0] = rng.uniform(0, 2 * np.pi, count)
    if isinstance(feature, Circle | Line):
        places[:, 1] = 0
    if isinstance(feature, Slot):
        places[:, 1] = v > 0.3
        places[:2] = (0, 1, -1), (0, 1, 1)  # the tips give the length
    return places
