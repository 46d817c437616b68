"""What the uncertainty adds to the evaluation of a scan."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import metrology
from benchmarks.speed.timing import Row, against, seconds
from tests.support.scans import scanned_block
from tests.support.workpiece import callout, far_pose, size

_NOISE = 0.001
_USUAL = (
    callout("flatness", "top", tolerance=1),
    callout("perpendicularity", "front", "A", tolerance=1),
    size("bore", 19, 21),
    callout("cylindricity", "bore", tolerance=1),
    callout("position", "bore", "A B C", tolerance=1),
)
# What it is called; the standard; the form; the characteristics; the target.
_CASES = (
    ("`asme`, perfect", "asme", 0.0, _USUAL, 3),
    ("`asme`, formed", "asme", 0.02, _USUAL, 3),
    ("`iso`, formed", "iso", 0.02, _USUAL, 3),
    ("`legacy`, formed", "legacy", 0.02, _USUAL, 3),
    (
        "`asme`, with a circularity",
        "asme",
        0.02,
        (*_USUAL, callout("circularity", "bore", tolerance=1)),
        None,
    ),
)


def rows() -> Iterator[Row]:
    random = np.random.default_rng(0)
    for name, standard, form, entries, most in _CASES:
        part = scanned_block(30_000, form, standard=standard, uncertainty={"probing": _NOISE})
        measured = {
            feature: metrology.FeaturePoints(taken.points + random.normal(0, _NOISE, taken.points.shape))
            for feature, taken in part.measured(far_pose(0)).items()
        }
        evaluate = partial(metrology.evaluate, part.plan(*entries), measured)
        plain, whole = seconds(partial(evaluate, monte_carlo=False)), seconds(evaluate, budget=2)
        yield against(name, whole - plain, "the evaluation", plain, most)
