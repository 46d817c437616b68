"""The `[features.NAME]` tables. Every normal points out of the material; angles are degrees."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PrivateAttr, model_validator

from metrology.documented import ByType
from metrology.model import ModelSurface
from metrology.plan.fields import Direction, Name, PlanTable, Positive, Side, Vector, square_to
from metrology.plan.flat import Plane as Plane
from metrology.plan.flat import Wedge as Wedge
from metrology.plan.flat import Width as Width
from metrology.plan.measured import MeasuredFeature
from metrology.plan.turned import AboutAxis
from metrology.plan.turned import Circle as Circle
from metrology.plan.turned import Cone as Cone
from metrology.plan.turned import Cylinder as Cylinder


class Point(MeasuredFeature):
    type: Literal["point"]
    origin: Vector
    normal: Direction | None = None
    """Without one it is a point in space, which can be evaluated but not probed."""


class Line(MeasuredFeature):
    type: Literal["line"]
    origin: Vector
    """Its start."""
    direction: Direction
    length: Positive
    normal: Annotated[Direction, square_to("direction")] | None = None
    """Without one it is a line in space, which can be evaluated but not probed."""


class Torus(AboutAxis):
    type: Literal["torus"]
    diameter: Positive
    """Of the circle through the middle of the tube."""
    tube_diameter: Positive


class Slot(AboutAxis):
    """A section through a round-ended slot, in the plane normal to `axis`."""

    type: Literal["slot"]
    x_axis: Annotated[Direction, square_to("axis")]
    length: Positive
    """Overall, along `x_axis`."""
    width: Positive

    @model_validator(mode="after")
    def _longer_than_wide(self) -> Self:
        if self.length <= self.width:
            raise ValueError("`length` is the overall length, so it must exceed `width`")
        return self


class Ellipse(AboutAxis):
    """An elliptical section, in the plane normal to `axis`."""

    type: Literal["ellipse"]
    x_axis: Annotated[Direction, square_to("axis")]
    diameters: tuple[Positive, Positive]
    """The major one, along `x_axis`, then the minor."""

    @model_validator(mode="after")
    def _major_first(self) -> Self:
        if self.diameters[0] <= self.diameters[1]:
            raise ValueError("`diameters` gives the major one first, and it lies along `x_axis`")
        return self


class Sphere(MeasuredFeature):
    type: Literal["sphere"]
    origin: Vector
    diameter: Positive
    side: Side


class Surface(MeasuredFeature):
    """Nominal points with normals: a free-form surface or curve, a point set, or datum targets."""

    type: Literal["surface", "targets"]
    points: Annotated[tuple[Vector, ...], Field(min_length=1)]
    normals: tuple[Direction, ...]
    extruded: Direction | None = None
    """The points are one section of a surface that runs along this direction."""
    _modelled: ModelSurface | None = PrivateAttr(default=None)

    @property
    def modelled(self) -> ModelSurface | None:
        """The model's faces that its points sample, if it names `faces`."""
        return self._modelled

    def modelled_as(self, shape: ModelSurface) -> Self:
        points, normals = (tuple(map(tuple, rows.tolist())) for rows in (shape.points, shape.directions))
        feature = self.model_copy(update={"points": points, "normals": normals})
        feature._modelled = shape
        return feature

    @model_validator(mode="after")
    def _a_normal_each(self) -> Self:
        if len(self.points) != len(self.normals):
            raise ValueError(f"{len(self.points)} points have {len(self.normals)} normals; give one for each")
        return self


Construction = Literal["intersection", "midplane", "midpoint", "projection", "line", "plane", "circle", "set"]


class Constructed(PlanTable):
    """A point, line, plane or circle derived from other features. It is never probed."""

    type: Literal["constructed"]
    construction: Construction
    features: Annotated[tuple[Name, ...], Field(min_length=1)]


Measured = (
    Point
    | Line
    | Plane
    | Width
    | Wedge
    | Circle
    | Cylinder
    | Cone
    | Torus
    | Slot
    | Ellipse
    | Sphere
    | Surface
)
Feature = Annotated[Measured | Constructed, ByType()]
MEASURED_TYPES = tuple(
    name for model in get_args(Measured) for name in get_args(model.model_fields["type"].annotation)
)
