"""What a drawing's hole note says beside the diameter. Each makes features, named after the hole."""

from metrology.plan.fields import ApexAngle, PlanTable, Positive


class Counterbore(PlanTable):
    """Makes the cylinder NAME_counterbore and the ring-shaped face NAME_seat."""

    diameter: Positive
    depth: Positive
    """From the hole's `origin` to the seat."""


class Countersink(PlanTable):
    """Makes the cone NAME_countersink."""

    diameter: Positive
    """At the face in which the hole's `origin` lies."""
    angle: ApexAngle
    """The full angle, such as 90 or 82."""


class HoleNote(PlanTable):
    """A cylinder's keys that `parse_plan` spells out. On a parsed plan they are None."""

    depth: Positive | None = None
    """In place of `length`, for a blind hole: from `origin` to the end of its full diameter. It makes
    the feature NAME_floor."""
    point_angle: ApexAngle | None = None
    """The drill's, such as 118, which makes NAME_floor a cone. Without it the floor is flat."""
    counterbore: Counterbore | None = None
    countersink: Countersink | None = None
