"""From the points as they were given to a located part at 20 °C."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from metrology.checking.wording import suggestion
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.locating import Location, locate
from metrology.features.part import Part
from metrology.features.records import FeaturePoints

_REFERENCE_TEMPERATURE = 20.0
# Enough to hold the part's pose; more would only cost time.
_MOST_LOCATING_FEATURES = 24


@dataclass(frozen=True)
class Intake:
    part: Part
    problems: list[str]
    """Features without sound points. The rest of the part can still be judged."""
    warnings: list[str]
    doubts: tuple[str, ...] = ()
    """Why these may not be all the points of this part. With one, a pass is `inconclusive`."""


def take_in(drawing: Drawing, measured: Mapping[str, FeaturePoints]) -> Intake:
    """Raises `InputError` if there is no part to be found in the points."""
    plan, sound, problems = drawing.plan, {}, []
    features = plan.measured_features
    for name in features:
        try:
            if name not in measured:
                raise InputError("it has no points; check the `feature` column or the file names")
            sound[name] = measured[name].checked()
        except InputError as error:
            problems.append(f"feature {name!r}: {error}")
    warnings = [
        f"the points of {name!r} were not used: the plan has no such feature; {suggestion(name, features)}"
        for name in measured
        if name not in features
    ][:20]
    if not sound:
        raise InputError("; ".join([*problems[:5], *warnings[:5]]))

    location = Location(np.eye(4))
    if not plan.aligned:
        by_size = sorted(sound, key=lambda name: -drawing.nominal(name).metric.reach)
        names = by_size[: _MOST_LOCATING_FEATURES // 2]
        rest = by_size[len(names) :]
        names += rest[:: len(rest) // (_MOST_LOCATING_FEATURES // 2) + 1]
        location = locate([(features[name], sound[name]) for name in names])
    if plan.temperature:
        scale = 1 / (1 + plan.temperature.expansion * (plan.temperature.part - _REFERENCE_TEMPERATURE))
        origin = location.machine_from_plan[:3, 3]
        sound = {
            name: replace(
                taken,
                points=origin + (taken.points - origin) * scale,
                probe_radius=taken.probe_radius * scale,
            )
            for name, taken in sound.items()
        }
    return Intake(Part(drawing, sound, location.machine_from_plan), problems, [*warnings, *location.warnings])
