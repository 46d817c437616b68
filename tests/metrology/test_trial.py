"""The first hundred parts of the trial of verdicts; `python -m benchmarks.verdicts` runs 5,000."""

from collections import Counter

import pytest

from benchmarks.verdicts.trial import missed_targets, try_part


def test_verdicts_agree_with_the_slow_gauge():
    outcomes = [try_part(seed) for seed in range(100)]
    counts = Counter(count for outcome in outcomes for count in outcome.counts)

    assert min(counts["good"], counts["bad"], counts["under half"]) >= 15
    assert not missed_targets(counts), "\n".join(outcome.account for outcome in outcomes if outcome.account)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(4301, id="a lone width whose points spread alike every way"),
        pytest.param(13012, id="a lone pin whose six points nearly fit another axis"),
        pytest.param(21978, id="a profile that passes before its best fit converges"),
    ],
)
def test_an_awkward_good_part_passes(seed):
    assert set(try_part(seed).counts) - {"under half"} == {"parts", "good"}


@pytest.mark.parametrize("seed", [8247, 21547, 24232])
def test_a_twist_or_a_leaning_envelope_beyond_the_points_does_not_pass(seed):
    assert try_part(seed).counts == ("parts", "bad", "inconclusive")
