"""The distance between two opposed faces, which a micrometer could take anywhere that they overlap."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.features.opposed import across_plane
from metrology.features.part import Part
from metrology.geometry.arrays import Array, Mask, unit
from metrology.geometry.motion import apply, invert
from metrology.tolerances.finding import Finding
from metrology.tolerances.size import with_local_sizes
from metrology.unseen import at_places, edge_doubt

_GRID = np.array([(u, v) for u in np.linspace(0.005, 0.995, 33) for v in np.linspace(0.005, 0.995, 33)])


def everywhere_between(centres: Finding, part: Part, names: Sequence[str], across: Array) -> Finding:
    """The finding as it is, unless the features are such faces and `across` is the way between them."""
    one, other = nominals = [part.drawing.nominal(name) for name in names]
    if not all(nominal.has_surface and nominal.type == "plane" for nominal in nominals):
        return centres
    normal = one.situation.direction
    if normal @ other.situation.direction > -0.9998 or np.linalg.norm(across @ normal) < 0.9998:
        return centres
    shares = [_over(_grid(face), opposite).mean() for face, opposite in ((one, other), (other, one))]
    if not max(shares):
        return centres

    faces = [part.surface_points(name) for name in names]
    overlapping = [
        # A face that lies wholly over the other does so however the part is turned.
        np.ones(len(points), dtype=bool) if share == 1 else _over(apply(invert(part.pose), points), opposite)
        for points, share, opposite in zip(faces, shares, (other, one), strict=True)
    ]
    first, second = (part.situation(name).direction for name in names)
    is_first = np.arange(sum(map(len, faces))) < len(faces[0])
    pairs = across_plane(np.vstack(faces), is_first, unit(first - second)).where(np.concatenate(overlapping))
    if not len(pairs.near):
        return replace(centres, doubt="no point lies where the two faces overlap; touch them there")
    # Between envelopes, the distance is a requirement as an envelope size is. Between mean planes it is not.
    firm = replace(
        centres,
        judged=(centres.value,) if part.rules.envelope_by_default else (),
        method=f"{centres.method}; and local sizes",
    )
    larger = int(np.argmax(shares))
    found = with_local_sizes(firm, part, names[larger] if shares[larger] == 1 else None, pairs)
    is_named = any(getattr(part.plan.features[name], "probe_points", None) for name in names)
    if found.is_out or shares[larger] == 1 or is_named:
        return found
    grid = _grid(nominals[larger])
    carried = at_places(pairs.near, pairs.sizes, apply(part.pose, grid[_over(grid, nominals[1 - larger])]))
    worst = min(
        (replace(found, judged=(size,)) for size in (carried.min(), carried.max())), key=lambda f: f.margin
    )
    return replace(found, doubt=edge_doubt(worst.judged[0])) if worst.is_out else found


def are_back_to_back(drawing: Drawing, names: Sequence[str]) -> bool:
    """Whether they are two faces with material between them."""
    nominals = [drawing.nominal(name) for name in names]
    if [nominal.has_surface and nominal.type for nominal in nominals] != ["plane", "plane"]:
        return False
    one, other = (nominal.situation for nominal in nominals)
    return bool(one.direction @ other.direction < -0.9998 and (other.point - one.point) @ one.direction < 0)


def _grid(face: Nominal) -> Array:
    if face.ring is None:
        return np.asarray(face.situation.marks[0] + _GRID @ face.situation.sides)
    radii, turns = np.interp(_GRID[:, 0], (0, 1), face.ring) / face.ring[1] / 2, 2 * np.pi * _GRID[:, 1]
    spokes = np.column_stack([np.cos(turns), np.sin(turns)]) @ face.situation.sides
    return np.asarray(face.situation.point + radii[:, None] * spokes)


def _over(points: Array, face: Nominal) -> Mask:
    if face.ring:
        return np.asarray(face.inset(points) > -0.001 * face.ring[1])
    sides = face.situation.sides
    places = (points - face.situation.marks[0]) @ sides.T / np.sum(sides**2, axis=1)
    return np.asarray(np.all((places > -0.001) & (places < 1.001), axis=1))
