"""One of NIST's files, and that the comparison can fail. `python -m benchmarks.step` runs them all."""

import copy
import json

import pytest

from benchmarks.step.stated import Comparison
from benchmarks.step.trial import try_file
from tests.support.solids import kernel

NAME = "nist_ctc_01_asme1_ap242-e1.stp"


@pytest.fixture(scope="module")
def tried(shared, tmp_path_factory):
    kernel()
    folder = tmp_path_factory.mktemp("step")
    return try_file(shared / "data/step/pmi" / NAME, folder, ["stated"])


def test_it_is_carried_over(tried):
    assert not tried.missed, tried.details
    assert tried.cells["Tolerances"] == "6 of 6"


def test_the_comparison_sees_each_kind_of_difference(tried, shared):
    stated = json.loads((shared / "data/step/pmi/stated.json").read_text())[NAME]
    position = next(n for n, each in enumerate(stated["geometric_tolerances"]) if each["type"] == "position")
    changes = {"magnitude_mm": 0.7, "datums": ["A", "C", "B"], "faces": stated["datums"]["A"]["faces"]}
    changes |= {"modifiers": ["maximum_material_requirement"], "projected_mm": 10}
    for key, value in changes.items():
        changed = copy.deepcopy(stated)
        changed["geometric_tolerances"][position][key] = value
        share = Comparison(tried.faces, changed).tolerances()
        assert (share.carried, len(share.lost)) == (5, 1), key
