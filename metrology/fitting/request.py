"""The arguments of a fit, checked."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from metrology.errors import InputError
from metrology.fitting.kinds import KINDS, Kind
from metrology.geometry.arrays import Array, unit
from metrology.solver.criteria import CRITERIA, SIZING, TWO_SIDED, Criterion

Side = Literal["internal", "external"]
Weighting = Literal["uniform", "area"]
_LARGEST = 1e30


@dataclass(frozen=True, eq=False)
class Request:
    kind: Kind
    criterion: Criterion
    side: Side | None
    outward: Array | None
    envelope: bool
    probe_radius: float
    diameter: float | None = None

    @classmethod
    def checked(
        cls,
        shape: str,
        criterion: Criterion,
        side: Side | None,
        outward: ArrayLike | None,
        envelope: bool,
        probe_radius: float,
        diameter: float | None = None,
    ) -> "Request":
        if not isinstance(shape, str) or shape not in KINDS:
            raise InputError(f"unknown shape {shape!r}: choose from {', '.join(KINDS)}")
        if criterion not in CRITERIA:
            raise InputError(f"unknown criterion {criterion!r}: choose from {', '.join(CRITERIA)}")
        if side not in (None, "internal", "external"):
            raise InputError(f"side is {side!r}: it must be internal or external")
        if not isinstance(probe_radius, Real) or not 0 <= float(probe_radius) < math.inf:
            raise InputError(f"the probe radius is {probe_radius!r}: it must be finite and not negative")
        kind = KINDS[shape]
        if criterion in SIZING and not kind.sized:
            raise InputError(
                f"{criterion} needs a shape with one linear size, and {shape} is not one: use constrained-l2"
            )
        if envelope and not kind.has_envelope:
            raise InputError(f"envelope is for plane, line, width and parallel-lines, not for {shape}")
        if criterion == "shifted-l2" and shape == "ellipse":
            raise InputError(
                "shifted-l2 means nothing for an ellipse, whose offset is no ellipse: use constrained-l2"
            )
        if diameter is not None:
            _require_holdable(diameter, shape, criterion)
        direction = None if outward is None else _direction(outward)
        return cls(kind, criterion, side, direction, envelope, probe_radius, diameter)

    def require_material_side(self, has_normals: bool) -> None:
        """Refuse to guess where the material is, when the answer depends on it."""
        if has_normals or (self.side if self.kind.enclosing else self.outward) is not None:
            return
        cure = (
            "side (internal or external)"
            if self.kind.enclosing
            else "outward (a direction out of the material)"
        )
        for needed, what in (
            (self.criterion not in TWO_SIDED, self.criterion),
            (self.envelope, "envelope"),
            (self.probe_radius > 0, "a probe radius"),
        ):
            if needed:
                raise InputError(
                    f"{what} needs to know where the material is: give the {self.kind.name}'s {cure}"
                )


def _require_holdable(diameter: Any, shape: str, criterion: Criterion) -> None:
    if not isinstance(diameter, Real) or not 0 < float(diameter) < _LARGEST:
        raise InputError(f"the diameter is {diameter!r}: it must be finite and more than zero")
    if shape not in ("circle", "cylinder", "sphere"):
        raise InputError(f"a known diameter is for circle, cylinder and sphere, not for {shape}")
    if criterion in (*SIZING, "shifted-l2"):
        raise InputError(f"{criterion} finds a diameter of its own: with a known one, use l2 or minimax")


def _direction(outward: Any) -> Array:
    try:
        return unit(as_points([outward])[0])
    except (InputError, IndexError):
        raise InputError(
            f"outward is {outward!r}: it must be a direction such as (0, 0, 1), finite and not zero"
        ) from None


def as_points(values: ArrayLike, what: str = "points") -> Array:
    """An (n, 3) array from rows of two or three finite numbers."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be rows of two or three numbers") from None
    if not array.size:
        return np.zeros((0, 3))
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(f"{what} must be rows of two or three numbers, not an array of shape {array.shape}")
    array = (
        np.ascontiguousarray(array) if array.shape[1] == 3 else np.column_stack([array, np.zeros(len(array))])
    )
    with np.errstate(all="ignore"):
        plausible = np.vdot(array, array) < _LARGEST**2
    if not plausible:
        row = int(np.argmax(np.where(np.isnan(array), np.inf, np.abs(array)).max(axis=1)))
        raise InputError(f"{what}: row {row + 1} is not finite, or is absurdly large: {array[row].tolist()}")
    return array


def as_normals(values: ArrayLike | None, count: int) -> Array | None:
    normals = None if values is None else as_points(values, "normals")
    if normals is not None and len(normals) != count:
        raise InputError(f"there are {count} points but {len(normals)} normals")
    return normals


def as_weights(values: ArrayLike, count: int) -> Array:
    try:
        weights = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("weights must be uniform, area, or one number for each point") from None
    if weights.shape != (count,):
        raise InputError(f"there are {count} points but {weights.size} weights")
    if count and not (weights.min() >= 0 and weights.max() < math.inf):
        raise InputError("weights must be finite and not negative")
    return weights
