"""A dense cloud as a few thousand clusters of neighbours."""

import numpy as np

from metrology.geometry.arrays import Array, Indices

_MOST_BOXES = 4_000_000


def clustered(columns: Array, wanted: int) -> tuple[Indices, Array]:
    """Each point's cluster and the clusters' centroids, for a surface's points (2 or 3, n).

    A cluster is the points in one box of a grid, so where the points lie far apart each is its own.
    """
    arms = columns - columns.mean(axis=1, keepdims=True)
    along = np.linalg.eigh(arms @ arms.T)[1].T @ arms
    along -= along.min(axis=1, keepdims=True)
    spans = np.maximum(along.max(axis=1), 1e-9 * along.max())
    counts = spans * np.sqrt(wanted / (spans[-1] * spans[-2]))
    for _ in range(4):
        boxes = np.zeros(along.shape[1], dtype=np.intp)
        for row, span, count in zip(along, spans, np.ceil(counts), strict=True):
            boxes = boxes * int(count) + (row * (count * (1 - 1e-12) / span)).astype(np.intp)
        members = np.bincount(boxes)
        share = np.count_nonzero(members) / wanted
        counts /= np.sqrt(share)
        if 0.6 < share < 1.3 or np.ceil(counts).prod() > _MOST_BOXES:
            break
    owners = (np.cumsum(members > 0) - 1)[boxes]
    return owners, np.array([np.bincount(owners, row) for row in columns]) / members[members > 0]
