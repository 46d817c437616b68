"""Parallelism, perpendicularity and angularity: zones at the basic angle that may lie anywhere."""

import math
from dataclasses import replace

import numpy as np

from metrology.datums.frame import Frame
from metrology.datums.scheme import Scheme
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array, unit
from metrology.geometry.twist_space import TRANSLATIONS, translations
from metrology.plan import Characteristic
from metrology.tolerances.location import true_core
from metrology.tolerances.medians import toleranced
from metrology.tolerances.requirement import Requirement, about_core
from metrology.tolerances.virtual_condition import by_surface, is_gauged

_ONE_DEGREE = math.sin(math.radians(1))


def oriented_core(characteristic: Characteristic, drawing: Drawing, scheme: Scheme, name: str) -> Situation:
    nominal = drawing.nominal(name)
    if len(scheme.freedom) - len(scheme.metric.intersection(scheme.freedom, TRANSLATIONS)) == 3:
        raise InputError("its datums orient nothing; name a plane or an axis")
    own = nominal.situation
    datums = [datum for datum in scheme.situations if datum.kind != "point"]
    if characteristic.type != "angularity" and datums:
        own = replace(own, direction=_squared_up(characteristic, own, datums))
    nominal = replace(nominal, situation=own)

    if own.kind == "line" and characteristic.direction is None:
        if nominal.type == "line" and drawing.rules.classic_dimensions and characteristic.zone is None:
            return own
        if (
            characteristic.zone == "planes"
            and not (nominal.type == "line" and nominal.has_surface)
            and datums
        ):
            # The planes stand at the basic angle to the datum, so they face the way that the datum leans.
            lean = own.offsets(own.point + datums[0].direction)
            if np.linalg.norm(lean) > _ONE_DEGREE:
                return replace(own, kind="plane", direction=unit(lean))
    core = true_core(characteristic, nominal)
    if own.kind == "line" and core.kind == "plane":
        return replace(core, direction=unit(own.offsets(own.point + core.direction)))
    return core


def _squared_up(characteristic: Characteristic, own: Situation, datums: list[Situation]) -> Array:
    """The feature's direction, made exactly parallel or perpendicular to the datum that it nearly is to."""
    for datum in datums:
        along = float(own.direction @ datum.direction)
        if (own.kind == datum.kind) == (characteristic.type == "parallelism"):
            if math.sqrt(max(1 - along**2, 0)) < _ONE_DEGREE:
                return np.asarray(math.copysign(1, along) * datum.direction)
        elif abs(along) < _ONE_DEGREE:
            return unit(own.direction - along * datum.direction)
    relation = "parallel" if characteristic.type == "parallelism" else "perpendicular"
    raise InputError(
        f"the feature is not drawn {relation} to its datum; correct its nominal, or use angularity"
    )


def orientation(characteristic: Characteristic, part: Part, name: str, frame: Frame) -> list[Requirement]:
    core = oriented_core(characteristic, part.drawing, frame.scheme, name)
    if is_gauged(characteristic, part, name, core):
        return [_floating(by_surface(characteristic, part, name, core), core)]
    held = toleranced(characteristic, part, name, frame.pose)
    if (
        held.on_surface is not None
        and part.drawing.nominal(name).type == "plane"
        and not characteristic.combined
    ):
        held = replace(held, points=part.cloud(name).points)  # a range of ball centres needs no compensation
    held = replace(held, method=f"narrowest zone at the basic angle: {held.method}")
    return [_floating(about_core(characteristic, part, [name], core, held), core)]


def _floating(requirement: Requirement, core: Situation) -> Requirement:
    """Combined zones keep their basic distances, and so move as one."""
    if requirement.characteristic.combined:
        return requirement.floating("combined")
    return requirement.floating(directions=translations(core.across))
