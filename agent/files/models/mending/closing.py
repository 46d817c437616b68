"""Closing the cracks that writers leave. A real hole is never patched: what is missing is unknown."""

from itertools import chain

import numpy as np

from agent.files.models.mending.sheet import Sheet, distinct_rows
from metrology.errors import InputError
from metrology.geometry import linked_groups

_GAPS = (1e-4, 1e-3, 0.01)  # mm
_MOST_CANDIDATES = 20_000_000


def closed(sheet: Sheet, rounding: float) -> Sheet:
    """With an even number of triangles on every edge."""
    if not len(sheet.triangles):
        raise InputError("it has no triangles with any area; export it again")
    tidy = _without_repeats(sheet)
    for gap in (2 * rounding, *(gap for gap in _GAPS if gap > 2 * rounding)):
        for mend in (_joined_at_corners, _joined_along_sides, _joined_along_sides, _joined_along_sides):
            if len(tidy.open_sides) and (mended := mend(tidy, gap)) is not tidy:
                tidy = _without_repeats(mended)
    if len(tidy.triangles) and not len(tidy.open_sides):
        return tidy
    place = tidy.vertices[tidy.starts[tidy.open_sides[0]] if len(tidy.triangles) else 0]
    where = ", ".join(f"{x:.6g}" for x in place)
    raise InputError(
        f"it is no closed solid: its surface has a hole or a loose sheet at ({where}) mm; "
        "repair it, or export the part as a solid"
    )


def _without_repeats(sheet: Sheet) -> Sheet:
    """One of each triangle, and none of a wall that two bodies both have."""
    if not len(sheet.triangles):
        return sheet
    firsts, numbers = distinct_rows(np.sort(sheet.triangles, axis=1))
    if len(firsts) == len(numbers):
        return sheet
    rises = (sheet.starts < sheet.ends).reshape(-1, 3).sum(axis=1) == 2
    is_two_sided = (np.bincount(numbers, rises) > 0) & (np.bincount(numbers, ~rises) > 0)
    single = Sheet(sheet.vertices, sheet.triangles[firsts], sheet.labels[firsts])
    patch = linked_groups(len(firsts), *single.pairs // 3)
    order, counts = single.edges
    branches = np.isin(patch, patch[order[np.repeat(counts == 3, counts)] // 3])
    return single.only(~branches | (np.bincount(patch, ~is_two_sided)[patch] > 0))


def _joined_at_corners(sheet: Sheet, gap: float) -> Sheet:
    from scipy.spatial import KDTree  # slow to import

    loose = np.union1d(sheet.starts[sheet.open_sides], sheet.ends[sheet.open_sides])
    tree = KDTree(sheet.vertices[loose])
    crowd = tree.query_ball_point(tree.data[::100], gap, return_length=True).sum() * 100
    if crowd > 5 * _MOST_CANDIDATES or not len(pairs := tree.query_pairs(gap, output_type="ndarray")):
        return sheet
    group = linked_groups(len(loose), *pairs.T)
    renumbered = np.arange(len(sheet.vertices))
    renumbered[loose] = loose[np.unique(group, return_index=True)[1]][group]
    return Sheet(sheet.vertices, renumbered[sheet.triangles], sheet.labels).without_collapsed()


def _joined_along_sides(sheet: Sheet, gap: float) -> Sheet:
    """Splits triangles where others' corners lie on a side of theirs; of each triangle, one side."""
    from scipy.spatial import KDTree

    sides, at = sheet.open_sides, sheet.vertices
    loose = np.union1d(sheet.starts[sides], sheet.ends[sides])
    starts, spans = at[sheet.starts[sides]], at[sheet.ends[sides]] - at[sheet.starts[sides]]
    tree, middles, lengths = KDTree(at[loose]), starts + spans / 2, np.linalg.norm(spans, axis=1)
    if (
        tree.query_ball_point(middles[::20], lengths[::20] / 2, return_length=True).sum() * 20
        > _MOST_CANDIDATES
    ):
        return sheet
    near = tree.query_ball_point(middles, lengths / 2)
    rows = np.repeat(np.arange(len(sides)), list(map(len, near)))
    corners = loose[np.fromiter(chain.from_iterable(near), np.intp)]
    arms = at[corners] - starts[rows]
    shares = np.einsum("ni,ni->n", arms, spans[rows]) / lengths[rows] ** 2
    lies_on = np.linalg.norm(arms - shares[:, None] * spans[rows], axis=1) < gap
    lies_on &= (
        (shares > 0) & (shares < 1) & (sheet.triangles[sides[rows] // 3] != corners[:, None]).all(axis=1)
    )
    chosen = np.full(len(sheet.triangles), -1)
    np.maximum.at(chosen, sides[rows[lies_on]] // 3, sides[rows[lies_on]])
    found = np.flatnonzero(lies_on & (chosen[sides[rows] // 3] == sides[rows]))
    if not len(found):
        return sheet
    split = chosen[chosen >= 0]
    side = np.concatenate([split, sides[rows[found]], split])
    order = np.lexsort([np.concatenate([np.zeros(len(split)), shares[found], np.ones(len(split))]), side])
    side, stops = side[order], np.concatenate([sheet.starts[split], corners[found], sheet.ends[split]])[order]
    steps = np.flatnonzero(side[:-1] == side[1:])
    fans = np.column_stack(
        [stops[steps], stops[steps + 1], sheet.triangles[side[steps] // 3, (side[steps] + 2) % 3]]
    )
    labels = np.concatenate([sheet.labels[chosen < 0], sheet.labels[side[steps] // 3]])
    return Sheet(at, np.vstack([sheet.triangles[chosen < 0], fans]), labels)
