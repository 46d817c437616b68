"""Scans of solids, as a scanner gives them: uneven, noisy, from above, with the table and strays. mm."""

import numpy as np

from metrology.geometry import apply, pose_from_angles


def random_pose(seed):
    random = np.random.default_rng([seed, 1])
    return pose_from_angles(random.uniform(-500, 500, 3), random.uniform(-180, 180, 3))


def surface_of(model, count, seed=0, *, uneven=True):
    """Points and normals, on the true surfaces where the model has them."""
    random, mesh = np.random.default_rng(seed), model.mesh
    triangles = random.choice(len(mesh.areas), 2 * count, p=mesh.areas / mesh.areas.sum())
    corners = mesh.vertices[mesh.triangles[triangles]]
    points = np.einsum("nk,nki->ni", random.dirichlet([1, 1, 1], 2 * count), corners)
    along = (points[:, 0] - mesh.box[0, 0]) / np.ptp(mesh.box[:, 0])
    kept = np.flatnonzero(random.random(2 * count) < (0.3 + 0.7 * along if uneven else 1))[:count]
    points, normals, faces = points[kept], mesh.normals[triangles[kept]], model.face_of[triangles[kept]]
    for face in np.flatnonzero(model.is_exact):
        shape, own = model.shapes[face], faces == face
        if own.any():
            normals[own] = shape.normals(points[own])
            points[own] -= shape.distance(points[own])[:, None] * normals[own]
    return points, normals


def scan_of(model, count=20_000, seed=0, *, on_table=False, strays=0, noise=0.001, radius=0.0):
    """In the model's coordinates. On a table, nothing that looks down is seen."""
    random, (low, high) = np.random.default_rng([seed, 2]), model.mesh.box
    points, normals = surface_of(model, count, seed)
    points = (points + radius * normals)[(normals[:, 2] > -0.5) | (not on_table)]
    parts = [points, random.uniform(low - 10, high + 10, (strays, 3))]
    if on_table:
        table = random.uniform(low - 30, high + 30, (count // 2, 3))
        table[:, 2] = low[2] + radius
        parts += [table[model.mesh.closest(table + np.array([0, 0, 0.01])).heights > radius]]
        parts[0] = points[points[:, 2] >= low[2] + radius]
    if radius:
        parts[0] = parts[0][model.mesh.distance(parts[0]) > radius - 0.03]
    points = np.vstack(parts)
    return points + random.normal(0, noise, points.shape)


def posed(points, seed):
    return apply(random_pose(seed), points)
