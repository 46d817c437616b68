"""What `probe_part` reports as it goes. Lengths are mm, in machine coordinates."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass

from metrology.adaptive import Adviser
from metrology.geometry import Array


@dataclass(frozen=True)
class Planned:
    """The first event: the points to come for each feature, in the order of probing.

    It comes again if the machine proves to need another route. A scan's count is approximate.
    A scanner's counts are all 0, as they cannot be known.
    """

    counts: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class PointsTaken:
    """Ball centres (n, 3) to evaluate. Touches that only find the part are never reported."""

    feature: str
    """Or the label of a scan's points that were set aside."""
    points: Array
    normals: Array | None
    probe_radius: float
    """The stored qualification's, if the tool has one. It is the same for all of a feature's points."""


@dataclass(frozen=True)
class PointsUndone:
    """The operator took back the feature's last points. If it was done, it is open again."""

    feature: str
    count: int = 1


@dataclass(frozen=True)
class FeatureDone:
    """The feature has all its points."""

    feature: str


@dataclass(frozen=True)
class LeftOut:
    """In a partial run: the feature is not measured, and any points that it has are not to be judged."""

    feature: str
    reason: str


@dataclass(frozen=True)
class Prompt:
    """What an arm's operator should do next. It stands until the next prompt, or the end of the run."""

    feature: str
    taken: int
    count: int
    text: str


@dataclass(frozen=True)
class Notice:
    """Something that the user should know, which does not stop the run."""

    text: str


@dataclass(frozen=True, eq=False)
class Adapting:
    """Touches can be added. From now on, an evaluation of all the features is to go through this adviser."""

    adviser: Adviser


@dataclass(frozen=True, eq=False)
class Waiting:
    """The machine waits until the adviser has reviewed all the points so far, which `reviewed` then says."""

    reviewed: asyncio.Event


@dataclass(frozen=True)
class Reopened:
    """Features that were done get so many more points, and each will be done again."""

    counts: Mapping[str, int]


Event = (
    Planned
    | PointsTaken
    | PointsUndone
    | FeatureDone
    | LeftOut
    | Prompt
    | Notice
    | Adapting
    | Waiting
    | Reopened
)
