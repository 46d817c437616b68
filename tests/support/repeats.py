"""Simulated repeats of one measurement, to see how often the stated uncertainty covers the truth."""

import numpy as np

import metrology
from tests.support.workpiece import far_pose


def errors_and_uncertainties(part, characteristics, repeats, seed=0):
    """Both (repeats, characteristics). An error is from the value on the points without noise."""
    random, exact, found = np.random.default_rng(seed), part.measured(far_pose(seed)), []
    plan, noise = part.plan(*characteristics), part.tables["uncertainty"]["probing"]
    truth = metrology.evaluate(plan, exact, monte_carlo=False).result.characteristics
    for _ in range(repeats):
        noisy = {
            name: metrology.FeaturePoints(taken.points + random.normal(0, noise, taken.points.shape))
            for name, taken in exact.items()
        }
        results = metrology.evaluate(plan, noisy).result.characteristics
        found.append([(c.value - true.value, c.uncertainty) for c, true in zip(results, truth, strict=True)])
    return np.array(found, dtype=float).transpose(2, 0, 1)


def coverage(part, characteristics, repeats, seed=0):
    """For each characteristic, the share of repeats within their uncertainty of the noiseless value."""
    errors, uncertainties = errors_and_uncertainties(part, characteristics, repeats, seed)
    return np.mean(np.abs(errors) <= uncertainties, axis=0)
