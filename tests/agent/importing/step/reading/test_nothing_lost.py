import random
import re

import pytest

from metrology.errors import InputError


def test_words_pictures_and_unknown_entities_are_each_listed(plate):
    hole, top = plate.on(plate.HOLES[0]), plate.on(plate.TOP)
    plate.note(r"BREAK ALL EDGES\X\0AISO 2768-mK")
    plate.note("M10 x 1.5 - 6H", hole, name="")
    plate.note("Ra 1.6", top, name="surface texture")
    plate.picture("Flatness.9", top, kind="flatness")
    plate.add(f"SPARKLE('very',{top})")
    plate.add("COUNTERBORE_HOLE_DEFINITION('deep')")
    stated = plate.read()
    assert [(each.kind, each.text.split(" #")[0], each.faces) for each in stated.unread] == [
        ("note", "BREAK ALL EDGES ISO 2768-mK", ()),
        ("thread", "M10 x 1.5 - 6H", plate.faces(plate.HOLES[0])),
        ("surface texture", "surface texture: Ra 1.6", plate.faces(plate.TOP)),
        ("flatness", "", plate.faces(plate.TOP)),
        ("sparkle", "SPARKLE", ()),
        ("counterbore hole definition", "COUNTERBORE_HOLE_DEFINITION", ()),
    ]
    assert not any(each.is_waived for each in stated.unread)
    assert (stated.standard, stated.general_tolerance) == ("iso", "ISO 2768-m")


def test_what_asks_nothing_keeps_no_part_from_passing(plate):
    holes = plate.group(*map(plate.on, plate.HOLES))
    plate.picture("Size.1", plate.size(holes, 8, 0, 0.1), plate.note("2X THRU", holes))
    plate.picture("Text.1", plate.note("L1", plate.on(plate.TOP)))
    plate.note("ACME", name="Company")
    plate.add(f"ID_ATTRIBUTE('x',{holes})")
    assert [(each.text, each.is_waived) for each in plate.read().unread] == [("L1", True)]
    assert plate.only().notes == ("2X THRU",)


@pytest.mark.parametrize("is_within", [True, False])
@pytest.mark.parametrize(
    ("text", "is_listed"),
    [("↧5 ±0.1", True), ("↧8 ±0.1", True), ("H7", True), ("E", True), ("MIN", True), ("2X ⌀8 ±0.1", False)],
)
def test_words_beside_a_size_are_listed_unless_they_repeat_it(plate, text, is_listed, is_within):
    hole = plate.on(plate.HOLES[0])
    size = plate.size(hole, 8, -0.1, 0.1, items=[plate.words(text)] * is_within)
    plate.picture("Size.1", size, *([] if is_within else [plate.note(text, hole)]))
    assert [(each.text, each.is_waived) for each in plate.read().unread] == [(text, False)] * is_listed


@pytest.mark.parametrize("kind", ["WAVINESS", "FLATNESS"])
def test_a_tolerance_with_an_unknown_part_says_so(plate, kind):
    plate.tolerance(kind, 0.1, plate.on(plate.TOP), parts=["WAVINESS_FILTER(0.8)"])
    assert "WAVINESS" in " ".join(plate.only().unread)


@pytest.mark.parametrize(
    ("size_unit", "value", "unit", "is_flagged"),
    [
        ("in", 0.005, "mm", True),
        ("in", 0.06, "mm", True),
        ("in", 0.381, "mm", False),
        ("in", 0.015, "in", False),
        ("mm", 0.1, "in", True),
        ("mm", 0.1 / 25.4, "in", False),
        ("mm", 0.005, "mm", False),
    ],
)
def test_a_value_in_another_unit_is_flagged_unless_it_was_converted(
    plate, size_unit, value, unit, is_flagged
):
    plate.size(plate.on(plate.HOLES[0]), {"in": 0.315, "mm": 8}[size_unit], 0, 0.01, unit=size_unit)
    plate.tolerance("FLATNESS", value, plate.on(plate.TOP), unit=unit)
    size, flatness = plate.read().callouts
    assert (size.flags, bool(flatness.flags)) == ((), is_flagged)
    assert flatness.value == pytest.approx(value * {"in": 25.4, "mm": 1}[unit])


