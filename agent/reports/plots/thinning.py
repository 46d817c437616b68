"""Fewer points for a picture, without losing the ones that decide a verdict."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TypeVar

import numpy as np

from metrology.geometry import Array, Indices
from metrology.inspection import Trace

Key = TypeVar("Key")


def kept(deviations: Array, most: int) -> Indices:
    """At most `most` indices (or 2), ascending: a fair sample, and the extremes of each stretch of points.

    Extremes alone would make a good scan look rough, so they get a fifth of the room.
    """
    count = len(deviations)
    if count <= most:
        return np.arange(count)
    stretches = max(1, most // 10)
    edges = np.linspace(0, count, stretches + 1).astype(np.intp)
    extremes = [
        start + extreme(deviations[start:end])
        for start, end in pairwise(edges)
        for extreme in (np.argmin, np.argmax)
    ]
    # A fixed stride would beat against a scan's rows and its lobes.
    sample = np.random.default_rng(0).choice(count, max(0, most - len(extremes)), replace=False)
    return np.union1d(extremes, sample).astype(np.intp)


def thinned(trace: Trace, most: int) -> Trace:
    indices = kept(trace.deviations, most)
    return Trace(trace.points[indices], trace.deviations[indices])


def shares(counts: Mapping[Key, int], most: int) -> dict[Key, int]:
    """Divides `most` points evenly, so that a touched hole stays whole beside a scanned face."""
    divided = {}
    for done, (key, count) in enumerate(sorted(counts.items(), key=lambda item: item[1])):
        divided[key] = min(count, max(2, most // (len(counts) - done)))
        most -= divided[key]
    return {key: divided[key] for key in counts}


def listed(values: Array, decimals: int = 7) -> list[float]:
    """A flat list, short in JSON, which has no NaN."""
    return list(np.nan_to_num(values, posinf=0, neginf=0).round(decimals).ravel().tolist())
