import pytest

from agent.errors import BadInputError
from agent.importing.finishing import finish
from agent.importing.record import Callout, Datum, Entry, Feature, Frame, Record
from metrology import parse_plan
from metrology.checking import require_sound


def face(name, height=0, size=(80, 50)):
    return Feature(name, {"type": "plane", "origin": [0, 0, height], "normal": [0, 0, 1], "size": size})


def callout(id, kind, feature, datum=None, **keys):
    frame = Frame((datum.label,), (datum,)) if datum else Frame()
    return Callout(id, kind, [Entry({"id": id, "type": kind, "tolerance": 0.1} | keys, [feature], frame)])


def plan_of(*callouts):
    plan = parse_plan(finish(Record("a.stp", {"format": 1, "part": "a"}, list(callouts))).text)
    require_sound(plan)
    return [c.id for c in plan.characteristics], {entry.id: entry.reason for entry in plan.unchecked}


def test_a_fault_goes_to_its_own_feature_though_names_begin_alike():
    kept, unchecked = plan_of(
        callout("1", "flatness", face("a")), callout("2", "flatness", face("a.size: b", size=(0, -1)))
    )
    assert kept == ["1"]
    assert unchecked["2"].startswith("feature a.size: b: size")


def test_what_rests_on_a_refused_datum_or_upper_segment_is_unchecked_too():
    datum, step = Datum("A", [face("top")], {"fit": "mating"}), face("step", -5)
    kept, unchecked = plan_of(
        callout("1", "flatness", step),
        callout("2", "surface-profile", step, datum),
        callout("3", "surface-profile", step, composite="2"),
    )
    assert (kept, list(unchecked)) == (["1"], ["2", "3"])
    assert unchecked["2"].startswith("datum A: fit")


def test_what_would_read_the_same_on_any_part_is_unchecked():
    top = face("top")
    datum = Datum("A", [top])
    kept, unchecked = plan_of(
        callout("1]", "parallelism", face("step", -5), datum), callout("1", "parallelism", top, datum)
    )
    assert (kept, list(unchecked)) == (["1]"], ["1"])


def test_with_nothing_left_the_reasons_are_the_error():
    with pytest.raises(
        BadInputError, match=r"(?s)none of its characteristics.*1: .*cylindricity does not apply"
    ):
        plan_of(callout("1", "cylindricity", face("top")))
