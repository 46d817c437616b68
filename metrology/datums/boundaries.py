"""The fixed-size boundaries of datums at (M) and (L)."""

from dataclasses import dataclass

import numpy as np

from metrology.datums.directions import with_direction
from metrology.datums.scheme import Scheme, Stage
from metrology.features.drawing import Drawing
from metrology.features.material import MaterialLimits, is_median_form, lengthwise, material_limits
from metrology.features.nominal import Nominal
from metrology.geometry.arrays import Array
from metrology.geometry.twist_space import NO_MOTION, TRANSLATIONS, translations
from metrology.plan import Characteristic
from metrology.plan.characteristics import ORIENTATION, RUNOUT
from metrology.plan.datums import DatumReference
from metrology.plan.fields import Vector

_LOCATING = ("position", "coaxiality", "concentricity", "symmetry", *RUNOUT)


@dataclass(frozen=True)
class Boundary:
    sizes: dict[str, float]
    slides: Array
    """The translations that it may make alone: for (T), or because nothing locates the feature that way."""


def boundary_of(drawing: Drawing, scheme: Scheme, stage: Stage, name: str) -> Boundary:
    """The material limits of a datum feature, each with the feature's own tolerance to the higher datums."""
    nominal, maximum = drawing.nominal(name), stage.reference.boundary == "M"
    controls = _own_tolerances(drawing, scheme, stage, name)
    sizes, chosen = {}, {}
    for limits in material_limits(drawing, name):
        control = next((c for c in controls if _bears_on(c, nominal, limits.measure)), None)
        sizes[limits.measure] = limits.virtual_size(maximum, _room(control, limits, maximum))
        chosen[limits.measure] = control
    locating = [control for control in chosen.values() if control and control.type in _LOCATING]
    if stage.reference.translates or (drawing.rules.boundary == "same modifier" and not locating):
        return Boundary(sizes, stage.slides)
    open_way = NO_MOTION
    if nominal.type == "slot":
        if chosen.get("length") not in locating:
            open_way = translations(nominal.shape.placement[None, :3, 0])
    elif nominal.situation.kind == "line" and (across := _two_planes(locating)):
        open_way = translations(np.cross(nominal.situation.direction, across)[None])
    return Boundary(sizes, scheme.metric.intersection(stage.slides, open_way))


def _two_planes(controls: list[Characteristic]) -> Vector | None:
    return next((c.direction for c in controls if c.type == "position" and c.zone != "diameter"), None)


def _room(control: Characteristic | None, limits: MaterialLimits, maximum: bool) -> float:
    if control is None or control.tolerance is None:
        return 0.0
    # A tolerance at the opposite material condition has its whole bonus at this one.
    opposite = control.modifier == ("LMC" if maximum else "MMC")
    return control.tolerance + (limits.tolerance if opposite else 0.0)


def _bears_on(control: Characteristic, nominal: Nominal, measure: str) -> bool:
    """A slot's two sizes each have their own tolerance."""
    if nominal.type != "slot" or (control.direction is None and control.type != "symmetry"):
        return True
    return (lengthwise(nominal, control.direction) > 0.7) == (measure == "length")


def _own_tolerances(drawing: Drawing, scheme: Scheme, stage: Stage, name: str) -> list[Characteristic]:
    """The controls that hold the feature to the higher datums, the one with the tightest boundary first.

    A boundary that the higher datums or its own pattern locate must leave room for the position tolerance.
    """
    higher = [earlier.reference.name for earlier in scheme.stages[: scheme.stages.index(stage)]]
    free_slides = scheme.metric.intersection(stage.before, TRANSLATIONS)
    is_located = len(scheme.metric.seen(free_slides, stage.rows)) < len(
        scheme.metric.seen(TRANSLATIONS, stage.rows)
    )
    needs_location = len(stage.features) > 1 or (is_located and not stage.reference.translates)

    def rank(control: Characteristic) -> tuple[bool, int, float]:
        locates = control.type in _LOCATING and not (control.composite and is_located)
        shared = len(set(_cited(control)) & set(higher))
        return needs_location and not locates, -shared * is_located, control.tolerance or 0.0

    # A tolerance on a part of the feature bounds no more than that part.
    controls = [
        with_direction(c, drawing, name)
        for c in drawing.plan.characteristics
        if name in c.features and not (c.per or c.within)
    ]
    return sorted((c for c in controls if _counts(c, drawing, stage, name, higher)), key=rank)


def _counts(control: Characteristic, drawing: Drawing, stage: Stage, name: str, higher: list[str]) -> bool:
    is_strict, is_pattern = drawing.rules.boundary == "same modifier", len(stage.features) > 1
    if is_strict and control.modifier != ("MMC" if stage.reference.boundary == "M" else "LMC"):
        return False
    if is_median_form(control, drawing.nominal(name)):
        return not higher
    if control.type not in _LOCATING + ORIENTATION or not (higher or is_pattern):
        return False
    cited = _cited(control)
    if cited == higher or (is_pattern and cited == [stage.reference.name]):
        return True
    return not is_strict and (set(cited) <= set(higher) or cited[: len(higher)] == higher)


def _cited(control: Characteristic) -> list[str]:
    return [DatumReference.parse(text).name for text in control.datums]
