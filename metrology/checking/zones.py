"""Whether a characteristic's features can take `combined`, `tangent_plane`, `per` and `within`."""

from collections.abc import Iterator

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal, mark_rows
from metrology.geometry.arrays import Array
from metrology.geometry.twist_space import TOLERANCE
from metrology.plan import Characteristic
from metrology.plan.characteristics import FORM
from metrology.plan.features import Constructed
from metrology.plan.zones import Portion
from metrology.tolerances.median_form import is_of_an_axis
from metrology.unseen.portions import axes_of, portion_of, unfixed_motions

# The features that each type joins into one. The other types keep a zone for each, on one gauge.
_JOINED = {
    "flatness": ("plane", "width"),
    "straightness": ("line", "cylinder", "cone"),
    "cylindricity": ("cylinder",),
    "total-runout": ("cylinder", "plane"),
    "size": ("cylinder", "width"),
}
_MOST_UNITS = 5000  # along one feature


def zone_problems(characteristic: Characteristic, drawing: Drawing) -> Iterator[str]:
    """Each begins with its key."""
    c, nominals = characteristic, {name: drawing.nominal(name) for name in characteristic.features}
    unit = c.per
    mistakes = {
        "combined: one feature has one zone already; name the others, or remove it": (
            c.combined and len(nominals) < 2
        ),
        "per: a length of the feature has no size of its own to earn a bonus; remove `modifier`": (
            unit and c.modifier != "RFS"
        ),
        f"per: {c.type} is per length; write one number, such as 25": (
            unit and c.type != "flatness" and not unit.length
        ),
        "direction: flatness takes it only to turn a rectangle `per`; remove it": (
            c.type == "flatness" and c.direction and (not unit or unit.diameter)
        ),
        "within: a projected zone lies outside the feature; remove one of them": c.within and c.projected,
        "within: a limited zone cannot also go all around or all over; remove one of them": (
            c.within and (c.all_around or c.all_over)
        ),
        "all_around: all over includes it; remove one of them": c.all_around and c.all_over,
    }
    yield from (text for text, made in mistakes.items() if made)
    for name, nominal in nominals.items():
        is_constructed = isinstance(drawing.plan.features[name], Constructed)
        if c.tangent_plane and (nominal.type != "plane" or is_constructed):
            yield f"tangent_plane: {name!r} is no flat face, and so has none; remove it"
        joins = c.combined and c.type in _JOINED
        if is_constructed and (
            keys := [k for k, on in (("per", unit), ("within", c.within), ("combined", joins)) if on]
        ):
            yield f"{keys[0]}: {name!r} is constructed, and has no points of its own; name measured features"
            return
        if unit and nominal.metric.reach > _MOST_UNITS * min(unit.sides):
            yield f"per: {name!r} is more than {_MOST_UNITS} times as long; check the units"
        if c.type == "flatness" and c.direction and not _lies_along(nominal, np.array(c.direction)):
            yield f"direction: it must lie along {name!r}; correct it"
        if c.within:
            yield from (f"within: {text}" for text in _portion_problems(c.within, drawing, name))
    if c.combined and c.type in _JOINED:
        yield from (f"combined: {text}" for text in _joining_problems(c, nominals, drawing))


def _lies_along(nominal: Nominal, direction: Array) -> bool:
    return abs(float(nominal.situation.direction @ direction)) < 0.5


def _portion_problems(portion: Portion, drawing: Drawing, name: str) -> Iterator[str]:
    nominal = drawing.nominal(name)
    situation = nominal.situation
    if not situation.has_length:
        yield f"{name!r} is a {nominal.type}, with no axis or flat face; make the area a feature of its own"
    elif (situation.kind == "line") != bool(portion.stretch):
        example = (
            "an area, as `origin` with `size` or `diameter`" if portion.stretch else "a stretch, as [5, 20]"
        )
        yield f"{name!r} is a {nominal.type}; give {example}"
    elif portion.x_axis and not _lies_along(nominal, np.array(portion.x_axis)):
        yield f"its `x_axis` must lie along {name!r}; correct it"
    elif stray := _stray(portion, nominal):
        yield f"it does not lie on {name!r}; {stray}"
    elif _is_adrift(portion_of(portion, nominal), drawing):
        yield (
            f"no feature of the plan fixes where on {name!r} it lies; add the faces or holes that it is "
            "dimensioned from"
        )


