import json

import pytest

from agent.importing.step.reading import read_part


@pytest.mark.parametrize(
    ("name", "flagged"), [("nist_ctc_01_asme1_ap242-e1.stp", 0), ("nist_ctc_03_asme1_ap242-e1.stp", 13)]
)
def test_the_reader_agrees_with_the_reference(shared, quick_kernel, name, flagged):
    folder = shared / "data/step/pmi"
    reference, part = json.loads((folder / "stated.json").read_bytes())[name], read_part(folder / name)
    read = {each.entity: each for each in part.stated.callouts}

    def entities(*aspects):
        return sorted({n for each in aspects for face in each.faces for n in part.model.face_ids[face]})

    for expected in reference["geometric_tolerances"]:
        own = read.pop(expected["entity"])
        assert (own.kind, own.value) == (expected["type"], pytest.approx(expected["magnitude_mm"]))
        assert ["-".join(each.letter for each in box) for box in own.datums] == expected["datums"]
        assert (list(own.modifiers), entities(own.on)) == (expected.get("modifiers", []), expected["faces"])
    for expected in reference["dimensions"]:
        own = read.pop(expected["entity"])
        numbers = [expected.get(key) for key in ("nominal_value", "lower", "upper")]
        assert [own.nominal, *(own.deviations or (None, None))] == pytest.approx(numbers)
        assert entities(*own.on) == expected["faces"]
    assert not read
    assert {d.letter: entities(*d.features) for d in part.stated.datums} == {
        letter: datum["faces"] for letter, datum in reference["datums"].items()
    }
    assert sum(bool(each.flags) for each in part.stated.callouts) == flagged
