import numpy as np
import pytest

from agent.files.models import limits, read_model
from metrology.errors import InputError
from metrology.geometry import apply, pose_from_angles
from tests.support.triangles import binary_stl, block, text_stl, turned, volume_of

BLOCK = block()
TEXT = text_stl(BLOCK)
POSE = pose_from_angles((3, 4, 5), (10, 20, 30))


def posed(corners):
    return apply(POSE, corners.reshape(-1, 3)).reshape(-1, 3, 3)


def with_t_junctions(corners):
    a, b, c = corners[0]
    first, second, third = a + (b - a) / 3, a + (b - a) / 2, (b + c) / 2
    return np.vstack(
        [[[a, first, c], [first, second, c], [second, third, c], [second, b, third]], corners[1:]]
    )


@pytest.fixture
def read(tmp_path):
    def model_of(content, mm_per_unit=1.0):
        (path := tmp_path / "part.stl").write_bytes(
            content if isinstance(content, bytes) else binary_stl(content)
        )
        return read_model(path, mm_per_unit).model

    return model_of


SAME_BLOCK = {
    "binary": BLOCK,
    "binary that begins solid": binary_stl(BLOCK, b"solid part facet normal outer loop vertex"),
    "padded": binary_stl(BLOCK, b"solid") + b"\r\n\x1a",
    "no count": bytes(84) + binary_stl(BLOCK)[84:],
    "text": TEXT,
    "CRLF and a mark": b"\xef\xbb\xbf" + TEXT.replace(b"\n", b"\r\n"),
    "UTF-16": TEXT.decode().encode("utf-16"),
    "capitals": TEXT.upper(),
    "one line": TEXT.replace(b"\n", b"\t"),
    "decimal commas": TEXT.replace(b".", b","),
    "odd name": text_stl(BLOCK, name="vertex loop 1 Gehäuse"),
    "several blocks": text_stl(BLOCK[:5]) + text_stl(BLOCK[5:]),
    "no endsolid": TEXT[: TEXT.index(b"endsolid")],
    "inside out": BLOCK[:, ::-1],
    "some flipped": np.vstack([BLOCK[:5, ::-1], BLOCK[5:]]),
    "repeats": np.vstack([BLOCK, BLOCK[:3], BLOCK[7:9, ::-1]]),
    "two-sided": np.vstack([BLOCK, BLOCK[:, ::-1]]),
    "no area": np.vstack([BLOCK, BLOCK[:2, [0, 1, 1]], [[[0, 0, 0], [20, 0, 0], [40, 0, 0]]]]),
    "minus zero": np.vstack([np.where(BLOCK[:5] == 0, -0.0, BLOCK[:5]), BLOCK[5:]]),
    "rounding": BLOCK + np.random.default_rng(0).uniform(-2e-5, 2e-5, BLOCK.shape),
    "T-junctions": posed(with_t_junctions(BLOCK)),
    "halves with one wall": np.vstack([block(high=(15, 30, 10)), block(low=(15, 0, 0))]),
    "halves with unlike walls": np.vstack(
        [block(high=(15, 30, 10)), block(low=(15, 0, 0))[:, ::-1] * [1, -1, 1] + [0, 30, 0]]
    ),
    "overlapping halves": np.vstack([block(high=(25, 30, 10)), block(low=(15, 0, 0))]),
    "a body within": np.vstack([BLOCK, block((5, 5, 2), (9, 9, 8))]),
}


@pytest.mark.parametrize("content", SAME_BLOCK.values(), ids=SAME_BLOCK)
def test_a_block_is_read_however_it_was_saved(read, content):
    model = read(content)
    assert volume_of(model.mesh) == pytest.approx(12000, rel=1e-5)
    assert model.mesh.areas.sum() == pytest.approx(3800, rel=1e-5)
    assert model.mesh.neighbours.min() >= 0
    assert model.shapes == (None,) * 6


@pytest.mark.parametrize(
    ("other", "volume", "area"),
    [
        (block((5, 5, 2), (10, 9, 8))[:, ::-1], -120, 148),
        (block((50, 5, 2), (55, 9, 8))[:, ::-1], 120, 148),
        (block((5, 5, 10), (10, 9, 16)), 120, 108),
        (block((5, 5, 7), (10, 9, 16)), 120, 108),
        (block((5, 5, 7), (10, 9, 16))[:, ::-1], 120, 108),
        (block((40, 30, 0), (43, 34, 10)), 120, 164),
        (block((40, 30, 10), (45, 34, 16)), 120, 148),
    ],
    ids=["void", "apart, inside out", "standing on", "sunk", "sunk, inside out", "at an edge", "at a corner"],
)
@pytest.mark.parametrize("way", [1, -1])
def test_several_shells_make_one_solid(read, other, volume, area, way):
    mesh = read(np.vstack([other, BLOCK])[:, ::way]).mesh
    assert (volume_of(mesh), mesh.areas.sum()) == pytest.approx((12000 + volume, 3800 + area))
    assert mesh.neighbours.min() >= 0


def test_it_is_in_the_plans_units(read):
    assert read(BLOCK).mesh.box[1].tolist() == [40, 30, 10]
    assert read(BLOCK, 25.4).mesh.box[1].tolist() == pytest.approx([1016, 762, 254])


REFUSED = {
    "is empty": b"",
    "no triangles": binary_stl(BLOCK[:0]),
    "holds 11 of its 12": binary_stl(BLOCK, b"solid")[:-20],
    "cut short": TEXT[:-60],
    "three vertices": TEXT.replace(b"endloop", b"vertex 1 2 3 endloop", 1),
    "not a number;": TEXT.replace(b"4.0", b"4.x", 1),
    "not a number,": np.vstack([BLOCK, BLOCK[:1] * np.nan]),
    "a hole": BLOCK[1:],
    "a loose sheet": np.vstack([BLOCK, block((50, 0, 0), (60, 9, 9))[1:]]),
    "no closed solid": np.vstack([BLOCK[:2], BLOCK[:2, ::-1]]),
    "neither a STEP nor an STL": b"feature,x,y,z\n" + b"top,1,2,3\n" * 20,
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=REFUSED)
def test_what_is_no_solid_is_refused_with_its_cause(read, cause, content):
    with pytest.raises(InputError, match=f"part.stl: .*{cause}"):
        read(content)


@pytest.mark.parametrize("save", [binary_stl, text_stl])
def test_limits(read, monkeypatch, save):
    monkeypatch.setattr(limits, "TRIANGLES", 11)
    with pytest.raises(InputError, match="12 triangles, and the limit is 11"):
        read(save(BLOCK + 0.125))
    monkeypatch.setattr(limits, "STL_BYTES", 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read(save(BLOCK))


def test_a_crack_is_closed_only_if_it_is_narrow(read):
    pin = turned([(0, 0), (5, 0), (5, 9), (0, 9)], 12)
    lid = (pin[:, :, 2] == 9).all(axis=1)[:, None, None] * np.array([0, 0, 1])
    assert read(pin + 0.005 * lid).mesh.neighbours.min() >= 0
    with pytest.raises(InputError, match="a hole"):
        read(pin + 0.05 * lid)
