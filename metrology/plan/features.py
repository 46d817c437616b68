"""The `[features.NAME]` tables. Every normal points out of the material; angles are degrees."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo, model_validator

from metrology.model import ModelSurface
from metrology.plan.fields import Direction, Name, NonNegative, PlanTable, Positive, Side, Vector
from metrology.plan.probing import FeatureProbing
from metrology.solver.criteria import Criterion

# Directions typed to three decimals are this far from square; more is a mistake.
_SQUARE_WITHIN = math.sin(math.radians(1))


def _square_to(other_key: str) -> AfterValidator:
    def square(direction: Vector, info: ValidationInfo) -> Vector:
        other = info.data.get(other_key)
        if other is None:
            return direction
        along = sum(a * b for a, b in zip(direction, other, strict=True))
        if abs(along) > _SQUARE_WITHIN:
            raise ValueError(f"it must be perpendicular to `{other_key}`; correct one of them")
        x, y, z = ((a - along * b) / math.sqrt(1 - along**2) for a, b in zip(direction, other, strict=True))
        return (x, y, z)

    return AfterValidator(square)


ApexAngle = Annotated[float, Field(strict=True, gt=0, lt=180)]


class Filter(PlanTable):
    """The Gaussian filter for a scan."""

    cutoff: Positive | None = None
    """Cut-off wavelength, in the plan's units."""
    upr: Positive | None = None
    """Cut-off in undulations per revolution."""

    @model_validator(mode="after")
    def _one_cutoff(self) -> Self:
        if (self.cutoff is None) == (self.upr is None):
            raise ValueError("give either `cutoff` or `upr`")
        return self


class MeasuredFeature(FeatureProbing):
    """A feature that has points of its own."""

    faces: Annotated[tuple[Vector, ...], Field(min_length=1, max_length=5000)] | None = None
    """A point on each of its faces of the `model`, in place of its nominals."""
    fit: Criterion | None = None
    """The criterion for its axis and size, in place of the standard's."""
    weights: Literal["uniform", "area"] = "uniform"
    outliers: Annotated[float, Field(strict=True, ge=2, le=100)] | None = None
    """Remove points beyond this many standard deviations."""
    filter: Filter | None = None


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
    normal: Annotated[Direction, _square_to("direction")] | None = None
    """Without one it is a line in space, which can be evaluated but not probed."""


class _Rectangle(MeasuredFeature):
    origin: Vector
    """The centre of the plane, or of the median plane."""
    normal: Direction
    x_axis: Annotated[Direction, _square_to("normal")]
    size: tuple[Positive, Positive]
    """Along `x_axis`, and across it."""


class Plane(_Rectangle):
    type: Literal["plane"]


class Width(_Rectangle):
    type: Literal["width"]
    width: Positive
    side: Side


class Wedge(_Rectangle):
    type: Literal["wedge"]
    width: NonNegative
    """At `origin`, measured along `normal`."""
    angle: ApexAngle
    """Between its faces, widening along `x_axis`."""
    side: Side


class _AboutAxis(MeasuredFeature):
    origin: Vector
    """The centre; of the start face, for a cylinder or a cone."""
    axis: Direction
    side: Side


class Circle(_AboutAxis):
    type: Literal["circle"]
    diameter: Positive


class Cylinder(_AboutAxis):
    type: Literal["cylinder"]
    diameter: Positive
    length: Positive


class Cone(_AboutAxis):
    type: Literal["cone"]
    diameter: NonNegative
    """At `origin`."""
    length: Positive
    angle: ApexAngle
    """The full apex angle, widening along `axis`."""


class Torus(_AboutAxis):
    type: Literal["torus"]
    diameter: Positive
    """Of the circle through the middle of the tube."""
    tube_diameter: Positive


class Slot(_AboutAxis):
    """A section through a round-ended slot, in the plane normal to `axis`."""

    type: Literal["slot"]
    x_axis: Annotated[Direction, _square_to("axis")]
    length: Positive
    """Overall, along `x_axis`."""
    width: Positive

    @model_validator(mode="after")
    def _longer_than_wide(self) -> Self:
        if self.length <= self.width:
            raise ValueError("`length` is the overall length, so it must exceed `width`")
        return self


class Ellipse(_AboutAxis):
    """An elliptical section, in the plane normal to `axis`."""

    type: Literal["ellipse"]
    x_axis: Annotated[Direction, _square_to("axis")]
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
Feature = Annotated[Measured | Constructed, Field(discriminator="type")]
