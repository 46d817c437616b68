"""Whether each feature lies where there can be material. Lengths are mm."""

from collections.abc import Iterator, Sequence

import numpy as np

from metrology.checking.modelling.misfits import misfits
from metrology.checking.soundness import OVERHANG
from metrology.geometry.arrays import Array
from metrology.geometry.boxes import depth_in_box
from metrology.plan import Plan
from metrology.plan.features import Measured
from metrology.solid import TOUCHING, Flat, Freeform, Patch, Wall, features_in_mm, outline_features

_MOSTLY = 0.75  # the square around a round face, turned by 45°, still has 83% over the part
_LARGEST = 15_000.0
_LARGE = 5_000.0  # beyond an arm's reach
_OUT_OF_PROPORTION = 100.0


def placement_problems(plan: Plan) -> Iterator[str]:
    if plan.part_model:
        return misfits(plan, plan.part_model)
    features = features_in_mm(plan)
    outlines = outline_features(features, np.array([0.0, 0.0, 1.0]))
    patches = [patch for own in outlines.values() for patch in own]
    if plan.extent is None:
        mistakes = _oversized(patches)
    else:
        extent = np.array(plan.extent) * plan.mm_per_unit
        mistakes = {
            name: mistake
            for name, own in outlines.items()
            if (mistake := _outside(features[name], own, extent))
        }
    walls = [patch for patch in patches if isinstance(patch, Wall) and patch.is_whole]
    for wall in (wall for wall in walls if wall.spans[0] > TOUCHING):
        if not (face := _wide_face_at_start(wall, patches)):
            continue
        if wall.internal and not _is_in_a_boss(wall, face, patches):
            mistakes[wall.feature] = (
                f"it starts on {face.feature!r} and runs into the air; point `axis` into the material. "
                "If the hole is in a boss, list the boss, or start the hole at its mouth"
            )
        elif (
            wall.is_body
            and plan.extent
            and not features[wall.feature].probe_points
            and not _emerges(wall, patches)
        ):
            mistakes[wall.feature] = (
                f"it starts on {face.feature!r} and runs into the material; point `axis` out of it, check "
                "`side`, or start the pin where it leaves the material"
            )
    return (f"features.{name}: {mistake}" for name, mistake in mistakes.items())


def _span(boxes: Sequence[Array]) -> float:
    return float(np.ptp(np.vstack(boxes), axis=0).max())


def _oversized(patches: Sequence[Patch]) -> dict[str, str]:
    """Without an `extent`, only the other features and the size of machines tell what is too large."""
    usual = [patch.box for patch in patches if _span([patch.box]) <= _LARGE]
    most = float(np.clip(_OUT_OF_PROPORTION * _span(usual), _LARGE, _LARGEST)) if usual else _LARGEST
    return {
        patch.feature: f"it is {span / 1000:.3g} m across; check its size and `units`, or give an `extent` "
        "that holds it"
        for patch in patches
        if (span := _span([patch.box])) > most
    }


def _outside(feature: Measured, patches: Sequence[Patch], extent: Array) -> str | None:
    def inside(points: Array) -> Array:
        return np.asarray(depth_in_box(points, extent[0], extent[1]) >= -OVERHANG)

    named = feature.probe_points or getattr(feature, "points", None)
    if named and patches and not (good := inside(np.array(named))).all():
        return f"its point {good.argmin() + 1} lies outside `extent`; correct the point, or widen `extent`"
    for patch in patches:
        if isinstance(patch, Freeform):
            continue
        if isinstance(patch, Flat):
            along = (np.arange(24) + 0.5) / 24
            if patch.guessed:  # a point or a line: the surface beside it is only assumed
                places = patch.grid(along if feature.type == "line" else np.array([0.5]), np.array([0.5]))
            else:
                places = patch.grid(along, along)
            share = float(inside(places).mean())
        else:
            # An arc or a dome is a small piece of its whole circle or sphere.
            for levels, turns in ((24, 8), (180, 720)):
                grid = patch.grid((np.arange(levels) + 0.5) / levels, np.arange(turns) / turns)
                rings = inside(grid).reshape(levels, turns).any(axis=1)
                if (share := float(rings.mean() if isinstance(patch, Wall) else rings.any())) >= _MOSTLY:
                    break
        # Named points say where the surface is, so its outline need only be of the part's order.
        if share < (0.05 if named else _MOSTLY):
            amount = f"{1 - share:.0%} of it" if share else "all or nearly all of it"
            return f"{amount} lies outside `extent`; check its place, direction and size, or widen `extent`"
    return None


def _faces(patches: Sequence[Patch]) -> list[Flat]:
    return [patch for patch in patches if isinstance(patch, Flat) and not patch.guessed]


def _wide_face_at_start(wall: Wall, patches: Sequence[Patch]) -> Flat | None:
    """The face from which a hole runs forward, or a pin backward. A small one would be its own end."""
    start = wall.on_axis(0.0)[None]
    for face in _faces(patches):
        wrong_way = face.axis @ wall.axis * wall.shape.air_side < -0.7
        is_on_it = wrong_way and abs(face.heights(start)[0]) < TOUCHING and face.inset(start)[0] > 0
        if is_on_it and face.half.min() > 1.5 * wall.radius:
            return face
    return None


def _is_in_a_boss(hole: Wall, face: Flat, patches: Sequence[Patch]) -> bool:
    """Whether some feature that rises above the face has the hole on its material side."""
    middle = hole.on_axis(hole.spans[0] / 2)[None]
    return any(
        other.heights(middle)[0] < 0
        and (other.is_body or (isinstance(other, Flat) and other.inset(middle)[0] > 0))
        and face.heights(other.samples()).max() > TOUCHING
        for other in patches
    )


def _emerges(pin: Wall, patches: Sequence[Patch]) -> bool:
    """As a hub that is drawn through its flange does, or a pin in a recess."""
    end = pin.on_axis(0.95 * pin.spans[0])[None]
    return any(
        abs(other.axis @ pin.axis) > 0.7
        and other.inset(end)[0] > 0
        and (other.heights(pin.samples()).min() if other.internal else other.heights(end)[0]) > 0
        for other in patches
        if other.internal or isinstance(other, Flat)
    )
