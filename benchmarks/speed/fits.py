"""Batch fits beside the peers, on ordinary inputs and on hard ones."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.speed import peers
from benchmarks.speed.clouds import SURFACES, Cloud, cloud
from benchmarks.speed.timing import Row, against, seconds
from metrology import Criterion, Fit, fit

MILLION = 10**6


class Work(NamedTuple):
    name: str
    shape: str
    criterion: Criterion
    peer: str
    most: float  # of the peer's time
    envelope: bool = False


SVD, QHULL, LM = "numpy SVD", "Qhull", "`least_squares`"
DATUM, FLATNESS, ENVELOPE, CYLINDER, CYLINDRICITY, _, _ = WORK = (
    Work("plane, `constrained-l2`", "plane", "constrained-l2", SVD, 0.5),
    Work("flatness", "plane", "minimax", SVD, 1),
    Work("plane, `constrained-l1`, envelope", "plane", "constrained-l1", QHULL, 0.5, envelope=True),
    Work("cylinder, `constrained-l2`", "cylinder", "constrained-l2", LM, 0.2),
    Work("cylindricity", "cylinder", "minimax", LM, 0.2),
    Work("sphere, `constrained-l2`", "sphere", "constrained-l2", LM, 0.2),
    Work("cone, `constrained-l2`", "cone", "constrained-l2", LM, 0.2),
)


def material(shape: str, sample: Cloud) -> dict[str, Any]:
    return {"outward": sample.pose[:3, 2]} if shape == "plane" else {"side": "external"}


def ours(work: Work, sample: Cloud) -> Callable[[], Fit]:
    arguments = {"criterion": work.criterion, "envelope": work.envelope, **material(work.shape, sample)}
    return partial(fit, work.shape, sample.points, **arguments)


def targets() -> Iterator[Row]:
    yield from _beside_peers("wavy", MILLION, WORK)
    plane = cloud("plane", MILLION)
    datum = seconds(ours(DATUM, plane))
    yield against(DATUM.name, datum, "engeom, unconstrained", seconds(partial(peers.engeom_plane, plane)), 1)
    yield against(DATUM.name, datum, "one pass", seconds(partial(peers.one_pass, plane)))
    plane = cloud("plane", 10**5)
    theirs = seconds(partial(peers.highs_flatness, plane))
    yield against("flatness, 10⁵ points", seconds(ours(FLATNESS, plane)), "HiGHS", theirs)
    by_area, uniform = (seconds(partial(fit, "plane", plane.points, weights=w)) for w in ("area", "uniform"))
    yield against("plane, `l2`, `area` weights, 10⁵ points", by_area, "uniform weights", uniform, 100)
    small = cloud("cylinder", 1000)
    plain, theirs = seconds(partial(fit, "cylinder", small.points)), seconds(partial(peers.skspatial, small))
    yield against("cylinder, `l2`, 10³ points", plain, "scikit-spatial", theirs, 1 / 50)


def hard_inputs(quick: bool) -> Iterator[Row]:
    for surface in SURFACES[1:]:
        yield from _beside_peers(surface, MILLION, [DATUM, FLATNESS, CYLINDER, CYLINDRICITY])
        # With every point on the hull, Qhull needs some twenty seconds for a million.
        yield from _beside_peers(surface, 10**5 if quick and surface == "dome" else MILLION, [ENVELOPE])


def _beside_peers(surface: str, count: int, works: Sequence[Work]) -> Iterator[Row]:
    theirs: dict[tuple[str, str], float] = {}
    for work in works:
        sample, key = cloud(work.shape, count, surface), (work.shape, work.peer)
        if key not in theirs:
            peer = {SVD: peers.svd_plane, QHULL: peers.qhull, LM: partial(peers.least_squares_lm, work.shape)}
            theirs[key] = seconds(partial(peer[work.peer], sample))
        _require_exact(ours(work, sample)(), sample)
        label = work.name if surface == "wavy" else f"{surface}: {work.name}"
        label += "" if count == MILLION else ", 10⁵ points"
        yield against(label, seconds(ours(work, sample)), work.peer, theirs[key], work.most)


def _require_exact(found: Fit, sample: Cloud) -> None:
    """A time counts only if the answer holds on every point."""
    distances = found.geometry.distance(sample.points)
    highest = found.form / 2 if found.criterion == "minimax" else 0.0
    assert np.allclose([distances.max(), np.ptp(distances)], [highest, found.form], rtol=0, atol=1e-9)
