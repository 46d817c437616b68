import re

import pytest

from agent.importing.step.exchange import TOLERANCE_TYPES
from agent.importing.step.stated import DatumReference

MMC = "maximum_material_requirement"


def number(entity):
    return int(entity[1:])


def test_every_type_has_its_value_and_faces(plate):
    top = plate.on(plate.TOP)
    for type in TOLERANCE_TYPES:
        plate.add(f"{type}('','',{plate.measure(0.004, 'in')},{top})")
    stated = plate.read()
    assert len({each.kind for each in stated.tolerances}) == 15
    found = {(each.value, each.unit, each.on.faces, each.unread, each.flags) for each in stated.tolerances}
    assert found == {(0.1016, "in", plate.faces(plate.TOP), (), ())}
    assert (stated.unit, stated.unread) == ("in", ())


def test_a_position_keeps_its_pattern_frame_and_projected_zone(plate):
    a, b, c = (
        plate.datum(x, plate.on(at)) for x, at in zip("ABC", (plate.BOTTOM, *plate.HOLES), strict=True)
    )
    holes = plate.group(*map(plate.on, plate.HOLES))
    boundary = plate.add(
        f"DATUM_REFERENCE_MODIFIER_WITH_VALUE(.CIRCULAR_OR_CYLINDRICAL.,{plate.measure(7.9)})"
    )
    most = f"GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE({plate.measure(0.3)})"
    frame = a, ([b, c], MMC.upper()), (c, "TRANSLATION", boundary)
    position = plate.tolerance("POSITION", 0.2, holes, *frame, modifiers=[MMC.upper()], parts=[most])
    zone = plate.zone(position, "within a cylinder")
    plate.add(f"PROJECTED_ZONE_DEFINITION({zone},(),{plate.on(plate.TOP)},{plate.measure(15)})")
    read = plate.only()
    assert [member.faces for member in read.on.members] == [plate.faces(at) for at in plate.HOLES]
    assert read.datums == (
        (DatumReference("A"),),
        (DatumReference("B", (MMC,)), DatumReference("C", (MMC,))),
        (DatumReference("C", ("translation",), (("circular_or_cylindrical", 7.9),)),),
    )
    assert (read.modifiers, read.maximum, read.zone) == ((MMC,), 0.3, "cylindrical_or_circular")
    assert (read.projected, read.projected_from.faces, read.unread) == (15, plate.faces(plate.TOP), ())


def test_the_older_form_of_a_frame_is_put_in_order(plate):
    a, b, c = (plate.datum(letter, plate.on(plate.TOP)) for letter in "ABC")
    common = plate.aspect(kind="COMMON_DATUM", rest=",'B-C'")
    plate.relate(common, b), plate.relate(common, c)
    second = plate.add(f"REFERENCED_MODIFIED_DATUM(2,{common},.MAXIMUM_MATERIAL_CONDITION.)")
    frame = f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({second},{plate.add(f'DATUM_REFERENCE(1,{a})')}))"
    modified = "MODIFIED_GEOMETRIC_TOLERANCE(.LEAST_MATERIAL_CONDITION.)"
    plate.tolerance("POSITION", 0.2, plate.on(plate.HOLES[0]), parts=[frame, modified])
    read = plate.only()
    assert read.datums == ((DatumReference("A"),), (DatumReference("B", (MMC,)), DatumReference("C", (MMC,))))
    assert read.modifiers == ("least_material_requirement",)
    assert [datum.letter for datum in plate.read().datums] == ["A", "B", "C"]


def test_a_lower_segment_follows_its_upper_one_in_the_order_of_the_pictures(plate):
    hole = plate.on(plate.HOLES[0])
    lower, upper = (plate.tolerance("POSITION", value, hole) for value in (0.1, 0.5))
    size = plate.size(hole, 8, -0.1, 0.1)
    plate.relate(upper, lower, "composite", "GEOMETRIC_TOLERANCE_RELATIONSHIP")
    plate.picture("Size.1", size), plate.picture("Position.1", upper)
    read = plate.read().callouts
    assert [each.entity for each in read] == list(map(number, (size, upper, lower)))
    assert (read[0].name, read[1].composite_under, read[2].composite_under) == ("Size.1", None, number(upper))


