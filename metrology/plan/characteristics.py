"""The `[[characteristics]]` and `[[unchecked]]` tables."""

from typing import Annotated, Literal

from pydantic import Field

from metrology.plan.datums import ReferenceText
from metrology.plan.fields import Direction, Flag, Limits, Name, NonNegative, PlanTable
from metrology.plan.zones import ZoneKeys

CharacteristicType = Literal[
    "size",
    "flatness",
    "straightness",
    "circularity",
    "cylindricity",
    "parallelism",
    "perpendicularity",
    "angularity",
    "position",
    "concentricity",
    "coaxiality",
    "symmetry",
    "circular-runout",
    "total-runout",
    "line-profile",
    "surface-profile",
    "distance",
    "angle",
    "coordinate",
]
Measure = Literal["diameter", "radius", "width", "length", "angle", "centre", "minimum", "maximum"]

FORM = ("flatness", "straightness", "circularity", "cylindricity")
ORIENTATION = ("parallelism", "perpendicularity", "angularity")
RUNOUT = ("circular-runout", "total-runout")
PROFILE = ("line-profile", "surface-profile")
DIMENSIONS = ("distance", "angle", "coordinate")


class Characteristic(ZoneKeys):
    id: Name
    type: CharacteristicType
    features: Annotated[tuple[Name, ...], Field(min_length=1)]
    tolerance: NonNegative | None = None
    """The zone's whole width or diameter."""
    limits: Limits | None = None
    """Low and high, for size, distance, angle and coordinate."""
    modifier: Literal["RFS", "MMC", "LMC"] = "RFS"
    datums: Annotated[tuple[ReferenceText, ...], Field(max_length=6)] = ()
    """In order of precedence, such as ["A", "B(M)", "C"]."""
    measure: Measure | None = None
    """Size: diameter, radius, width, length or angle. Distance: centre, minimum or maximum."""
    envelope: Flag | None = None
    """Size: whether the envelope must lie in the limits. By default, as the standard has it."""
    fit: Literal["l2"] | None = None
    """Size: judge the least-squares size alone, as ISO's (GG) does."""
    plane: Direction | None = None
    """Distance and angle in 2D: the normal of the working plane."""
    relation: Literal["parallel", "perpendicular"] = "parallel"
    """2D distance: measure parallel or perpendicular to `direction`, or to a third feature."""


class Unchecked(PlanTable):
    """A requirement of the drawing that this plan does not evaluate. It stands in every result."""

    id: Name
    type: str = ""
    reason: str = ""
    waived: Flag = False
    """It is checked elsewhere. Unless all are waived, the best verdict is `inconclusive`."""
