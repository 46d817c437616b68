"""Features of a `Workpiece` with points where a test wants them. Errors are functions of plan coordinates."""

import numpy as np

from tests.support.workpiece import X, Y, Z


def grid(xs, ys):
    return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2).astype(float)


def top_face(part, places, error, name="f", centre=(50, 30, 0), size=(100, 60), **keys):
    """It faces up. `error` takes x and y."""
    table = {"type": "plane", "origin": centre, "normal": Z, "x_axis": X, "size": size}
    points = np.column_stack([places, np.full(len(places), centre[2])])
    return part.add(name, table, points, np.tile(Z, (len(points), 1)), places.T, error=error, **keys)


def edge(part, xs, error, name="f", start=0, length=100):
    """Along x on the back of the block. `error` takes x."""
    table = {"type": "line", "origin": [start, 60, -5], "direction": X, "length": length, "normal": Y}
    points = np.add([0, 60, -5], np.outer(xs, X))
    return part.add(name, table, points, np.tile(Y, (len(xs), 1)), (xs,), error=error)


def pin(part, zs, name="f", length=100, error=0.0, bend=None):
    """Ø20, standing on the block. `error` takes the angle and z; `bend` takes z, and moves it along x."""
    table = {"type": "cylinder", "origin": [50, 30, 0], "axis": Z, "length": length, "diameter": 20}
    angles, z = grid(np.arange(8) * np.pi / 4, zs).T
    normals = np.column_stack([np.cos(angles), np.sin(angles), 0 * z])
    points = [50, 30, 0] + 10 * normals + np.outer(z, Z)
    warp = bend and (lambda _, z: np.outer(bend(z), X))
    return part.add(name, table | {"side": "external"}, points, normals, (angles, z), error=error, warp=warp)
