"""Chooses the first touches, which find the part: each is safe given those before it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.hops import Step, linked
from agent.probing.planning.landing import is_flat, swings
from agent.probing.planning.touches import Reach, Touch
from metrology.geometry import Array
from metrology.model import Model, ModelSurface, Region
from metrology.solid import Flat, Freeform, ModelFace, Patch, Solid, spread

_MOST_TOUCHES = 14
_CLOSE_ENOUGH = 0.3  # mm of doubt, at which another touch is not worth its time
_CLOSE_ENOUGH_ON_A_MODEL = 0.2
_FROM_EDGES, _FROM_THIN_EDGES = 0.5, 0.15  # mm beyond the doubt
_FOUND = 1.5  # mm
_MOST_PATCHES = 24
_MOST_FACES = 60
_ON_A_FACE = 96
_MOST_FAILED_PROOFS = 40  # for one touch
_WORSE, _MOST_MISLEADING = 1.03, 8
_FOR_TRAVEL = 0.15  # of a touch's worth, for crossing the whole part to it
_ALIKE = 0.8  # the cosine between two normals
_LOOSELY_PLACED, _LOOSE = 0.45, 0.1  # mm of tolerance; and the worth that it leaves, as such a face misleads
_THREAD = 0.01  # of a face's worth, as a ball sinks into its groove


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Places on one patch, and how much they are preferred."""

    patch: Patch
    points: Array
    normals: Array
    worth: float

    @classmethod
    def on(cls, patch: Patch, points: Array, worth: float) -> "_Candidates":
        return cls(patch, *patch.project(points)[1:], worth)

    def unlike(self, touch: Touch) -> "_Candidates":
        kept = (self.normals @ touch.normal < _ALIKE) | (self.patch is not touch.patch)
        return replace(self, points=self.points[kept], normals=self.normals[kept])


def plan_survey(
    reach: Reach, doubt: Doubt, datums: set[str], most: int = _MOST_TOUCHES
) -> tuple[list[Step], Doubt]:
    solid, steps = reach.space.solid, list[Step]()
    reach = replace(reach, tilt=doubt.expected.turn, edge_slack=-_FROM_EDGES)
    doubt = _add_touches(steps, reach, doubt, datums, most)
    if solid.model and len(steps) < most and doubt.most(solid.box) > _FOUND:  # a sheet has only narrow sides
        doubt = _add_touches(steps, replace(reach, edge_slack=-_FROM_THIN_EDGES), doubt, datums, most)
    return steps, doubt


def _add_touches(steps: list[Step], reach: Reach, doubt: Doubt, datums: set[str], most: int) -> Doubt:
    solid, misleading = reach.space.solid, 0
    candidates = list(_on_faces(reach, solid.model, datums) if solid.model else _on_features(solid, datums))
    while len(steps) < most:
        now, last = replace(reach, space=reach.space.doubting(doubt)), steps[-1].touch if steps else None
        if (touch := _most_telling(candidates, now, doubt, last)) is None:
            break
        slips = swings(touch.patch, touch.point, touch.normal, now.space) if solid.model else None
        after = doubt.after(touch.point, touch.normal, slips)
        # One that tells faintly of a turn, as a facet of a round part does, would mislead by its own error.
        if solid.model and len(steps) > 4 and after.most(solid.box) > _WORSE * now.space.most_doubt:
            candidates = [rest for each in candidates if len((rest := each.unlike(touch)).points)]
            if (misleading := misleading + 1) > _MOST_MISLEADING:
                break
            continue
        # The pose changes between two of these touches, so no proof covers a hop from one to the next.
        hops = last is not None and not (solid.model or solid.fixtures)
        steps.append(linked([last, touch], now)[1] if last and hops else Step(touch, None))
        doubt = after
    return doubt


def model_face(model: Model, face: int, feature: str) -> ModelFace:
    return ModelFace(feature, ModelSurface.of(Region.of(model, face), samples=8))


