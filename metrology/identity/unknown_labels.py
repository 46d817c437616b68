"""Tells a feature's mislabelled points from the points of a feature that the plan omits. mm throughout."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from metrology.features.records import FeaturePoints
from metrology.features.situation import principal_axes
from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.motion import apply, invert, rotate
from metrology.identity.recognising import Recognition
from metrology.registration.bands import Bands
from metrology.registration.blemishes import survey
from metrology.registration.neighbours import distances, tree_of
from metrology.solid import Patch

_ENOUGH = 20  # labels, to show what is wrong
_FEWEST_IN_SCAN = 100
_FEWEST_IN_FEATURE = 4
_FARTHEST_SLIP = 10.0  # from a feature, for a few points whose label resembles its name
_CLEAR = 0.15  # of a surface, for a point of another one
_BESIDE_SECTION = 1.0
_SAME_POINT = 1e-6


@dataclass(frozen=True, eq=False)
class _Points:
    """Ball centres in the plan's coordinates; a normal is zero where none was given."""

    centres: Array
    normals: Array
    radii: Array
    labels: Indices


def features_touched(
    found: Recognition, unknown: Mapping[str, FeaturePoints], in_use: Collection[str]
) -> dict[str, str]:
    """For the labels that have points on a feature in use, that feature."""
    plan, labels = found.drawing.plan, list(unknown)
    names = [name for name in found.measured if name in in_use]
    spellings = {_letters(name): name for name in names if _letters(name)}
    touched = {label: spellings[_letters(label)] for label in labels if _letters(label) in spellings}
    pose = found.comparison.closest_pose
    bands, points = Bands(plan, pose[2, :3]), _gathered(found, unknown, invert(pose))
    for name in names:
        taken = found.measured[name]
        own = apply(invert(pose), taken.points) * plan.mm_per_unit
        for patch in bands.solid.patches[name]:
            surface = _Surface(
                bands, patch, own, taken.probe_radius * plan.mm_per_unit, found.location.unique
            )
            for index in surface.labels_on_it(points, labels):
                touched.setdefault(labels[index], name)
                if len(touched) >= _ENOUGH:
                    return touched
    return touched


