"""Faces to features, on a plate that is drawn to known sizes."""

import re

import pytest

from agent.importing.faces import FaceFeatures, slot_at, widths_among
from agent.importing.plan_text import plan_text
from agent.importing.record import Record
from metrology.checking import parse_plan
from metrology.solid import solid_of
from tests.support.bracket_plate import faces, plate


def parsed(features, model, units="mm"):
    record = Record(
        "", {"format": 1, "part": "plate", "model": "plate.step", "units": units}, features=features
    )
    return parse_plan(plan_text(record), models=lambda *_: model)


@pytest.mark.parametrize(("units", "scale"), [("mm", 1.0), ("in", 25.4)])
def test_every_face_is_found_again_by_its_short_point(units, scale):
    known = FaceFeatures(plate(), scale)
    pieces = known.pieces.all()
    features = [known.of(piece) for piece in pieces]
    patches = solid_of(parsed(features, plate(), units)).patches
    assert [tuple(patches[f.name][0].region.faces) for f in features] == [piece.faces for piece in pieces]
    assert sorted(face for piece in pieces for face in piece.faces) == list(range(len(plate().shapes)))
    assert all(re.fullmatch(r"[a-z][a-z0-9_]*", feature.name) for feature in features)
    assert all(round(value, 3) == value for f in features for point in f.keys["faces"] for value in point)


def test_names_say_what_a_feature_is():
    known = FaceFeatures(plate(), taken=["hole_10_1"])
    named = faces("bottom hole blind boss ball countersink point pocket_corner seat")
    features = [known.of(piece) for piece in known.pieces.among(named)]
    assert [feature.name for feature in features] == [
        *("bottom", "hole_10_2", "hole_10_3", "boss_20_1", "ball_12_1"),
        *("countersink_1", "drill_point_1", "radius_4_1", "seat_1"),
    ]
    assert known.of(*known.pieces.among(faces("hole"))) is features[1]


def test_a_row_of_grooves_is_not_taken_for_the_rib_between_them():
    pieces = FaceFeatures(plate()).pieces
    grooves = widths_among(pieces.among(faces("groove_1 groove_2 groove_3 groove_4")))
    assert [width.gap for width in grooves] == [8, 8]
    assert [width.gap for width in widths_among(pieces.among(faces("groove_2 groove_3")))] == [-4]
    assert widths_among(pieces.among(faces("groove_1 groove_3"))) == []
    assert widths_among(pieces.among(faces("slot_side pocket_4"))) == []  # they face, but lie side by side


def test_a_slot_is_found_from_any_of_its_faces_and_a_pocket_is_none():
    known = FaceFeatures(plate())
    named = faces("slot_side other_slot_side slot_end other_slot_end")
    (slot,) = {slot_at(known.pieces.at(face), known.pieces) for face in named}
    made = parsed([known.of(slot)], plate()).features["slot_10_1"]
    assert (made.length, made.width, made.side) == (pytest.approx(30), pytest.approx(10), "internal")
    assert {slot_at(known.pieces.at(face), known.pieces) for face in faces("pocket_1 pocket_corner")} == {
        None
    }


def test_splines_are_told_by_their_shape():
    model = plate(as_splines=True)
    pieces = FaceFeatures(model).pieces
    found = [pieces.recognised(pieces.at(face)) for face in faces("top hole taper ball fillet", model)]
    assert [piece.kind for piece in found] == ["plane", "cylinder", "cone", "sphere", "torus"]
    assert [piece.radius for piece in found] == pytest.approx([0, 5, 0, 6, 3], abs=1e-3)