def _most_telling(
    candidates: list[_Candidates], reach: Reach, doubt: Doubt, last: Touch | None
) -> Touch | None:
    scored, enough = [], _CLOSE_ENOUGH_ON_A_MODEL if reach.space.solid.model else _CLOSE_ENOUGH
    for each in candidates:
        unknown = doubt.along(each.points, each.normals)
        staying = 2.0 if last and last.patch is each.patch else 1.0
        apart = np.linalg.norm(each.points - last.point, axis=1) if last and reach.crosses_low else 0.0
        nearness = 1 / (1 + _FOR_TRAVEL * apart / np.linalg.norm(np.ptp(reach.space.solid.box, axis=0)))
        scored.append((each.worth * staying * nearness * unknown * (unknown > enough), each))
    best, best_score, failures = None, 0.0, 0
    for scores, each in sorted(scored, key=lambda pair: -pair[0].max()):
        if not len(better := np.flatnonzero(scores > best_score)):
            break
        usable = better[reach.usable(each.patch, each.points[better])]
        ranked = usable[np.argsort(-scores[usable], kind="stable")]
        for at in ranked[[rank for rank in (0, 1, 3, 7, 15, 31) if rank < len(ranked)]]:
            if touch := reach.touches(each.patch, each.points[at][None])[0]:
                best, best_score = touch, scores[at]
                break
            failures += 1
        if best and failures > _MOST_FAILED_PROOFS:
            break
    return best


def _worth(solid: Solid, name: str, datums: set[str], *, flat: bool) -> float:
    """Holes are drawn from datums, faces are safe, and a face that no feature names may be a rough one."""
    if getattr(solid.features.get(name), "pitch", None):
        return _THREAD
    standing = 2.0 if name in datums else 1.0 if name else 0.4
    return standing * (1.0 if flat else 0.1)


def _on_faces(reach: Reach, model: Model, datums: set[str]) -> Iterator[_Candidates]:
    solid, mesh = reach.space.solid, model.mesh
    ranked = sorted(solid.drawn, key=lambda patch: patch.feature in datums)
    names = {int(face): patch.feature for patch in ranked if patch.region for face in patch.region.faces}
    in_sight = mesh.areas * (mesh.normals @ reach.stylus.axis > -0.1)
    # Taken in turn for each way that they look, or else a plate's thin sides would never be among them.
    areas = [
        np.bincount(model.face_of, in_sight * normals**2, len(model.shapes)) for normals in mesh.normals.T
    ]
    weights = np.array([4.0 if names.get(face) in datums else 1.0 for face in range(len(model.shapes))])
    order = np.argsort(-np.array(areas) * weights, axis=1, kind="stable").T.ravel()
    large = [face for face in dict.fromkeys(order.tolist()) if sum(each[face] for each in areas) > 1.0]
    sure, kept = replace(reach, space=reach.space.sure), 0
    # A coarse STL has each facet of a round feature as a face, too narrow to be hit for sure.
    faceted = [
        p for p in ranked[::-1] if p.region and len(p.region.faces) > 4 and not isinstance(p, Freeform)
    ]
    faces = (model_face(model, face, names.get(face, "")) for face in large[: 4 * _MOST_FACES])
    for patch in chain(faceted[:_MOST_PATCHES], faces):
        assert patch.region
        points = patch.project(patch.region.samples(_ON_A_FACE)[0])[1]
        if len(points := points[sure.usable(patch, points)]):
            worth = _worth(solid, patch.feature, datums, flat=is_flat(patch))
            is_loose = reach.habits.leeways.get(patch.feature, 0.0) > _LOOSELY_PLACED
            yield _Candidates.on(patch, points, worth * _LOOSE if is_loose else worth)
            if (kept := kept + 1) == _MOST_FACES:
                return


def _on_features(solid: Solid, datums: set[str]) -> Iterator[_Candidates]:
    """The plan's own points are known to be free."""
    for patch in sorted(solid.drawn, key=lambda p: (p.feature not in datums, -p.area))[:_MOST_PATCHES]:
        feature = solid.features[patch.feature]
        worth = _worth(solid, patch.feature, datums, flat=isinstance(patch, Flat))
        if isinstance(patch, Freeform):
            yield _Candidates.on(patch, patch.shape.points[:: len(patch.shape.points) // 60 + 1], worth / 4)
        elif feature.probe_points:
            named = np.array(feature.probe_points)
            if len(named := named[np.abs(patch.heights(named)) < 0.5][:: len(named) // 100 + 1]):
                yield _Candidates.on(patch, named, worth)
        else:
            count = 1 if feature.type == "point" else 12
            margins = (patch.margin, 3.0, 6.0, 12.0) if count > 1 else (0.0,)
            if groups := [own[0] for m in margins if (own := spread(feature, [patch], count, m))]:
                yield _Candidates.on(patch, np.vstack(groups), worth / (4 if patch.guessed else 1))
