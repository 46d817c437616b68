"""STL files, binary and text. Their normals are ignored, since many writers get them wrong."""

import re
from collections.abc import Iterator

import numpy as np

from agent.files.models import limits
from agent.files.models.mending import solid_mesh
from agent.files.models.segmenting import faces_of
from agent.files.text import marked_encoding
from metrology.errors import InputError
from metrology.geometry import Array
from metrology.model import Model

_HEADER = 84
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_IS_TEXT = re.compile(rb"outer\s+loop\s+vertex|^\W*solid[^\0]*endsolid[^\0]*$", re.IGNORECASE)
_FACET = re.compile(rb"loop" + rb"\s++vertex(\s++\S++\s++\S++\s++\S++)" * 3 + rb"\s++end\s*+loop")
_LOOP = re.compile(rb"outer\s++loop")
_END = re.compile(rb"end\s*solid|end\s*facet[\s\0\x1a]*\Z")
_ODD_NUMBERS = bytes.maketrans(b",d", b".e")  # decimal commas, and Fortran's exponents
_CHUNK = 8_000_000
_COARSEST_ROUNDING = 3e-3  # mm: rounder numbers than this were drawn so
_FEWER = "export it with a coarser tolerance"


def stl_model(content: bytes, mm_per_unit: float) -> Model:
    corners = stl_corners(content)
    rounding = _rounding(corners, mm_per_unit)
    corners *= mm_per_unit
    mesh, _ = solid_mesh(corners, np.arange(len(corners)), rounding)
    del corners
    face_of = faces_of(mesh, rounding)
    return Model("", "", mesh, face_of, (None,) * (int(face_of.max()) + 1))


def stl_corners(content: bytes) -> Array:
    stated = int.from_bytes(content[_HEADER - 4 : _HEADER], "little")
    held, spare = divmod(len(content) - _HEADER, _RECORD.itemsize)
    if (held, spare) != (stated, 0):
        encoding = marked_encoding(content)
        head = content[:20_000].decode(encoding, errors="replace").encode() if encoding else content[:20_000]
        if _IS_TEXT.search(head):
            return _from_text(content.decode(encoding, errors="replace").encode() if encoding else content)
        if held < 0 or stated > 10 * limits.TRIANGLES or (spare and not stated):
            raise InputError("this is neither a STEP nor an STL file; export the part as one of these")
        if held < stated:
            raise InputError(
                f"the file is cut short: it holds {held:,} of its {stated:,} triangles; export it again"
            )
    count = stated if spare else held  # some writers pad the file, and some never fill in the count
    limits.require_within(count, limits.TRIANGLES, "triangles", _FEWER)
    with np.errstate(invalid="ignore"):
        return np.frombuffer(content, _RECORD, count, _HEADER)["corners"].astype(np.float64)


def _from_text(content: bytes) -> Array:
    text = content.lower()
    limits.require_within(text.count(b"endloop"), limits.TRIANGLES, "triangles", _FEWER)
    if not _END.search(text, max(text.rfind(b"endloop"), 0)):
        raise InputError("the file is cut short: it does not end with endsolid; copy or export it again")
    blocks = [np.zeros(0)]
    for chunk in _chunks(text):
        facets = _FACET.findall(chunk)
        if len(facets) < len(_LOOP.findall(chunk)):
            raise InputError(
                "it is damaged: a facet does not have three vertices of three numbers; export it again"
            )
        try:
            blocks.append(
                np.array(b"".join(map(b"".join, facets)).translate(_ODD_NUMBERS).split(), dtype=np.float64)
            )
        except ValueError:
            raise InputError("it is damaged: a coordinate is not a number; export it again") from None
    return np.concatenate(blocks).reshape(-1, 3, 3)


def _chunks(text: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(text):
        end = text.find(b"facet", start + _CHUNK) % (len(text) + 1)
        yield text[start:end]
        start = end


def _rounding(corners: Array, mm_per_unit: float) -> float:
    """How far a vertex may be from where it was drawn, in mm, judging by the digits that were written."""
    sample = np.abs(corners.ravel()[:: corners.size // 9000 * 3 + 1])
    if not len(sample := sample[np.isfinite(sample) & (sample > 1e-9)]):
        return 1e-9
    decade = 10 ** np.floor(np.log10(sample))
    steps = [np.full(len(sample), 10.0**-digits) for digits in range(2, 8)] + [
        decade / 10**digits for digits in (4, 5, 6)
    ]
    written = [step.max() for step in steps if np.abs(sample / step - np.round(sample / step)).max() < 1e-6]
    return float(min(max([sample.max() * 2.0**-22, *written]) * mm_per_unit, _COARSEST_ROUNDING))
