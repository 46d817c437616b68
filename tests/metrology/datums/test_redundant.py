"""A datum that a frame names although the higher ones leave it nothing to remove."""

import pytest

from metrology.errors import PlanError
from tests.support.workpiece import Z, block, callout, moved


def holes(shift):
    part = block()
    for name, x in (("one", 10), ("two", 90), ("spare", 30), ("judged", 60)):
        move = moved((shift if name == "judged" else 0.5 * (name == "spare"), 0, 0))
        part.cylinder(name, [x, 30, 0], -Z, 10, 8, move=move)
    return part.datums(D=["one", "two"], E={"feature": "spare", "redundant": True})


@pytest.mark.parametrize(("shift", "verdict"), [(0.04, "pass"), (0.06, "fail")])
def test_it_is_passed_over(shift, verdict):
    found = holes(shift).judge(callout("position", "judged", "A D E", tolerance=0.1))
    assert (found.verdict, found.value) == (verdict, pytest.approx(2 * shift, abs=1e-6))


def test_it_is_refused_below_a_loose_datum_which_it_would_hold():
    size = callout("size", "one two", limits=[7.9, 8.1])
    with pytest.raises(PlanError, match="datum E removes no freedom"):
        holes(0).plan(size, callout("position", "judged", "A D(M) E", tolerance=0.1))
