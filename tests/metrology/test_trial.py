"""The first hundred parts of the trial of verdicts; `python -m benchmarks.verdicts` runs 5,000."""

from collections import Counter

from benchmarks.verdicts.trial import missed_targets, try_part


def test_verdicts_agree_with_the_slow_gauge():
    outcomes = [try_part(seed) for seed in range(100)]
    counts = Counter(count for outcome in outcomes for count in outcome.counts)

    assert min(counts["good"], counts["bad"], counts["under half"]) >= 15
    assert not missed_targets(counts), "\n".join(outcome.account for outcome in outcomes if outcome.account)


def test_a_lone_width_whose_points_spread_alike_every_way_is_found():
    assert try_part(4301).counts == ("parts", "good")