def _stray(portion: Portion, nominal: Nominal) -> str | None:
    situation, slack = nominal.situation, 0.01 * nominal.metric.reach
    if portion.stretch:
        length, (first, last) = float(np.linalg.norm(situation.sides)), portion.stretch
        is_on = -slack <= first < length and 0 < last <= length + slack
        return None if is_on else f"keep it between 0 and {length:g}, from the feature's `origin`"
    centre = np.array(portion.origin)
    aside = np.linalg.norm(situation.offsets(centre)) - np.linalg.norm(situation.offsets(nominal.samples[0]))
    shares = (centre - situation.point) @ np.linalg.pinv(situation.sides)
    is_inside = aside <= slack and np.abs(shares).max() <= 0.5 + TOLERANCE
    return None if is_inside else "give its centre as `origin`, in the plan's coordinates"


def _is_adrift(portion: Nominal, drawing: Drawing) -> bool:
    places = portion.situation.point[None] if portion.ring else portion.situation.marks
    return bool(np.abs(mark_rows(places, axes_of(portion)) @ unfixed_motions(drawing).T).sum() > 0.01)


def _joining_problems(c: Characteristic, nominals: dict[str, Nominal], drawing: Drawing) -> Iterator[str]:
    (leader, first), *others = nominals.items()
    is_axis = is_of_an_axis(c, first)
    if c.type == "straightness" and first.type != "line" and not is_axis:
        yield "line elements are judged one at a time; combine flatness or cylindricity, or remove it"
        return
    if c.type in FORM and c.modifier != "RFS" and not is_axis and _limits_differ(c, drawing):
        yield "with `modifier`, give the features one `size` characteristic, also `combined`"
    for name, nominal in nominals.items():
        is_alike = nominal.type == first.type or (is_axis and is_of_an_axis(c, nominal))
        if nominal.type not in _JOINED[c.type] or not is_alike or not nominal.has_surface:
            kinds = " or all ".join(f"{kind}s" for kind in _JOINED[c.type])
            yield f"{name!r} is a {nominal.type}, and {c.type} combines surfaces that are all {kinds}"
            return
    for name, nominal in others:
        if not _is_in_line(nominal, first):
            yield f"{name!r} is not drawn in line with {leader!r}; correct its nominal, or use a profile"
        elif not is_axis and nominal.shape.air_side != first.shape.air_side:
            yield f"one of {leader!r} and {name!r} is internal and one external; judge them apart"
        elif c.type not in FORM and not np.allclose(nominal.shape.sizes, first.shape.sizes, rtol=1e-6):
            yield f"{name!r} is not drawn to the size of {leader!r}; judge them apart"


def _limits_differ(c: Characteristic, drawing: Drawing) -> bool:
    sizes = [each for each in drawing.plan.characteristics if each.type == "size"]
    own = [each for each in sizes if set(each.features) & set(c.features)]
    return not all(each.combined and set(c.features) <= set(each.features) for each in own)


def _is_in_line(nominal: Nominal, first: Nominal) -> bool:
    """Faces may be stepped."""
    here, there = first.situation, nominal.situation
    aside = here.offsets(there.point)
    if not first.shape.size_names:
        normal = first.shape.placement[:3, 2]
        if np.linalg.norm(nominal.shape.placement[:3, 2] - normal) > TOLERANCE:
            return False
        aside = aside - (aside @ normal) * normal
    is_parallel = np.linalg.norm(np.cross(here.direction, there.direction)) < TOLERANCE
    return bool(is_parallel and np.linalg.norm(aside) < TOLERANCE * first.metric.reach)
