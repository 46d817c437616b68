"""The places on a feature at which its reach is tried."""

from collections.abc import Callable, Sequence

import numpy as np

from agent.probing.planning.touches import Places, Reach
from metrology.geometry import Array, Mask
from metrology.plan import Measured
from metrology.solid import Flat, Freeform, ModelFace, Patch, Solid, farthest_apart, point_count, spread

_OFF_SURFACE = 0.5  # mm
_WHOLE_FACES = ("plane", "cylinder", "cone", "sphere", "torus")
_LITTLE, _TO_CHOOSE_FROM = 0.3, 20
_ON_A_MODEL, _ON_EACH_FACE = 48, 8


def margin_of(patch: Patch, reach: Reach) -> float:
    if reach.habits.edge_margin is not None:
        return reach.habits.edge_margin
    return min(patch.margin, patch.region.breadth / 4) if patch.region and _is_a_land(patch) else patch.margin


def spread_over(
    feature: Measured, patches: Sequence[Patch], margin: float, usable: Callable[[Patch, Array], Mask]
) -> list[Array] | None:
    """In the feature's own pattern; or far apart, on a face of a model that this pattern slips through."""
    patch, count = patches[0], point_count(feature)
    if len(patches) > 1 or not _is_ragged(feature, patch):
        return spread(feature, patches, count, margin, usable)
    places = _sampled(patch, _TO_CHOOSE_FROM * count, margin)
    places = places[usable(patch, places)] if len(places) else places
    return [places[np.sort(farthest_apart(places, count))]] if len(places) >= count else None


def _is_a_land(patch: Patch) -> bool:
    """A narrow frame or rib, which fills little of the rectangle about it."""
    return (
        type(patch) is Flat
        and patch.region is not None
        and not patch.guessed
        and patch.region.area < _LITTLE * patch.area
    )


def _is_ragged(feature: Measured, patch: Patch) -> bool:
    if patch.region is None or patch.layout.count or feature.type not in _WHOLE_FACES:
        return False
    is_narrow = _is_a_land(patch) and patch.region.breadth < 4 * patch.margin
    return is_narrow or spread(feature, [patch], 24, patch.margin / 4) is None


def _sampled(patch: Patch, count: int, margin: float) -> Array:
    assert patch.region
    points = patch.project(patch.region.samples(count)[0])[1]
    return np.asarray(points[patch.region.room(points) >= min(margin, patch.region.breadth / 4)])


def named_points(name: str, solid: Solid) -> Array | None:
    """The points that the plan prescribes, if it does."""
    feature, patch = solid.features[name], solid.patches[name][0]
    if feature.probe_points:
        return np.array(feature.probe_points)
    points = getattr(feature, "points", ())
    whole = isinstance(patch, Freeform) and not isinstance(patch, ModelFace)
    return np.array(points) if whole and point_count(feature) == len(points) else None


def flaw_of(name: str, solid: Solid) -> str | None:
    """What keeps any machine from touching a feature as the plan gives it."""
    if not (patches := solid.patches[name]):
        return "it has no `normal`, so a machine cannot tell from where to touch it; give one"
    if not (points := solid.features[name].probe_points):
        return None
    away = np.min([np.abs(patch.heights(np.array(points))) for patch in patches], axis=0)
    if away.max() <= _OFF_SURFACE:
        return None
    return (
        f"probe point {away.argmax() + 1} lies {away.max():.3g} mm off its surface; give points on the "
        "nominal surface, not ball centres"
    )


def on_patches(patches: Sequence[Patch], points: Array, *, in_order: bool = False) -> Places:
    """Each point, on the patch that is nearest."""
    heights, feet = (np.array([patch.project(points)[part] for patch in patches]) for part in (0, 1))
    away = np.abs(heights)
    if isinstance(patches[0], ModelFace):  # two faces may lie in one surface
        away -= np.minimum([patch.room(own) for patch, own in zip(patches, feet, strict=True)], 0.0)
    owners = away.argmin(axis=0)
    if in_order:
        return [(patches[owner], feet[owner, at][None]) for at, owner in enumerate(owners)]
    return [(patches[owner], feet[owner, owners == owner]) for owner in np.unique(owners)]


def trial_places(name: str, reach: Reach) -> Places:
    """All over what is to be measured of each patch."""
    feature, patches = reach.space.solid.features[name], reach.space.solid.patches[name]
    places = [(patch, _all_over(feature, patch, margin_of(patch, reach))) for patch in patches]
    if reach.space.solid.model is None:
        return places
    most = max(_ON_A_MODEL // len(patches), _ON_EACH_FACE)
    return [(patch, at[farthest_apart(at, most)] if len(at) > most else at) for patch, at in places]


def _all_over(feature: Measured, patch: Patch, margin: float) -> Array:
    if isinstance(patch, ModelFace):
        return patch.places(1, margin)
    if _is_ragged(feature, patch):
        return _sampled(patch, 3 * _ON_A_MODEL, margin)
    if (
        not patch.guessed
        and feature.type not in ("point", "line")
        and getattr(patch, "section", None) is None
    ):
        points = patch.grid((np.arange(7) + 0.5) / 7, (np.arange(12) + 0.5) / 12)
        if len(points := points[patch.room(points) >= margin]) >= 20:
            return points
    count = min(24, point_count(feature)) if isinstance(patch, Freeform) else 24
    for kept in (margin, margin / 2, *([margin / 4] if patch.region else [])):
        if found := spread(feature, [patch], count, kept):
            return np.unique(found[0], axis=0)
    return np.zeros((0, 3))
