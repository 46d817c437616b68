"""Triangles (m, 3, 3) made without the CAD kernel, and STL files of them."""

import numpy as np

from metrology.model import Model


def block(low=(0, 0, 0), high=(40, 30, 10)):
    mesh = Model.of_box("", np.array([low, high], dtype=float)).mesh
    return mesh.vertices[mesh.triangles]


def sheet(nodes):
    """Over a grid (rows, columns, 3); the air is along rows × columns."""
    a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def turned(outline, sides):
    """About z, of (radius, z) pairs that rise along the outside."""
    angles = np.append(np.arange(sides), 0)[:, None] * 2 * np.pi / sides
    radii, levels = np.array(outline, dtype=float).T
    return sheet(np.stack([radii * np.cos(angles), radii * np.sin(angles), levels + 0 * angles], axis=2))


def binary_stl(corners, header=b""):
    records = np.zeros(len(corners), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    records["corners"] = corners
    return header.ljust(80) + len(corners).to_bytes(4, "little") + records.tobytes()


def text_stl(corners, number="{:e}", name="part"):
    lines = [f"solid {name}"]
    for triangle in corners:
        vertices = ["vertex " + " ".join(map(number.format, corner)) for corner in triangle]
        lines += ["facet normal 0 0 0", "outer loop", *vertices, "endloop", "endfacet"]
    return "\n".join([*lines, f"endsolid {name}\n"]).encode()


def volume_of(mesh):
    return float(np.sum(mesh.centres * mesh.normals, axis=1) @ mesh.areas / 3)
