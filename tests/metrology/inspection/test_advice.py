"""Warnings are weighed against the tolerances."""

import numpy as np
import pytest

from tests.support.workpiece import X, Z, block, callout, moved, size

AT = [50, 30, 0]


@pytest.mark.parametrize(("tolerance", "count"), [(1.0, 0), (0.02, 1)])
def test_a_rocking_datum_is_named_once_and_only_where_it_matters(tolerance, count):
    """The greatest pin in a tapered bore touches one ring, about which it can tilt."""
    part = block(standard="iso").cylinder("d", AT, -Z, 20, 20, error=lambda _, t: 0.005 * t).datums(D="d")
    part.cylinder("h", [80, 30, 0], -Z, 20, 6)
    entries = [callout("position", "h", datums, tolerance=tolerance) for datums in ("D", "D A", "D B")]
    warnings = part.evaluate(*entries).warnings
    assert len(warnings) == count
    assert all(warning.startswith("datum D: rocking") and "constrained-l2" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("height", "tolerance", "count"), [(0.0009, 0.05, 0), (0.0009, 0.002, 1), (0.02, 0.05, 1)]
)
def test_a_spike_is_dirt_only_beside_the_tolerances_that_it_bears_on(height, tolerance, count):
    part = block().plane("top", AT, Z, X, [100, 60], error=lambda u, v: height * ((u == 0.5) & (v == 0)))
    warnings = (
        part.evaluate(callout("perpendicularity", "front", "A", tolerance=tolerance)).features["top"].warnings
    )
    assert len(warnings) == count
    assert all("clean the part" in warning for warning in warnings)


@pytest.mark.parametrize("order", ["h1 h2", "h2 h1"])
def test_where_a_pattern_s_margins_tie_its_worst_value_speaks(order):
    """The zones are 0.1 and 0.18 across, and the gauge leaves each hole 0.02 of margin."""
    part = block().cylinder("h1", [20, 30, 0], -Z, 20, 6)
    part.cylinder("h2", [80, 30, 0], -Z, 20, 6, error=-0.04, move=moved([0.12, 0, 0]))
    found = part.judge(size("h1 h2", 6, 6.1), callout("position", order, "A", tolerance=0.1, modifier="MMC"))
    assert np.array([row.margin for row in found.rows]) == pytest.approx(0.02, abs=1e-7)
    assert (found.feature, found.value) == ("h2", pytest.approx(0.16, abs=1e-7))
