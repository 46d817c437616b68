"""The vertices of STL, OBJ and OFF meshes."""

import re
from dataclasses import replace

import numpy as np

from agent.files.points.clouds.vertex_lines import cut_short, read_vertex_lines
from agent.files.points.preamble import stated_units
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable
from metrology.errors import InputError


def read_stl(content: bytes) -> PointTable:
    """Each corner once, however many triangles share it."""
    from agent.files.models.stl import stl_corners

    try:
        corners = stl_corners(content).reshape(-1, 3) + 0.0  # -0 is 0
    except InputError as error:
        raise PointFileError(f"as an STL file: {error}") from None
    if not np.isfinite(corners).all():
        raise PointFileError("it is damaged: a corner of a triangle is not a finite number; export it again")
    _, firsts = np.unique(corners.view("V24"), return_index=True)
    return PointTable(corners[np.sort(firsts)], is_mesh=True)


def read_text_stl(lines: list[str], _options: PointOptions) -> PointTable:
    return read_stl("\n".join(lines).encode())


def read_obj(lines: list[str], _options: PointOptions) -> PointTable:
    """Its normals belong to the faces' corners, so they are passed over."""
    vertices = {at: line.partition("#")[0].lstrip()[2:] for at, line in enumerate(lines) if _is_vertex(line)}
    if not vertices:
        raise NoPointsError("it has no vertices")
    width = len(next(iter(vertices.values())).split())
    table = read_vertex_lines(vertices, ["x", "y", "z", *"-" * (width - 3)])
    last = next((line for line in reversed(lines) if line.startswith("f ")), "")
    if (most := max(map(int, re.findall(r" (\d{1,12})", last)), default=0)) > len(vertices):
        raise cut_short(most, len(vertices))
    comments = [line for line in lines[: min(vertices)] if line.startswith("#")]
    return replace(table, units=stated_units(comments))


def _is_vertex(line: str) -> bool:
    return line.lstrip()[:2] in ("v ", "v\t", "V ", "v")


def read_off(lines: list[str], _options: PointOptions) -> PointTable:
    filled = [(at, bare) for at, line in enumerate(lines) if (bare := line.partition("#")[0].strip())]
    # The counts may share the first line, even with no space before them.
    kind, _, counts = filled.pop(0)[1].upper().partition("OFF")
    counts = counts or (filled.pop(0)[1] if filled else "")
    if not (stated := re.fullmatch(r"\s*([0-9]{1,12})\s+([0-9]{1,12})(?:\s+[0-9]+)?", counts)):
        raise PointFileError("its OFF header does not give the counts of its vertices and faces")
    count, faces = int(stated[1]), int(stated[2])
    if not count:
        raise NoPointsError("it has no vertices")
    if len(filled) < count:
        raise cut_short(count, len(filled))
    if len(filled) != count + faces:
        raise PointFileError(
            f"its header says {count} vertices and {faces} faces, but {len(filled)} lines follow"
        )
    roles = ["x", "y", "z", *"ijk" * ("N" in kind)]
    spare = len(filled[0][1].split()) - len(roles)
    return read_vertex_lines(dict(filled[:count]), [*roles, *"-" * spare])
