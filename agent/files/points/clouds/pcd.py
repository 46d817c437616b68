"""The Point Cloud Library's PCD: text, binary or compressed."""

import re
import struct

import numpy as np

from agent.files.points.arrays import table_of_array
from agent.files.points.clouds.vertex_lines import cut_short, read_vertex_lines
from agent.files.points.doubts import refuse_cut_number
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable

_ROLES = {"x": "x", "y": "y", "z": "z", "normal_x": "i", "normal_y": "j", "normal_z": "k"}
_TYPES = {"F4", "F8", *(f"{kind}{size}" for kind in "IU" for size in (1, 2, 4, 8))}
_MOST_SQUEEZED = 100  # LZF spends at least 3 bytes on 264


def parse_pcd(content: bytes) -> PointTable:
    end = re.search(rb"(?im)^DATA[ \t]+(\w+)[ \t]*(?:\r\n|\n|\r)", content[:100_000])
    if not end:
        raise PointFileError("its PCD header has no DATA line, so it is cut short")
    lines = content[: end.end()].decode("latin-1").splitlines()
    fields, count = _fields({words[0].upper(): words[1:] for words in map(str.split, lines) if words})
    body, form = content[end.end() :], end[1].lower()
    if form == b"ascii":
        refuse_cut_number(body[-5000:].decode("latin-1").split("\n"))
        rows = {
            at: line
            for at, line in enumerate(body.decode("latin-1").splitlines(), len(lines))
            if line.strip()
        }
        if len(rows) != count:
            raise cut_short(count, len(rows)) if len(rows) < count else _damaged("more points than it says")
        return read_vertex_lines(rows, [role for role, _, width in fields for _ in range(width)])
    record = np.dtype([(f"f{at}", kind, (width,)) for at, (_, kind, width) in enumerate(fields)])
    if form == b"binary":
        if len(body) < count * record.itemsize:
            raise cut_short(count, len(body) // record.itemsize)
        records = np.frombuffer(body, record, count)
        columns = [records[f"f{at}"] for at in range(len(fields))]
    elif form == b"binary_compressed":
        # Field after field, rather than point after point.
        unpacked = _unpacked(body, count * record.itemsize)
        starts = np.cumsum([0, *(count * record[at].itemsize for at in range(len(fields)))])
        columns = [np.frombuffer(unpacked, record[at], count, starts[at]) for at in range(len(fields))]
    else:
        raise _damaged(f"DATA {form[:20].decode()}")
    named = {role: column[:, 0] for (role, *_), column in zip(fields, columns, strict=True) if role != "-"}
    return table_of_array(np.rec.fromarrays(list(named.values()), names=list(named)), PointOptions())  # type: ignore[call-overload]


def _damaged(what: str) -> PointFileError:
    return PointFileError(f"this PCD file is damaged: it has {what}; export it again")


def _fields(header: dict[str, list[str]]) -> tuple[list[tuple[str, str, int]], int]:
    """Each field's role, type and width, and the number of points."""
    names = header.get("FIELDS") or header.get("COLUMNS", [])
    given = [
        header.get(key, [usual] * len(names)) for key, usual in (("TYPE", "F"), ("SIZE", "4"), ("COUNT", "1"))
    ]
    sizes = header.get("POINTS") or [*header.get("WIDTH", [""]), *header.get("HEIGHT", [])]
    if any(len(row) != len(names) for row in given) or not all(re.fullmatch("[0-9]{1,12}", n) for n in sizes):
        raise _damaged("a header whose lines do not agree")
    fields = []
    for name, kind, size, width in zip(names, *given, strict=True):
        if kind.upper() + size not in _TYPES or not re.fullmatch("[1-9][0-9]{0,3}", width):
            raise _damaged(f"a field {name[:20]!r} of no known type")
        fields.append((_ROLES.get(name.lower(), "-"), f"<{kind.lower()}{size}", int(width)))
    count = int(sizes[0]) * int(sizes[1] if len(sizes) > 1 else 1) if sizes else 0
    if not count or not {"x", "y", "z"} <= {role for role, *_ in fields}:
        raise NoPointsError("it has no points with the fields x, y and z")
    return fields, count


def _unpacked(body: bytes, size: int) -> bytes:
    import lzf

    packed, stated = struct.unpack_from("<II", body.ljust(8, b"\xff"))
    if len(body) < 8 + packed:
        raise PointFileError("its compressed points are cut short")
    if stated != size or size > min(_MOST_SQUEEZED * packed, 2**31 - 2):
        raise _damaged("compressed points of another size than its header says")
    try:
        unpacked: bytes | None = lzf.decompress(body[8 : 8 + packed], size)
    except ValueError:
        unpacked = None
    if unpacked is None or len(unpacked) != size:
        raise _damaged("compressed points that cannot be unpacked")
    return unpacked
