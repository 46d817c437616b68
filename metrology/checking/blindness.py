"""Finds the characteristics that would read the same on any part, and so would pass a bad one."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache

import numpy as np

from metrology.checking.omissions import with_omissions
from metrology.checking.readings import readings_of, sources_of, teams_of
from metrology.checking.remaking import moved, redrawn
from metrology.datums.scheme import scheme_of
from metrology.errors import InputError, MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.features.sections import sections_of
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, exp, invert
from metrology.geometry.twist_space import ALL_MOTIONS, wrenches
from metrology.plan import Characteristic
from metrology.plan.characteristics import FORM, PROFILE, RUNOUT
from metrology.plan.features import Surface
from metrology.tolerances.judging import Outcome
from metrology.unseen.portions import is_inside, portion_of

Touches = Callable[[str], Array | None]
"""A feature's points in the plan's coordinates; None if they are plenty."""

_NUDGE = 1e-6  # of the part's reach
_TRIALS = 3
_LEAST_GAIN = 2e-3  # nominals within 0.03° of parallel count as parallel, which leaves a trace below this
_PLENTY = 24
_ONE_LEVEL = 0.02  # of the points' span


@lru_cache(maxsize=8)
def gains_of(drawing: Drawing) -> Mapping[str, float]:
    """By id, about how far a characteristic's reading moves when each feature moves by one unit of length."""
    plan, teams, random = drawing.plan, teams_of(drawing.plan), np.random.default_rng(0)
    names = dict.fromkeys(name for team in teams for name in sources_of(team, drawing))
    features, step = plan.measured_features, _NUDGE * drawing.metric.reach
    motions = {name: _unit_motions(drawing, name) * step for name in names}
    nudged = [
        redrawn(
            drawing,
            {name: moved(features[name], exp(random.uniform(-1, 1, 6) @ motions[name])) for name in names},
        )
        for _ in range(_TRIALS)
    ]
    gains = {}
    for team in teams:
        drawn, *made = (readings_of(team, drawing, each) for each in (drawing, *nudged))
        for at, member in enumerate(team):
            gains[member.id] = max(float(np.abs(each[at] - drawn[at]).max()) for each in made) / step
    return gains


def _unit_motions(drawing: Drawing, name: str) -> Array:
    """Six twists. Those that its surface feels move that by one unit, so a narrow face tilts more."""
    motions, rows = drawing.metric_of((name,)).span(ALL_MOTIONS), drawing.nominal(name).rows
    rates = rows @ motions.T
    squares, ways = np.linalg.eigh(rates.T @ rates / len(rates))
    return np.asarray((ways / np.sqrt(np.where(squares > 1e-4, squares, 1.0))).T @ motions)


def blindness_problems(drawing: Drawing) -> Iterator[str]:
    """For the points that the plan itself names."""

    def touches(name: str) -> Array | None:
        feature = drawing.plan.measured_features[name]
        named = feature.probe_points or (feature.points if isinstance(feature, Surface) else None)
        return np.array(named) if named else None

    return (f"characteristics[{key}]: {reason}" for key, reason in _blind(drawing, touches).items())


def without_blind(outcomes: Mapping[str, Outcome], part: Part) -> dict[str, Outcome]:
    """An error takes the place of findings that these points would have given on any part.

    Those that leave some of their surface out are put in doubt.
    """
    limited = {name for c in part.plan.characteristics if c.within for name in c.features}

    def touches(name: str) -> Array | None:
        with suppress(MetrologyError):  # judging it has said why
            if len(points := part.cloud(name).points) < _PLENTY or name in limited:
                return apply(invert(part.pose), points)
        return None

    return with_omissions(outcomes, part.drawing) | {
        key: InputError(f"{key}: {reason}")
        for key, reason in _blind(part.drawing, touches).items()
        if isinstance(outcomes[key], list)
    }


def _blind(drawing: Drawing, touches: Touches) -> dict[str, str]:
    return {c.id: _reason(c, drawing) for c in drawing.plan.characteristics if _is_blind(c, drawing, touches)}


