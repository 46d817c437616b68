"""The `[[characteristics]]` and `[[unchecked]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field

from metrology.plan.datums import ReferenceText
from metrology.plan.fields import Direction, Flag, Name, NonNegative
from metrology.plan.limits import DRAWN_KEYS, DrawnLimits, LimitKeys
from metrology.plan.words import Balloon, Words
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

FORM = ("flatness", "straightness", "circularity", "cylindricity")
ORIENTATION = ("parallelism", "perpendicularity", "angularity")
RUNOUT = ("circular-runout", "total-runout")
PROFILE = ("line-profile", "surface-profile")
DIMENSIONS = ("distance", "angle", "coordinate")


class Size(Words, LimitKeys):
    """The size that stands above a feature control frame. It becomes a characteristic of its own."""

    id: Balloon | None = None
    """By default the frame's, with " size" after it."""


class Characteristic(Words, LimitKeys, ZoneKeys):
    id: Balloon
    """Its balloon number or name."""
    type: CharacteristicType
    features: Annotated[tuple[Name, ...], Field(min_length=1)]
    tolerance: NonNegative | None = None
    """The zone's whole width or diameter."""
    modifier: Literal["RFS", "MMC", "LMC"] = "RFS"
    datums: Annotated[tuple[ReferenceText, ...], Field(max_length=6)] = ()
    """In order of precedence, such as ["A", "B(M)", "C"]."""
    plane: Direction | None = None
    """Distance and angle in 2D: the normal of the working plane."""
    relation: Literal["parallel", "perpendicular"] = "parallel"
    """2D distance: measure parallel or perpendicular to `direction`, or to a third feature."""
    size: Size | None = None
    """Position and orientation: the features' size in the same entry, such as { iso_fit = "H7" }."""

    _drawn: DrawnLimits | None = None
    _written: "Characteristic | None" = None

    @property
    def drawn(self) -> DrawnLimits | None:
        """The drawing's nominal and callout, where the plan gives more than bare `limits`."""
        return self._drawn

    @property
    def written(self) -> "Characteristic":
        """The entry as the plan has it, without the keys that were worked out."""
        return self._written or self

    def worked_out_from(self, written: "Characteristic", drawn: DrawnLimits | None) -> Self:
        copy = self.model_copy()
        copy._written, copy._drawn = written, drawn
        return copy

    @property
    def drawn_ends(self) -> tuple[float | None, float | None]:
        """Its lower and upper limit before any bonus. An open end is None."""
        if self.drawn:
            return self.drawn.lower, self.drawn.upper
        return self.limits or (None, self.tolerance)

    @property
    def spread(self) -> float:
        """The width of a dimension's limits. One that stands alone counts on both sides of the nominal."""
        ends = [end for end in self.drawn_ends if end is not None] if self.limits else [0.0]
        return 2 * abs(ends[0] - self.drawn.nominal) if self.drawn and len(ends) == 1 else ends[-1] - ends[0]

    @property
    def aim(self) -> tuple[float, float] | None:
        """Where its nominal lies, which tells an angle from its supplement."""
        return (self.drawn.nominal, self.drawn.nominal) if self.drawn else self.limits


SELF_CHECKED_KEYS = frozenset({*DRAWN_KEYS, *Words.model_fields, "size"})
"""Every type takes the words, and the others are checked as limits are worked out."""


class Unchecked(Words):
    """A requirement of the drawing that this plan does not evaluate. It stands in every result."""

    id: Balloon
    type: str = ""
    reason: str = ""
    waived: Flag = False
    """It is checked elsewhere. Unless all are waived, the best verdict is `inconclusive`."""
