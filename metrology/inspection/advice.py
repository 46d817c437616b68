"""Warnings: once for each cause, only where it is a real share of a tolerance, and with what to do."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from metrology.datums.frames import Frames
from metrology.datums.scheme import Stage
from metrology.errors import MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.material import material_limits
from metrology.features.part import Part
from metrology.fitting.diagnostics import warnings_for
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert
from metrology.plan import Characteristic
from metrology.plan.characteristics import ORIENTATION
from metrology.plan.reliance import rests_on
from metrology.solver import TIE, Solution

_REAL_SHARE = 0.2
_STEADY_FIT = 'give it fit = "constrained-l2", which cannot rock'


def feature_warnings(part: Part, name: str) -> list[str]:
    fit, drawing = part.fit(name), part.drawing
    widths = [_width(c, drawing) for c in part.plan.characteristics if name in rests_on(c, part.plan)]
    least = _REAL_SHARE * min(widths, default=math.inf)
    found = [warning for warning in fit.warnings if warning != TIE]
    if TIE in fit.warnings and np.ptp(fit.distances) >= least:
        found.append(f"{TIE}; {_STEADY_FIT}")
    planar = fit.cloud.nominal.is_section
    return [
        *found,
        *warnings_for(fit.centres_shape, fit.cloud.points, fit.contacts, planar=planar, least_effect=least),
    ]


def datum_warnings(frames: Frames) -> list[str]:
    drawing, found = frames.part.drawing, []
    rocking: dict[str, tuple[float, str]] = {}
    for characteristic in drawing.plan.characteristics:
        with suppress(MetrologyError):  # the characteristic says why
            frame = frames.gauge(characteristic.datums).frame
            for stage, seat in zip(frame.scheme.stages, frame.seats, strict=True):
                label = stage.reference.name
                found += [f"datum {label}: {warning}" for warning in _weaknesses(stage, seat)]
                if seat.tied_pose is not None and not stage.reference.boundary:
                    effect = _effect(invert(seat.pose) @ seat.tied_pose, characteristic, drawing)
                    share = effect / _width(characteristic, drawing), characteristic.id
                    rocking[label] = max(rocking.get(label, share), share)
    found += [
        f"datum {label}: rocking or tied: it can seat another way, which would move {affected} by up to "
        f"{share:.0%} of its tolerance; {_STEADY_FIT}"
        for label, (share, affected) in rocking.items()
        if share >= _REAL_SHARE
    ]
    return list(dict.fromkeys(found))


def _weaknesses(stage: Stage, seat: Solution) -> Iterator[str]:
    yield from (warning for warning in seat.warnings if warning != TIE)
    if stage.in_space and any(nominal.has_surface for nominal in stage.nominals):
        yield (
            "it fixes directions along its surface, which depend on where it was touched; "
            "put it after a datum that fixes them"
        )
    if len(stage.seating) < len(stage.before) - len(stage.after):
        yield (
            "its points cannot tell all that it constrains, so the rest follows the part as it lies; "
            "put it after a face, or measure it over a length"
        )


def _effect(motion: Array, characteristic: Characteristic, drawing: Drawing) -> float:
    """How much the characteristic's value could change if its frame made this motion."""
    effect = 0.0
    for name in characteristic.features:
        nominal = drawing.nominal(name)
        marks = nominal.situation.marks if nominal.situation.has_length else nominal.samples
        moves = (apply(motion, marks) - marks) @ nominal.situation.across.T
        if characteristic.type in ORIENTATION:
            moves -= moves.mean(axis=0)
        effect = max(effect, 2 * float(np.linalg.norm(moves, axis=1).max()))
    return effect


def _width(characteristic: Characteristic, drawing: Drawing) -> float:
    """Its tolerance as a length. A zero at MMC lives on the size tolerance."""
    if characteristic.limits:
        width = characteristic.spread
        if characteristic.type == "angle":
            width = math.radians(width) * min(
                drawing.nominal(n).metric.reach for n in characteristic.features
            )
    elif characteristic.tolerance or characteristic.modifier == "RFS":
        width = characteristic.tolerance or 0.0
    else:
        width = material_limits(drawing, characteristic.features[0])[0].tolerance
    return max(width, 1e-9)
