"""Turning a closed sheet's triangles all one way, and telling its shells apart."""

import numpy as np

from agent.files.models.mending.sheet import Sheet
from metrology.errors import InputError
from metrology.geometry import Indices, basis_about, linked_groups, unit

_IN_CONTACT = 1e-3  # radians between two bodies' triangles
_TANGLED = "it is no closed solid: its surface has no one inside and outside; repair it, or export it again"


def oriented(sheet: Sheet) -> tuple[Sheet, Indices]:
    """Each shell faces as most of it did, unless the whole was inside out. Also each triangle's shell."""
    sheet = _agreeing(sheet)
    sheet = sheet.flipped(np.full(len(sheet.triangles), sheet.volumes().sum() < 0))
    patch = linked_groups(len(sheet.triangles), *sheet.pairs // 3)
    order, counts = sheet.edges
    if counts.max() == 2:
        return sheet, patch
    crowded = np.split(order[np.repeat(counts > 2, counts)], counts[counts > 2].cumsum()[:-1])
    first, second = np.hstack([sheet.pairs, *(_paired(sheet, sides, patch) for sides in crowded)])
    # Bodies that touch get vertices of their own.
    vertex = linked_groups(
        len(sheet.starts), np.append(first, _next(first)), np.append(_next(second), second)
    )
    vertices = sheet.vertices[sheet.starts[np.unique(vertex, return_index=True)[1]]]
    return Sheet(vertices, vertex.reshape(-1, 3), sheet.labels), linked_groups(
        len(patch), first // 3, second // 3
    )


def _next(sides: Indices) -> Indices:
    return np.asarray(sides - sides % 3 + (sides + 1) % 3)


def _agreeing(sheet: Sheet) -> Sheet:
    first, second = sheet.pairs
    clash = sheet.starts[first] == sheet.starts[second]
    if not clash.any():
        return sheet
    # Node t is triangle t as it is, and node m + t the same turned over.
    count, first, second = len(sheet.triangles), first // 3, second // 3
    partners = np.append(second + count * clash, second + count * ~clash)
    kept, turned = linked_groups(2 * count, np.append(first, first + count), partners).reshape(2, -1)
    if (kept == turned).any():
        raise InputError(_TANGLED)
    votes = np.bincount(kept, np.linalg.norm(sheet.crosses(), axis=1), minlength=2 * count)
    return sheet.flipped((votes[turned] > votes[kept]) | ((votes[turned] == votes[kept]) & (turned < kept)))


def _paired(sheet: Sheet, sides: Indices, patch: Indices) -> Indices:
    """(2, n): which of the triangles on one edge bound the same body."""
    start, end = sheet.starts[sides[0]], sheet.ends[sides[0]]
    is_forward = sheet.starts[sides] == start
    if 2 * is_forward.sum() != len(sides):
        raise InputError(_TANGLED)
    forward, backward = (each[patch[each // 3].argsort()] for each in (sides[is_forward], sides[~is_forward]))
    patches = patch[forward // 3]
    if np.array_equal(patches, patch[backward // 3]) and np.diff(patches).all():
        return np.array([forward, backward])
    x, y = basis_about(unit(sheet.vertices[end] - sheet.vertices[start]))
    wings = sheet.vertices[sheet.ends[_next(sides)]] - sheet.vertices[start]
    # Going round the edge, a backward triangle leads into material, and a forward one out of it.
    order = ((np.arctan2(wings @ y, wings @ x) + _IN_CONTACT * ~is_forward) % (2 * np.pi)).argsort()
    order = np.roll(order, -1 - int(np.where(is_forward[order], -1, 1).cumsum().argmin()))
    return np.array([sides[order][is_forward[order]], sides[order][~is_forward[order]]])