def test_profiles_keep_their_extent_and_offset(plate):
    sides = plate.on(plate.LEFT), plate.on(plate.RIGHT)
    between = plate.group(plate.on(plate.TOP), kind="BETWEEN_SHAPE_ASPECT")
    plate.relate(between, sides[0], "start")
    offset = f"UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE({plate.measure(0.1)})"
    for on in (plate.group(*sides, kind="ALL_AROUND_SHAPE_ASPECT"), plate.shape, between):
        plate.tolerance("SURFACE_PROFILE", 0.4, on, parts=[offset])
    assert [
        (t.all_around, t.all_over, t.between, t.unequal, t.on.faces) for t in plate.read().tolerances
    ] == [
        (True, False, False, 0.1, plate.faces(plate.LEFT, plate.RIGHT)),
        (False, True, False, 0.1, ()),
        (False, False, True, 0.1, plate.faces(plate.TOP)),
    ]


@pytest.mark.parametrize(
    ("shape", "second", "per"), [(None, 0, (25,)), ("SQUARE", 0, (25, 25)), ("RECTANGULAR", 10, (25, 10))]
)
def test_form_per_unit(plate, shape, second, per):
    parts = [f"GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT({plate.measure(25)})"]
    if shape:
        side = plate.measure(second) if second else "$"
        parts.append(f"GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.{shape}.,{side})")
    plate.tolerance("FLATNESS", 0.05, plate.on(plate.TOP), parts=parts)
    assert plate.only().per == per


def test_a_size_that_is_a_datum_feature_and_is_toleranced_gives_its_faces_to_both(plate):
    size = plate.on(plate.HOLES[0], kind="DIMENSIONAL_SIZE_WITH_DATUM_FEATURE", rest=",SELF,'diameter'")
    plate.datum("B", plate.valued(size, 8, 0, 0.1))
    other = plate.size(plate.on(plate.HOLES[1]), 8, 0, 0.1)
    plate.tolerance("CYLINDRICITY", 0.1, size), plate.tolerance("CYLINDRICITY", 0.1, other)
    stated, (first, second) = plate.read(), map(plate.faces, plate.HOLES)
    assert [(t.dimension, t.on.faces) for t in stated.tolerances] == [
        (number(size), first),
        (number(other), second),
    ]
    assert stated.datums[0].features[0].faces == stated.dimensions[0].on[0].faces == first


def test_targets_have_their_shape_size_and_place(plate):
    spot = plate.target(
        1, "rectangle", plate.placement((10, 8, 0), x=(0, 1, 0)), "in", length=0.25, width=0.125
    )
    plate.relate(plate.on(plate.BOTTOM), spot, kind="FEATURE_FOR_DATUM_TARGET_RELATIONSHIP")
    plate.datum("A", plate.target(2, "point", plate.placement((50, 8, 0))), spot)
    first, second = plate.read().datums[0].targets
    assert (first.label, first.shape, first.length, first.width) == ("A1", "rectangle", 6.35, 3.175)
    assert (first.origin, first.x_axis, first.on.faces) == ((10, 8, 0), (0, 1, 0), plate.faces(plate.BOTTOM))
    assert (second.label, second.shape, second.origin) == ("A2", "point", (50, 8, 0))


def test_an_edge_tells_the_faces_that_meet_at_it(plate):
    for edge in re.findall(r"(#\d+) = EDGE_CURVE", plate.text):
        plate.tolerance("ROUNDNESS", 0.1, plate.aspect(edge))
    edges = [each.on.geometry[0] for each in plate.read().tolerances]
    (mouth,) = (each for each in edges if each.centre == (15, 20, 10))
    assert (mouth.diameter, set(mouth.beside)) == (8, set(plate.faces(plate.TOP, plate.HOLES[0])))


def test_faces_are_found_through_a_datum_a_derived_axis_and_a_backward_relationship(plate):
    hole, backward = plate.on(plate.HOLES[0], kind="DATUM_FEATURE"), plate.group()
    plate.relate(hole, backward), plate.relate(plate.on(plate.HOLES[1]), backward)
    axis = plate.aspect(plate.placement((15, 20, 0)), kind="CENTRE_OF_SYMMETRY")
    plate.relate(axis, hole, kind="SHAPE_ASPECT_DERIVING_RELATIONSHIP")
    for on in (hole, plate.datum("B", hole), axis, backward):
        plate.tolerance("POSITION", 0.1, on)
    first, both = plate.faces(plate.HOLES[0]), plate.faces(*plate.HOLES)
    assert [t.on.faces for t in plate.read().tolerances] == [first, first, first, both]


def test_faces_that_are_tied_to_the_datum_are_its_features(plate):
    feature = plate.aspect(kind="DATUM_FEATURE")
    plate.relate(feature, plate.on(plate.BOTTOM, kind="DATUM", rest=",'A'"))
    plate.tolerance("FLATNESS", 0.1, feature)
    for aspect in (plate.only().on, *plate.read().datums[0].features):
        assert (aspect.faces, aspect.is_incomplete) == (plate.faces(plate.BOTTOM), False)
