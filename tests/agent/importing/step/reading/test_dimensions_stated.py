import math

import pytest


@pytest.fixture
def hole(plate):
    return plate.on(plate.HOLES[0])


def test_a_distance_has_two_ends_and_may_have_a_direction(plate):
    along = plate.placement((0, 0, 0), x=(0, 1, 0))
    plate.distance(plate.on(plate.LEFT), plate.on(plate.RIGHT), 2.5, -0.01, 0.02, unit="in", items=[along])
    read = plate.only()
    assert [end.faces for end in read.on] == [plate.faces(plate.LEFT), plate.faces(plate.RIGHT)]
    assert (read.kind, read.nominal, read.deviations, read.direction) == (
        "location",
        63.5,
        (-0.254, 0.508),
        (0, 1, 0),
    )


def test_an_angle_is_in_degrees(plate):
    angle = plate.add(f"ANGULAR_LOCATION('angle','',{plate.on(plate.LEFT)},{plate.on(plate.TOP)},.SMALL.)")
    plate.valued(angle, math.pi / 2, -math.pi / 360, math.pi / 180, unit="rad")
    read = plate.only()
    assert (read.kind, read.nominal, read.deviations, read.flags) == ("angular_location", 90, (-0.5, 1), ())


@pytest.mark.parametrize(
    ("written", "fit"),
    [
        ("'H','hole','7'", "H7"),
        ("'H7','',''", "H7"),
        ("'JS','shaft','IT6'", "js6"),
        ("'','','g6'", "g6"),
        ("'','','IT7'", ""),
    ],
)
def test_a_fit_reads_however_it_is_spread(plate, hole, written, fit):
    size = plate.size(hole, 8)
    given = plate.add(f"LIMITS_AND_FITS({written},'')")
    plate.add(f"PLUS_MINUS_TOLERANCE({given},{size})")
    assert (plate.only().fit, bool(plate.only().unread)) == (fit, not fit)


def test_limits_maxima_and_words(plate, hole):
    plate.size(
        hole, 8, items=[plate.measure(8.2, name="upper limit"), plate.measure(7.9, name="lower limit")]
    )
    plate.size(hole, 8, qualifiers=[plate.add("TYPE_QUALIFIER('maximum')")])
    in_words = plate.size(hole, 8)
    plate.note("2X MIN", in_words)
    plate.size(hole, 8, items=[plate.words("theoretical")])
    plate.size(hole, 8, items=[plate.words("auxiliary"), plate.words("two point size")], name="independency")
    read = plate.read().dimensions
    assert [each.limits for each in read] == [(7.9, 8.2), (None, 8), (8, None), None, None]
    assert (read[3].is_basic, read[4].is_reference) == (True, True)
    assert set(read[4].modifiers) == {"independency", "two_point_size"}
    assert plate.read().unread == ()
