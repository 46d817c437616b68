"""What goes into the solver and what comes out."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from metrology.geometry.arrays import Array, Indices
from metrology.geometry.shapes import Shape


@dataclass(frozen=True, eq=False)
class Term:
    """A shape, in frame coordinates, and the measured points (n, 3) to associate it with.

    `own_freedom` (j, 6) holds the twists that this shape may make alone, on top of the common motion.
    `free_offset` lets it grow along its normals. Terms of one `group` share one own motion and one offset.
    Where a size and a motion would do the same (a cone's radius and its slide along the axis), the size
    stays. `envelope` fits the outer convex envelope of a plane or a width in place of the points: in space
    while the shape may tilt both ways, and seen along the axis of rotation when it may tilt only one way.
    """

    shape: Shape
    points: Array
    weights: Array | None = None
    free_sizes: bool = True
    own_freedom: Array | None = None
    envelope: bool = False
    group: Hashable | None = None
    free_offset: bool = False
    # Points and weights that stand in for `points` in the sums, as a digest of a stream does.
    mean_over: tuple[Array, Array] | None = None

    @property
    def closes(self) -> bool:
        """Whether the shape can close on its points by growing alone."""
        return self.free_offset or (self.free_sizes and self.shape.offset_size is not None)


@dataclass(frozen=True, eq=False)
class Limit:
    """Asks for low <= d <= high at every point. The other fields are as in `Term`."""

    shape: Shape
    points: Array
    low: float = -math.inf
    high: float = 0.0
    free_sizes: bool = False
    own_freedom: Array | None = None
    group: Hashable | None = None
    free_offset: bool = False


@dataclass(frozen=True, eq=False)
class Solution:
    """The tuples have an entry for each term, or for each zone and then each boundary."""

    pose: Array  # measured_from_frame
    shapes: tuple[Shape, ...]  # in frame coordinates, with their fitted sizes and own motions
    distances: tuple[Array, ...]  # of every point from its shape
    contacts: tuple[Indices, ...]  # the points that touch
    essential: tuple[Indices, ...]  # the contacts that bear load: alone, they hold the same optimum
    objective: float
    iterations: int
    warnings: tuple[str, ...] = ()
    tied_pose: Array | None = None  # of another solution that is as good
