"""The ways in which a feature can be made off its nominal. A unit of each moves its surface about a unit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from metrology.checking import moved, redrawn, with_values
from metrology.features import Drawing
from metrology.geometry import ALL_MOTIONS, TRANSLATIONS, Array, exp
from metrology.plan import Measured, Slot, Surface
from simulator.part.demands import Change


@dataclass(frozen=True, eq=False)
class Adjustment:
    feature: str
    key: str | None
    """The key of the plan that `step` is added to; without one, `step` is a twist."""
    step: Array


def adjustments_of(drawing: Drawing, name: str, change: Change) -> list[Adjustment]:
    feature, nominal = drawing.plan.measured_features[name], drawing.nominal(name)
    if change != "size":
        metric = nominal.metric
        motions = TRANSLATIONS if change == "slide" else metric.complement(ALL_MOTIONS, TRANSLATIONS)
        return [Adjustment(name, None, twist) for twist in metric.seen(motions, nominal.rows)]
    if isinstance(feature, Surface):
        return [Adjustment(name, "points", np.array(1.0))]
    steps = [(key, 1.0) for key in ("diameter", "tube_diameter", "width")]
    steps += [("length", 1.0)] * isinstance(feature, Slot) + [
        ("angle", math.degrees(1 / nominal.metric.reach))
    ]
    found = [Adjustment(name, key, np.array(step)) for key, step in steps if hasattr(feature, key)]
    return found + [
        Adjustment(name, "diameters", step) for step in np.eye(2) if hasattr(feature, "diameters")
    ]


def adjusted(drawing: Drawing, amounts: Iterable[tuple[Adjustment, float]]) -> Drawing:
    drawn, made = drawing.plan.measured_features, dict[str, Measured]()
    for adjustment, amount in amounts:
        name, key, step = adjustment.feature, adjustment.key, amount * adjustment.step
        feature = made.get(name, drawn[name])
        if key is None:
            made[name] = moved(feature, exp(step))
        elif isinstance(feature, Surface):
            made[name] = grown(feature, float(step))
        else:
            made[name] = with_values(feature, {key: getattr(feature, key) + step})
    return redrawn(drawing, made)


def grown(surface: Surface, distance: float) -> Measured:
    """Toward the air."""
    if surface.modelled:
        return surface.modelled_as(surface.modelled.offset(distance))
    return with_values(surface, {"points": np.array(surface.points) + distance * np.array(surface.normals)})