def test_swapped_limits_are_flagged_and_kept(plate):
    plate.size(plate.on(plate.HOLES[0]), 8, 0.1, -0.2)
    assert plate.only().deviations == (0.1, -0.2)
    assert "swapped" in plate.only().flags[0]


def test_cycles_and_endless_depth_end_as_incomplete(plate):
    ring = plate.group(plate.on(plate.TOP))
    plate.relate(ring, plate.group(ring))
    deep = wide = plate.on(plate.TOP)
    for _ in range(1200):
        deep = plate.group(deep)
    for _ in range(11):
        wide = plate.group(*(plate.group(wide) for _ in range(8)))
    for on in (ring, deep, wide):
        plate.tolerance("FLATNESS", 0.1, on)
    assert [each.on.is_incomplete for each in plate.read().tolerances] == [True] * 3


def test_a_deep_chain_with_a_tolerance_on_every_link_stays_shallow(plate):
    on = plate.on(plate.TOP)
    for _ in range(400):
        plate.add(f"FLATNESS_TOLERANCE('','',$,{(on := plate.group(on))})")
    tolerances = plate.read().tolerances
    assert (len(set(tolerances)), tolerances[0].on.is_incomplete, tolerances[-1].on.is_incomplete) == (
        400,
        False,
        True,
    )


def drawn(plate):
    a, holes = plate.datum("A", plate.on(plate.BOTTOM)), plate.group(*map(plate.on, plate.HOLES))
    upper = plate.tolerance("POSITION", 0.5, holes, a, zone="cylindrical or circular")
    lower = plate.tolerance("POSITION", 0.1, holes, (a, "TRANSLATION"))
    plate.relate(upper, lower, "composite", "GEOMETRIC_TOLERANCE_RELATIONSHIP")
    plate.picture("Size.1", plate.size(holes, 8, 0, 0.1), plate.note("2X", holes))
    plate.datum("B", plate.target(1, "circle", plate.placement((10, 8, 0)), diameter=5))
    geometry, pmi = plate.text.split("SI_UNIT(.MILLI.,.METRE.));\n")
    return geometry + "SI_UNIT(.MILLI.,.METRE.));\n", pmi


def gist(stated):
    tolerances = [(t.value, t.datums, t.on.faces, t.zone, t.composite_under) for t in stated.tolerances]
    return tolerances, [(d.nominal, d.deviations, d.on[0].faces) for d in stated.dimensions]


def test_an_entity_that_is_referred_to_is_never_missing_in_silence(plate):
    geometry, pmi = drawn(plate)
    whole = gist(plate.read())
    for line in re.findall(r"#\d+ = .*\n", pmi):
        if len(re.findall(line.split()[0] + r"\b", pmi)) > 1:
            stated = plate.read(geometry + pmi.replace(line, ""))
            aspects = [t.on for t in stated.tolerances] + [d.on[0] for d in stated.dimensions]
            is_told = stated.unread or any(each.unread for each in stated.callouts)
            assert is_told or any(each.is_incomplete for each in aspects) or gist(stated) == whole, line


def test_garbled_annotations_are_read_or_refused(plate):
    geometry, pmi = drawn(plate)
    chance, tokens = random.Random(17), re.findall(r"#\d+|'[^']*'|[\w.+-]+|.", pmi, re.DOTALL)
    values = [n for n, token in enumerate(tokens) if tokens[n - 1] in "(,"]
    others = [tokens[n] for n in values] + ["$", "()", "1.E999", "-1.", "0.", "#0", "#15", "((#1))"]
    refused = 0
    for _ in range(120):
        garbled = list(tokens)
        for place in chance.sample(values, 3):
            garbled[place] = chance.choice(others)
        try:
            assert len(plate.read(geometry + "".join(garbled)).callouts) == 3
        except InputError:
            refused += 1
    assert 0 < refused < 100


