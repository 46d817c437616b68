"""Each layout gives the measured points and nothing else, and a damaged file gives no others."""

import random

import numpy as np
import pytest

from agent.errors import BadInputError
from tests.support.point_files import BLOCKS, CLOUDS, LAYOUTS, MACHINES, POINTS

TEXTS = {name: content for name, content in LAYOUTS.items() if isinstance(content, str)}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_gives_the_measured_points(read, layout):
    assert read(LAYOUTS[layout]).points.tolist() == POINTS.tolist()


@pytest.mark.parametrize("layout", TEXTS)
def test_saved_by_windows_with_no_last_line_end(read, layout):
    content = TEXTS[layout].removesuffix("\n").replace("\n", "\r\n").encode("utf-16")
    assert read(content).points.tolist() == POINTS.tolist()


@pytest.mark.parametrize(
    "layout", [*BLOCKS, "DMIS raw data", "PC-DMIS hits", "GEOPAK contours", "inspection results"]
)
def test_a_block_is_a_feature(read, layout):
    assert read(LAYOUTS[layout], feature="B2").points.tolist() == POINTS[6:].tolist()


def as_bytes(layout):
    return TEXTS[layout].encode() if layout in TEXTS else LAYOUTS[layout]


def false_points(read, content):
    """Those that come with no word of doubt. Any error but a BadInputError fails the test."""
    try:
        table = read(content)
    except BadInputError:
        return []
    assert np.isfinite(table.points).all()
    if any("cut short" in warning for warning in table.warnings):
        return []
    return [point for point in table.points.tolist() if point not in POINTS.tolist()]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_cut_short_it_gives_no_false_point(read, layout):
    content = as_bytes(layout)
    # Nothing tells a first row or two, cut short, from a whole file of other numbers.
    for end in random.Random(layout).sample(range(len(content) * 2 // 3, len(content)), 12):
        assert not false_points(read, content[:end]), content[:end]


@pytest.mark.parametrize("layout", TEXTS)
def test_a_garbled_digit_gives_no_false_point(read, layout):
    content, chance = TEXTS[layout], random.Random(layout)
    digits = [at for at, character in enumerate(content) if character.isdigit()]
    for at in chance.sample(digits, 10):
        garbled = content[:at] + chance.choice(["?", "~", "\ufffd", "@@"]) + content[at + 1 :]
        assert not false_points(read, garbled), garbled


@pytest.mark.parametrize("layout", CLOUDS | MACHINES)
def test_any_bytes_in_it_give_points_or_a_typed_error(read, layout):
    content, chance = as_bytes(layout), random.Random(layout)
    for _ in range(12):
        at = chance.randrange(len(content))
        noise = chance.choice(
            [chance.randbytes(3), b"99999999999", b"\n", b"-", b"", b"1e999", b"\xff\xff\xff\x7f"]
        )
        false_points(read, content[:at] + noise + content[at + chance.randrange(6) :])
