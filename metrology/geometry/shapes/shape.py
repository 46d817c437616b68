"""What every ideal shape can do."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array, Indices, unit
from metrology.geometry.motion import adjoint, apply, invert, pose_from_axes, rotate

Slope = tuple[Array, Array, Array]

# Points per block in a pass over a cloud: the temporaries stay in the processor's cache.
BLOCK = 16384


class Shape(ABC):
    """An ideal surface with material on one side.

    A subclass describes itself in its own coordinates (origin at `point`, z along `direction`) with `gap`
    and `slope`. These take points as the columns of a (3, n) array, which is several times faster than
    rows, and take the sizes as an argument, so that the solver can try sizes without building shapes.
    """

    size_names: ClassVar[tuple[str, ...]] = ()
    # The size that `offset` changes, where growing the shape means just that.
    offset_size: ClassVar[str | None] = None
    # Which of the six twists, in the shape's own coordinates, leave it unchanged.
    invariant_twists: ClassVar[tuple[int, ...]] = ()
    # Whether the distance is linear in the point, piece by piece.
    flat: bool = False
    _direction_names: ClassVar[tuple[str, ...]] = ("direction",)

    def __post_init__(self) -> None:
        # Frozen dataclasses refuse assignment; callers may pass tuples, and directions of any length.
        values = vars(self)
        values["point"] = np.asarray(values["point"], dtype=np.float64)
        for name in self._direction_names:
            values[name] = unit(values[name])

    @abstractmethod
    def gap(self, local: Array, sizes: Array) -> Array:
        """The signed distances (n,) of points (3, n) given in the shape's own coordinates."""

    @abstractmethod
    def slope(self, local: Array, sizes: Array) -> Slope:
        """`gap`, with its derivatives by the point (3, n) and by the sizes (s, n)."""

    @abstractmethod
    def offset(self, distance: float) -> Self:
        """The shape grown toward the air. Offset by a ball's radius, it is the surface of ball centres."""

    def curvature(self, local: Array, sizes: Array) -> Array:
        """Second derivatives of `gap` by the point and the sizes, (3 + s, 3 + s, n)."""
        count = 3 + len(sizes)
        second = np.zeros((count, count, local.shape[1]))
        if self.flat:
            return second
        length_step = 1e-7 * (float(np.abs(local).max()) or 1.0)
        here = np.concatenate(self.slope(local, sizes)[1:])
        for index, name in enumerate(("x", "y", "z", *self.size_names)):
            nudge = np.zeros(count)
            nudge[index] = 1e-7 if name == "half_angle" else length_step
            there = np.concatenate(self.slope(local + nudge[:3, None], sizes + nudge[3:])[1:])
            second[index] = (there - here) / nudge[index]
        return (second + second.transpose(1, 0, 2)) / 2

    def paired(self, local: Array) -> "Shape":
        """The shape as just these points see it, smooth even where the whole is made of pieces."""
        return self

    def among(self, rows: Indices) -> "Shape":
        """A `paired` shape, for just these of its points."""
        return self

    @cached_property
    def placement(self) -> Array:
        """The pose that takes the shape's own coordinates to those it is given in."""
        values = vars(self)
        axes = [values[name] for name in self._direction_names] or [(0.0, 0.0, 1.0)]
        return pose_from_axes(values["point"], *axes)

    @property
    def air_side(self) -> float:
        """+1 where the air is outside the shape, -1 where it is inside."""
        return -1.0 if getattr(self, "internal", False) else 1.0

    @property
    def sizes(self) -> Array:
        """The intrinsic dimensions, in the order of `size_names`."""
        return np.array([getattr(self, name) for name in self.size_names], dtype=np.float64)

    def with_sizes(self, sizes: ArrayLike) -> Self:
        return self._with(**dict(zip(self.size_names, np.asarray(sizes, dtype=float).tolist(), strict=True)))

    def inverted(self) -> Self:
        """A hole for a pin, and a pin for a hole."""
        return self._with(internal=self.air_side > 0)

    def localise(self, points: ArrayLike) -> Array:
        """Points (n, 3) as columns (3, n) in the shape's own coordinates."""
        own_from_given = invert(self.placement)
        local = own_from_given[:3, :3] @ np.asarray(points, dtype=np.float64).reshape(-1, 3).T
        local += own_from_given[:3, 3:]
        return local

    def distance(self, points: ArrayLike) -> Array:
        """Signed orthogonal distances (n,), positive toward the air."""
        cloud, sizes = np.asarray(points, dtype=np.float64).reshape(-1, 3), self.sizes
        distances = np.empty(len(cloud))
        for start in range(0, len(cloud), BLOCK):
            distances[start : start + BLOCK] = self.gap(self.localise(cloud[start : start + BLOCK]), sizes)
        return distances

    def normals(self, points: ArrayLike) -> Array:
        """The gradient of `distance`, (n, 3): unit vectors out of the material."""
        return rotate(self.placement, self.slope(self.localise(points), self.sizes)[1].T)

    def size_jacobian(self, points: ArrayLike) -> Array:
        """The derivatives of `distance` by `sizes`, (n, s)."""
        return self.slope(self.localise(points), self.sizes)[2].T

    def moved(self, pose: Array) -> Self:
        values = vars(self)
        turned = {name: rotate(pose, values[name]) for name in self._direction_names}
        return self._with(point=apply(pose, values["point"]), **turned)

    def symmetry(self) -> Array:
        """Twists (k, 6) that span the motions which leave the shape unchanged."""
        return adjoint(self.placement).T[list(self.invariant_twists)]

    def _with(self, **changes: Any) -> Self:
        return replace(self, **changes)  # type: ignore[type-var]


def radial(offsets: Array) -> tuple[Array, Array]:
    """The lengths of columns (k, n), and their directions padded to (3, n); +x where the length is zero."""
    length = lengths(offsets)
    directions = np.zeros((3, len(length)))
    if length.all():
        np.divide(offsets, length, out=directions[: len(offsets)])
    else:
        directions[0] = 1.0
        np.divide(offsets, length, out=directions[: len(offsets)], where=length > 0)
    return length, directions


def lengths(offsets: Array) -> Array:
    """The lengths of the columns of a (k, n) array."""
    squares: Array = np.einsum("in,in->n", offsets, offsets)
    return np.sqrt(squares, out=squares)