def _is_blind(characteristic: Characteristic, drawing: Drawing, touches: Touches) -> bool:
    kind, names = characteristic.type, characteristic.features
    if kind == "size":
        return False
    if kind in FORM:
        if characteristic.combined:
            return False  # judging it counts the points of all its features
        measured = drawing.plan.measured_features.keys() & names
        return not all(_shows_form(characteristic, drawing, name, touches(name)) for name in measured)
    if _runs_along(characteristic, drawing):
        return True
    gain = gains_of(drawing)[characteristic.id]
    if (np.radians(gain) * drawing.metric.reach if kind == "angle" else gain) >= _LEAST_GAIN:
        return False
    return kind not in (*PROFILE, *RUNOUT) or not any(
        _shows_form(characteristic, drawing, name, touches(name)) for name in names
    )


def _runs_along(characteristic: Characteristic, drawing: Drawing) -> bool:
    """Along itself, a face or a cylinder has no place but the one where it happened to be touched."""
    if characteristic.type not in ("coordinate", "distance") or not characteristic.direction:
        return False
    return not characteristic.plane and all(
        nominal.type in ("plane", "width", "cylinder")
        and np.linalg.norm(nominal.situation.across @ characteristic.direction) < _LEAST_GAIN
        for nominal in map(drawing.nominal, characteristic.features)
    )


def _shows_form(characteristic: Characteristic, drawing: Drawing, name: str, points: Array | None) -> bool:
    """Whether it has more points than the zone, by moving and growing as it may, could put in its middle."""
    nominal, kind = drawing.nominal(name), characteristic.type
    if nominal.type == "point" or characteristic.tangent_plane:
        return False
    if characteristic.within and points is not None:
        points = points[is_inside(portion_of(characteristic.within, nominal), points)]
        if len(points) <= nominal.unknowns:
            return False
    if points is None or not nominal.has_surface or len(points := np.unique(points, axis=0)) >= _PLENTY:
        return True
    if kind == "straightness":
        along = characteristic.direction if nominal.type == "plane" else nominal.situation.direction
        levels = np.sort(points @ np.asarray(along))
        if np.count_nonzero(np.diff(levels) > _ONE_LEVEL * np.ptp(levels)) < 2:
            return False
    if kind in FORM:
        return len(points) > nominal.unknowns
    felt = (wrenches(points, nominal.shape.normals(points)), nominal.rows)
    unknowns = min(len(nominal.metric.seen(ALL_MOTIONS, rows)) for rows in felt)
    if kind == "circular-runout" and nominal.type in ("cylinder", "cone"):
        unknowns += len(sections_of(points @ nominal.situation.direction, nominal.metric.reach).groups)
    elif characteristic.form_only or kind in RUNOUT:
        unknowns += nominal.type not in ("plane", "line")  # a face's offset is one of its motions
    return len(points) > unknowns


def _reason(characteristic: Characteristic, drawing: Drawing) -> str:
    plan, scheme = drawing.plan, scheme_of(drawing, characteristic.datums)
    own = {source for name in characteristic.features for source in plan.sources(name)}
    selves = [
        stage.reference.name
        for stage in scheme.stages
        if own.intersection(source for name in stage.features for source in plan.sources(name))
    ]
    if characteristic.tangent_plane and not characteristic.datums:
        cause = "a tangent plane has no form; add a datum, or remove `tangent_plane`"
    elif characteristic.type in FORM:
        cause = "it has too few points, or too few sections; take more"
    elif characteristic.type in (*PROFILE, *RUNOUT):
        cause = "its points are so few that the zone fits them all; take more points, or name other datums"
    elif _runs_along(characteristic, drawing):
        cause = "`direction` runs along the feature; give one across it"
    elif selves:
        cause = f"datum {selves[0]} is the feature itself, and goes where it goes; name other datums"
    elif characteristic.type in ("distance", "angle"):
        cause = "one feature is constructed from the other; name other features"
    else:
        cause = "the zone is free to follow the feature; add a datum that holds it"
    return f"no error of the part could show in this {characteristic.type}, as {cause}"
