"""Cylinders among facets: each is fitted to a few in a row, and grows while the next ones lie on it."""

import numpy as np

from agent.files.models.segmenting.facets import Facets
from metrology.geometry import Array, Cylinder, Indices, Mask, basis_about

EDGES_STRAY = 0.01  # mm
_ROW = 5
_FEWEST = 4  # any three strips that are symmetrical lie on a cylinder
_LEAST_TURN = np.radians(15)
_MOST_FITTED = 400


def find_cylinders(facets: Facets, rounding: float) -> list[tuple[Indices, Cylinder]]:
    """Each with its facets."""
    found, (is_taken, is_tried) = [], np.zeros((2, len(facets.areas)), dtype=np.bool_)
    longest = np.flatnonzero(np.diff(facets.first, prepend=-1))
    seeds = facets.first[longest[np.argsort(-facets.lengths[longest], kind="stable")]]
    at = misses = 0
    while at < len(seeds):
        seed, at = int(seeds[at]), at + 1
        if is_tried[seed]:
            continue
        region, cylinder = _from_seed(facets, seed, ~is_taken, 2 * rounding)
        is_tried[region] = True
        if cylinder:
            is_taken[region] = True
            found.append((region, cylinder))
        # A free-form sheet may have a million facets: try ever fewer of them.
        misses = 0 if cylinder else misses + 1 + len(region) // 5
        at += (misses // 100) ** 3
    return found


def _from_seed(facets: Facets, seed: int, is_free: Mask, within: float) -> tuple[Indices, Cylinder | None]:
    row = _row(facets, seed, is_free)
    for region in (row, row[:-1]):
        if len(region) >= _FEWEST and (cylinder := _fitted(facets, region, within)):
            region, cylinder = _grown(facets, region, cylinder, is_free, within)
            return region, cylinder if _is_a_face(facets, region, cylinder, within) else None
    return row[:1], None


def _row(facets: Facets, seed: int, is_free: Mask) -> Indices:
    """Outward from the seed both ways, over the longest borders."""
    row, ends = [seed], [seed, seed]
    while ends and len(row) < _ROW:
        end = ends.pop(0)
        borders = facets.borders(np.array([end]))[:2]
        for other in facets.second[borders[~facets.dwarfs[borders]]].tolist():
            if other not in row and is_free[other] and facets.areas[other] < 3 * facets.areas[end]:
                row.append(other)
                ends.append(other)
                break
    return np.array(row)


def _fitted(facets: Facets, region: Indices, within: float) -> Cylinder | None:
    """Gauss-Newton through the vertices, if they lie on one. The general fit is too slow for so many."""
    points = facets.mesh.vertices[np.unique(facets.corners(region))]
    points = points[:: len(points) // _MOST_FITTED + 1]
    if len(points) < 7:
        return None
    normals = facets.normals[region]
    axis, centre = np.linalg.eigh((normals.T * facets.areas[region]) @ normals)[1][:, 0], points.mean(axis=0)
    across = np.array(basis_about(axis))
    flat = (points - centre) @ across.T
    circle = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), np.sum(flat**2, axis=1))[0]
    cylinder, worst = (
        Cylinder(centre + circle[:2] @ across, axis, np.sqrt(circle[2] + circle[:2] @ circle[:2])),
        np.inf,
    )
    for _ in range(8):
        local = cylinder.localise(points)
        gaps, (x, y, _), _ = cylinder.slope(local, cylinder.sizes)
        before, worst = worst, float(np.abs(gaps).max())
        if worst > 0.7 * before or worst < within / 10:
            break
        step = np.linalg.lstsq(np.column_stack([x, y, x * local[2], y * local[2], np.ones(len(x))]), gaps)[0]
        across = cylinder.placement[:3, :2]
        cylinder = Cylinder(
            cylinder.point + across @ step[:2],
            cylinder.direction + across @ step[2:4],
            cylinder.radius + step[4],
        )
    return cylinder if worst < within else None