def test_a_picture_is_not_stated_by_what_it_points_at(plate):
    face = plate.on(plate.TOP, kind="DATUM_FEATURE")
    plate.datum("A", face)
    size = plate.size(plate.on(plate.HOLES[0]), 8, 0, 0.1)
    plate.picture("symbol", face, kind="datum")
    plate.picture("size", size, kind="diameter dimension")
    plate.picture("flat", face, kind="flatness")
    plate.picture("words", face, kind="note")
    plate.picture("frame", size, kind="position")
    plate.picture("count", plate.note("2X"), kind="diameter dimension")
    assert [each.name for each in plate.read().unread] == ["flat", "words", "frame", "count"]


@pytest.mark.parametrize(
    ("name", "representation", "item", "text", "is_listed"),
    [
        ("default setting", "default tolerances", "class", "DIN 7168 m", True),
        ("user defined attribute", "", "Surface finish", "N7", True),
        ("Text1", "", "", "ALL DIMENSIONS +/-0.1", True),
        ("user defined attribute", "", "Description", "threaded flange", False),
    ],
)
def test_a_requirement_is_known_by_any_of_its_names(plate, name, representation, item, text, is_listed):
    definition = plate.add(f"PROPERTY_DEFINITION('{name}','',{plate.shape})")
    given = plate.add(f"REPRESENTATION('{representation}',({plate.words(text, item)}),{plate.context})")
    plate.add(f"PROPERTY_DEFINITION_REPRESENTATION({definition},{given})")
    assert [text in each.text for each in plate.read().unread] == [True] * is_listed


def test_a_texture_with_no_representation_is_listed(plate):
    plate.add(f"PROPERTY_DEFINITION('surface texture','Ra 1.6',{plate.on(plate.TOP)})")
    assert [each.text for each in plate.read().unread] == ["surface texture: Ra 1.6"]


def test_words_beside_a_frame_may_be_its_modifiers(plate):
    position = plate.tolerance("POSITION", 0.1, plate.on(plate.HOLES[0]))
    plate.note("SIM REQT", position)
    plate.note("P", position)
    assert plate.only().modifiers == ("simultaneous_requirement",)
    assert [(each.text, each.is_waived) for each in plate.read().unread] == [("P", False)]


@pytest.mark.parametrize(("spread", "is_flagged"), [(0.5, True), (0.008726646, False)])
def test_degrees_that_are_labelled_radians_are_flagged(plate, spread, is_flagged):
    angle = plate.add(f"ANGULAR_LOCATION('','',{plate.on(plate.TOP)},{plate.on(plate.LEFT)},.EQUAL.)")
    plate.valued(angle, 1.570796327, -spread, spread, unit="rad")
    assert bool(plate.only().flags) == is_flagged


@pytest.mark.parametrize(("value", "is_flagged"), [(0.2, True), (0.0002, False)])
def test_millimetres_that_are_labelled_metres_are_flagged(plate, value, is_flagged):
    plate.tolerance("FLATNESS", value, plate.on(plate.TOP), unit="m")
    assert bool(plate.only().flags) == is_flagged


@pytest.mark.parametrize(("upper", "is_flagged"), [(8.5, True), (8.1, False)])
def test_limits_that_disagree_with_the_deviations_are_flagged(plate, upper, is_flagged):
    limits = [plate.measure(8, name="lower limit"), plate.measure(upper, name="upper limit")]
    plate.size(plate.on(plate.HOLES[0]), 8, 0, 0.1, items=limits)
    assert bool(plate.only().flags) == is_flagged


def test_a_letter_on_different_faces_is_ambiguous(plate):
    for letter, point in (("A", plate.TOP), ("A", plate.LEFT), ("B", plate.RIGHT), ("B", plate.RIGHT)):
        plate.datum(letter, plate.on(point, kind="DATUM_FEATURE"))
    assert [each.is_ambiguous for each in plate.read().datums] == [True, False]
