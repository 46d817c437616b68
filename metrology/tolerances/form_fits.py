"""The small fits that the form tolerances share."""

from dataclasses import dataclass

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Cylinder, Shape
from metrology.geometry.twist_space import ALL_MOTIONS
from metrology.solver import Criterion, Solution, Term, associate

_Z = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Form:
    value: float
    points: Array  # machine coordinates
    deviations: Array
    subject: str = ""
    note: str | None = None
    leeway: float = 0.0
    """How much of the value may come of points that were not in sections, or not opposed."""
    bonus: float | None = None
    """That of the section which has the least margin, where each earns its own."""


def require_spare(count: int, unknowns: int, what: str) -> None:
    """Any `unknowns` points fit perfectly, and would pass whatever the part is like."""
    if count <= unknowns:
        raise InputError(f"too few points: its form needs {unknowns + 1} {what}, and it has {count}")


def form_method(criterion: Criterion) -> str:
    return "range about the least-squares fit" if criterion == "l2" else "minimum zone"


def centred(distances: Array) -> Array:
    return np.asarray(distances - (distances.max() + distances.min()) / 2)


def solve(shape: Shape, points: Array, freedom: Array, criterion: Criterion) -> Solution:
    return associate([Term(shape, points)], criterion, pose=np.eye(4), freedom=freedom)


def circle_fit(points: Array, criterion: Criterion, internal: bool) -> Array:
    """The deviations of points (n, 2) that lie roughly round the origin."""
    circle = Cylinder(np.zeros(3), _Z, float(np.hypot(*points.T).mean()), internal)
    lifted = np.column_stack([points, np.zeros(len(points))])
    return solve(circle, lifted, ALL_MOTIONS[:2], criterion).distances[0]
