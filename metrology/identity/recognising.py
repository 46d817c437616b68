"""Finds the part in its labelled points, and says where they grossly disagree with the plan."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.locating import Location, Locator
from metrology.features.part import Part
from metrology.features.records import FeaturePoints
from metrology.geometry.arrays import Array
from metrology.identity.comparison import Comparison
from metrology.identity.normals import contradiction, one_mistake_explains, opposed, reversed_normals, side_of
from metrology.identity.units import wrong_scale
from metrology.identity.way_up import lies_on_its_back

_REFERENCE_TEMPERATURE = 20.0
_MOST_NAMED = 3
_APPROACH_DIRECTIONS = (
    "the points' normals all point into the material, so they were taken for approach directions"
)


@dataclass(frozen=True, eq=False)
class Recognition:
    """The points taken for the plan's part in one pose."""

    drawing: Drawing
    measured: Mapping[str, FeaturePoints]
    location: Location
    approach_directions: bool = False
    """The normals were given into the material. Those in `measured` have been reversed."""
    is_registered: bool = False
    """The pose is that of a whole scan on the model."""

    @cached_property
    def part(self) -> Part:
        """At 20 °C."""
        measured, temperature, pose = (
            self.measured,
            self.drawing.plan.temperature,
            self.location.machine_from_plan,
        )
        if temperature:
            scale = 1 / (1 + temperature.expansion * (temperature.part - _REFERENCE_TEMPERATURE))
            measured = {
                name: replace(
                    taken,
                    points=pose[:3, 3] + (taken.points - pose[:3, 3]) * scale,
                    probe_radius=taken.probe_radius * scale,
                )
                for name, taken in measured.items()
            }
        return Part(self.drawing, measured, pose)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.drawing, self.measured, self.location.machine_from_plan)

    @cached_property
    def opposed(self) -> list[str]:
        return opposed(self.part)

    @property
    def faces_agree(self) -> bool:
        """All that a wrong pose could spoil is right. No pose mends a `side`."""
        return not self.comparison.misplaced and all(side_of(self.drawing, name) for name in self.opposed)

    def warnings(self) -> list[str]:
        return [*self.location.warnings, *[_APPROACH_DIRECTIONS] * self.approach_directions]

    def problems(self) -> list[str]:
        """Why no figure from these points can be trusted."""
        if scale := wrong_scale(self.drawing, _points_of(self.measured), self.part):
            return [scale]
        return [contradiction(self.drawing, self.opposed)] if self.opposed else []

    def doubts(self) -> list[str]:
        """Why this may be another part, although its figures stand."""
        found = list((self.comparison.displaced() | self.comparison.misplaced).values())
        if not found:
            return []
        more = f", and so on for {len(found) - _MOST_NAMED} more" * (len(found) > _MOST_NAMED)
        return [
            f"these may not be this part's points: {', and '.join(found[:_MOST_NAMED])}{more}. Look for a "
            "mirrored part, a feature made from the wrong face or touched elsewhere, or a slip in the plan"
        ]


def recognise(
    drawing: Drawing, measured: Mapping[str, FeaturePoints], registered: Array | None = None
) -> Recognition:
    """`measured` has sound points of the plan's features. Raises `InputError` if they fit in no pose.

    `registered` is where a scan was found to lie, perhaps under another plan.
    """
    if registered is not None and (found := _as_registered(drawing, measured, registered)):
        return found
    try:
        found = _likeliest(drawing, measured)
    except InputError as error:
        if approached := _as_approach_directions(drawing, measured):
            return approached
        scale = wrong_scale(drawing, _points_of(measured))
        raise InputError(f"the points do not match the plan: {scale}" if scale else str(error)) from None
    if found.faces_agree and one_mistake_explains(drawing, found.opposed):
        return found
    approached = _as_approach_directions(drawing, measured)
    return approached if approached and (found.opposed or approached.faces_agree) else found


def _as_registered(
    drawing: Drawing, measured: Mapping[str, FeaturePoints], pose: Array
) -> Recognition | None:
    if drawing.plan.aligned:
        pose = np.eye(4)
    elif Comparison(drawing, measured, pose).displaced():
        return None
    else:
        features = drawing.plan.measured_features
        pose = Locator([(features[name], taken) for name, taken in measured.items()]).near(pose)
    found = Recognition(drawing, measured, Location(pose), is_registered=True)
    if len(found.opposed) > len(measured) / 2:
        return replace(found, measured=reversed_normals(measured), approach_directions=True)
    return found


def _likeliest(drawing: Drawing, measured: Mapping[str, FeaturePoints]) -> Recognition:
    """The best fit to the surfaces may turn a part over to hide a step; its outlines and normals tell."""
    if drawing.plan.aligned:
        return Recognition(drawing, measured, Location(np.eye(4)))
    features = drawing.plan.measured_features
    locator = Locator([(features[name], taken) for name, taken in measured.items()])
    best = Recognition(drawing, measured, locator.best())
    if best.faces_agree:
        return best
    for pose in locator.lookalikes(best.location.machine_from_plan):
        other = Recognition(drawing, measured, Location(pose, unique=False))
        if not any(side_of(drawing, name) for name in other.comparison.displaced()) and other.faces_agree:
            return other
    return best


def _as_approach_directions(drawing: Drawing, measured: Mapping[str, FeaturePoints]) -> Recognition | None:
    """With every normal reversed, if they then all agree and no one mistake would look the same."""
    names = [
        n for n, taken in measured.items() if taken.normals is not None and drawing.nominal(n).has_surface
    ]
    if one_mistake_explains(drawing, names):
        return None
    with suppress(InputError):
        found = _likeliest(drawing, reversed_normals(measured))
        # A pin in place of a hole looks like the hole, upside down, with approach directions.
        if not found.opposed and not lies_on_its_back(found.part):
            return replace(found, approach_directions=True)
    return None


def _points_of(measured: Mapping[str, FeaturePoints]) -> dict[str, Array]:
    return {name: taken.points for name, taken in measured.items()}