def _grown(
    facets: Facets, region: Indices, cylinder: Cylinder, is_free: Mask, within: float
) -> tuple[Indices, Cylinder]:
    is_free[region] = False
    sag = float(-cylinder.distance(facets.centres[region]).min())
    while True:
        parts, front = [region], region
        while len(near := np.unique((beside := facets.second[facets.borders(front)])[is_free[beside]])):
            if not len(front := near[_lie_on(facets, near, cylinder, sag, within)]):
                break
            is_free[front] = False
            parts.append(front)
        region = np.concatenate(parts)
        if len(parts) == 1 or not (better := _fitted(facets, region, within)):
            return region, cylinder
        cylinder = better


def _lie_on(facets: Facets, chosen: Indices, cylinder: Cylinder, sag: float, within: float) -> Mask:
    low, high = _gaps(facets, chosen, cylinder)
    # Where a mesh was cut after it was made, the new vertices lie on its chords.
    is_cut_strip = (np.abs(facets.normals[chosen] @ cylinder.direction) < 2e-3) & (low > -sag - 2 * within)
    is_no_flat = cylinder.distance(facets.centres[chosen]) > -9 * sag - within
    is_along = np.abs(np.sum(cylinder.normals(facets.centres[chosen]) * facets.normals[chosen], axis=1)) > 0.8
    return np.asarray((high < 2 * within) & ((low > -2 * within) | is_cut_strip) & is_no_flat & is_along)


def _gaps(facets: Facets, chosen: Indices, cylinder: Cylinder) -> tuple[Array, Array]:
    """The least and the greatest among each facet's vertices."""
    gaps = cylinder.distance(facets.mesh.vertices[facets.corners(chosen)])
    starts = 3 * (facets.sizes[chosen].cumsum() - facets.sizes[chosen])
    return np.minimum.reduceat(gaps, starts), np.maximum.reduceat(gaps, starts)


def _is_a_face(facets: Facets, region: Indices, cylinder: Cylinder, within: float) -> bool:
    """Not a stretch of a free-form curve, which it would leave gradually, nor the belt of a ball."""
    if np.ptp(facets.normals[region], axis=0).max() < _LEAST_TURN:
        return False
    borders = facets.borders(region)
    borders = borders[~np.isin(facets.second[borders], region)]
    if not len(borders):
        return True
    others, lengths = facets.second[borders], facets.lengths[borders]
    distinct, which = np.unique(others, return_inverse=True)
    is_gradual = np.abs(_gaps(facets, distinct, cylinder)).max(axis=0)[which] < 8 * within
    is_alike = ~facets.dwarfs[borders] & (facets.areas[others] < 3 * facets.areas[facets.first[borders]])
    is_end = np.abs(facets.normals[others] @ cylinder.direction) > 2e-3
    length = np.ptp(facets.mesh.vertices[facets.corners(region)] @ cylinder.direction)
    both_ends = 2 * facets.areas[region].sum() / length
    fades = (
        lengths @ (is_gradual & is_alike) > 0.5 * lengths.sum()
        or lengths @ (is_gradual & is_alike & ~is_end) > 0.5 * length
    )
    carries_on = is_end & (facets.areas[others] > facets.areas[region].mean() / 5)
    return not fades and bool(lengths @ carries_on < 0.6 * both_ends)


def with_stray_strips(facets: Facets, region: Indices, cylinder: Cylinder, is_free: Mask) -> Indices:
    """CAD systems draw some edges a little off their faces. Takes what it adds out of `is_free`."""
    parts, areas = [region], facets.areas[region]
    while len(parts[-1]):
        near = np.unique(facets.second[facets.borders(parts[-1])])
        near = near[
            is_free[near] & (facets.areas[near] > areas.mean() / 10) & (facets.areas[near] < 3 * areas.max())
        ]
        near = near[np.abs(facets.normals[near] @ cylinder.direction) < 0.02]
        parts.append(
            near[np.abs(_gaps(facets, near, cylinder)).max(axis=0) < EDGES_STRAY] if len(near) else near
        )
        is_free[parts[-1]] = False
        if len(parts[-1]) and len(parts) % 4 == 0:
            cylinder = _fitted(facets, np.concatenate(parts), EDGES_STRAY) or cylinder
    return np.concatenate(parts)
