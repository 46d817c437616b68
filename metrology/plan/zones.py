"""The keys of a characteristic that shape and place its tolerance zone."""

from typing import Literal

from metrology.plan.fields import Direction, Flag, Name, Number, PlanTable


class ZoneKeys(PlanTable):
    zone: Literal["diameter", "planes", "sphere"] | None = None
    direction: Direction | None = None
    """Across a two-plane zone; along a distance, a coordinate or line elements; the normal of a line
    profile's sections; the axis that an angle is taken from."""
    projected: Number | None = None
    """The length of a projected zone. A negative one projects the other way."""
    by: Literal["axis", "surface"] = "axis"
    """At MMC or LMC: judge the axis, or the surface against its virtual condition."""
    simultaneous: Flag | Name | None = None
    """Position and profile: share one gauge pose with the others of the same datums. A name makes a group."""
    composite: Name | None = None
    """This is a lower segment of the position or profile with that id."""
    outside: Number | None = None
    """Profile: how much of the zone lies toward the air. Half by default."""
    form_only: Flag = False
    """Profile: the zone may grow and shrink, so the value is maximum less minimum."""
    best_fit: Flag = False
    """Form-only profile: move the nominal freely, although the datums or `aligned` would hold it."""