class _Surface:
    """One patch of a feature, as its own points show it."""

    def __init__(self, bands: Bands, patch: Patch, own: Array, radius: float, held: bool) -> None:
        self._bands, self._patch, self._radius, self._held = bands, patch, radius, held
        heights = patch.heights(own) - radius
        mine = np.abs(heights) < np.abs(heights).min() + bands.half_width(patch)  # a width has two faces
        self._own, self._level = own[mine], float(np.median(heights[mine]))
        # Where the part can slide, its outline is known only roughly.
        self._leeway = 0.5 if held or patch.guessed else 0.25 * min(patch.spans)

    def labels_on_it(self, points: _Points, labels: list[str]) -> Iterator[int]:
        patch, band = self._patch, self._bands.half_width(self._patch)
        near = patch.within_box(points.centres, band + _FARTHEST_SLIP + self._leeway)
        if not len(near):
            return
        near = near[distances(tree_of(self._own), points.centres[near], _SAME_POINT) == np.inf]  # a copy
        near = near[~self._on_another_face(points.centres[near], points.radii[near])]
        heights, feet, normals = patch.project(points.centres[near])
        heights -= points.radii[near] + self._level
        rooms, counts = patch.room(feet), np.bincount(points.labels)
        along = np.einsum("ni,ni->n", normals, points.normals[near])
        over = self._in_section(feet) & ((along > 0.8) | ~points.normals[near].any(axis=1))
        few = over & (counts[points.labels[near]] < _FEWEST_IN_FEATURE) & (rooms > -_FARTHEST_SLIP / 2)
        for index in np.unique(points.labels[near[few & (np.abs(heights) < band + _FARTHEST_SLIP)]]):
            if _is_misspelt(labels[index], patch.feature, self._bands.solid.features):
                yield index
        on = (
            over
            & (np.abs(heights) < band)
            & (patch.inset(feet) > -self._leeway)
            & (patch.cut_depth(feet) < 0.5)
        )
        for index in np.unique(points.labels[near[on]]):
            hits = on & (points.labels[near] == index)
            group = points.centres[points.labels == index]
            if self._holds_any(group, points.centres[near[hits]], heights[hits], rooms[hits], normals[hits]):
                yield index
        if len(self._own) >= _FEWEST_IN_SCAN:
            apart = near[~self._bands.on_any(points.centres[near], self._radius)]
            found = survey(self._bands, patch, self._own, points.centres[apart], self._radius)
            yield from np.unique(points.labels[apart[found.blemishes]])

    def _on_another_face(self, centres: Array, radii: Array) -> Mask:
        region = self._patch.region
        if region is None or not self._held:
            return np.zeros(len(centres), dtype=bool)
        away = region.model.mesh.distance(centres)
        return (np.abs(away - radii) < _CLEAR) & (region.mesh.distance(centres) > away + _CLEAR / 3)

    def _in_section(self, feet: Array) -> Mask:
        """A circle, a line or a point is only where it was touched, however far its surface runs."""
        kind, axes = self._bands.solid.features[self._patch.feature].type, self._patch.pose[:3, :3]
        across = axes[
            :, {"point": [0, 1], "line": [1], "circle": [2], "slot": [2], "ellipse": [2]}.get(kind, [])
        ]
        own, places = self._own @ across, feet @ across
        beyond = np.maximum(own.min(axis=0) - places, places - own.max(axis=0))
        return np.asarray((beyond < _BESIDE_SECTION).all(axis=1))

    def _holds_any(self, group: Array, hits: Array, heights: Array, rooms: Array, normals: Array) -> bool:
        """Whether any of a label's points in the band is not that of a wall, a chamfer or the far side."""
        if len(group) == 1:
            return True
        clear = np.abs(heights) > _CLEAR
        one_side = clear.all() and abs(np.sign(heights).sum()) == len(hits) >= _FEWEST_IN_FEATURE
        if one_side and (_is_ring(hits) or (heights[0] < 0 and self._is_as_wide(hits))):
            return False
        on_chamfer = clear & (rooms < self._bands.margin(self._patch))
        return not (on_chamfer | _runs_away(group, hits, normals)).all()

    def _is_as_wide(self, hits: Array) -> bool:
        """A dent has no room for the face's own points, but a sheet's far side lies behind them."""
        spreads, own_spreads = principal_axes(hits)[0], principal_axes(self._own)[0]
        apart = np.linalg.norm(hits.mean(axis=0) - self._own.mean(axis=0))
        return bool(spreads[1] > 0.6 * own_spreads[1] > 0 and apart < own_spreads[1])


def _runs_away(group: Array, hits: Array, normals: Array) -> Mask:
    """Which hits have a neighbour of their label steeply above or below them, as on a wall."""
    reaches, indices = tree_of(group).query(hits, min(len(group), 40))
    rises = np.abs(np.einsum("nki,ni->nk", group[indices] - hits[:, None], normals))
    return np.asarray(((rises > 0.6 * reaches) & (rises > 1.0)).any(axis=1))


def _is_ring(hits: Array) -> bool:
    """As the points of a hole that was touched just below the face are."""
    flat = (hits - hits.mean(axis=0)) @ principal_axes(hits)[1][:2].T
    rows = np.column_stack([2 * flat, np.ones(len(flat))])
    centre = np.linalg.lstsq(rows, (flat**2).sum(axis=1), rcond=None)[0][:2]
    radii = np.linalg.norm(flat - centre, axis=1)
    return bool(np.ptp(radii) < 0.05 * radii.mean() and np.linalg.norm(centre) < 0.7 * radii.mean())


def _gathered(found: Recognition, unknown: Mapping[str, FeaturePoints], plan_from_machine: Array) -> _Points:
    groups, scale = list(unknown.values()), found.drawing.plan.mm_per_unit
    counts = [len(taken.points) for taken in groups]
    normals = np.vstack([0 * taken.points if taken.normals is None else taken.normals for taken in groups])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    return _Points(
        apply(plan_from_machine, np.vstack([taken.points for taken in groups])) * scale,
        rotate(plan_from_machine, -normals if found.approach_directions else normals),
        np.repeat([taken.probe_radius * scale for taken in groups], counts),
        np.repeat(np.arange(len(groups)), counts),
    )


def _letters(label: str) -> str:
    """Without case, or the marks at its ends."""
    return re.sub(r"^[\W_]+|[\W_]+$", "", label).casefold()


def _is_misspelt(label: str, name: str, names: Collection[str]) -> bool:
    return difflib.get_close_matches(label.casefold(), [n.casefold() for n in names], 1) == [name.casefold()]
