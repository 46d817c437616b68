"""A block with a bore, with any number of points on each face, for uncertainty's tests and benchmarks."""

import numpy as np

from tests.support.workpiece import X, Y, Z, block


def _places(count, scattered, random, *, wraps=False):
    """Both from -1 to 1: in rows, or at random."""
    if scattered:
        return random.uniform(-1, 1, (2, count))
    rows = max(3, round((count / 2.5) ** 0.5))
    along = np.linspace(-1, 1, count // rows, endpoint=not wraps)
    return tuple(values.ravel() for values in np.meshgrid(along, np.linspace(-1, 1, rows)))


def scanned_block(count, form=0.0, *, rough=0.0, scattered=False, **top):
    """`form` is the range of the faces' bow and of the bore's lobes, and moves the bore by 2.5 times as much.

    `rough` is the standard deviation of each point's own height.
    """
    part, random = block(**top), np.random.default_rng(count)
    part.cylinder("bore", [50, 30, -20], Z, 20, 20)

    def lay(name, points, normals, deviations):
        deviations = deviations + random.normal(0, rough, len(points))
        part.surfaces[name] = points + deviations[:, None] * normals, np.broadcast_to(normals, points.shape)

    for name, normal, x_axis in (("top", Z, X), ("front", -Y, X), ("left", -X, Y)):
        table, (u, v) = part.tables["features"][name], _places(count, scattered, random)
        across = np.column_stack([u, v]) * table["size"] / 2
        points = table["origin"] + across @ [x_axis, np.cross(normal, x_axis)]
        lay(name, points, normal, form * (u**2 + 0.6 * v**2 + 0.2 * u * v) / 1.8)
    u, v = _places(count, scattered, random, wraps=True)
    inward = -np.column_stack([np.cos(np.pi * u), np.sin(np.pi * u), 0 * u])
    points = np.array([50 + 1.5 * form, 30 + 2 * form, -10]) - 10 * inward + np.outer(10 * v, Z)
    lay("bore", points, inward, form / 2 * np.cos(3 * np.pi * u + 0.4))
    return part
