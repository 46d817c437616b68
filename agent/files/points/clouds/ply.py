"""The vertices of a PLY file, text or binary. Faces are of no use to a fit and are not read."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from agent.files.points.arrays import table_of_array
from agent.files.points.clouds.vertex_lines import cut_short, read_vertex_lines
from agent.files.points.doubts import refuse_cut_number
from agent.files.points.preamble import stated_units
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable
from agent.files.points.titles import COORDINATES, IGNORED, NORMAL, role_of

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}
_TYPES |= {np.dtype(code).name: code for code in (*_TYPES.values(), "i8", "u8", "f2")}
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, str, int]] = field(default_factory=list)
    """Each one's name and type, and for a list the size of its count in bytes."""

    @property
    def scalars(self) -> list[tuple[str, str]]:
        return [(name, kind) for name, kind, is_list in self.properties if not is_list]

    @property
    def has_lists(self) -> bool:
        return len(self.scalars) < len(self.properties)


def parse_ply(content: bytes, options: PointOptions) -> PointTable:
    # A binary body may start with any byte, so the header's own line end is the one to pass.
    ending = re.search(rb"\r\n|\n|\r", content)
    end = ending and re.search(rb"[\r\n][ \t]*end_header[ \t]*(?:" + ending[0] + rb"|\r?\n)", content)
    if not end:
        raise PointFileError("its PLY header has no end_header line")
    header = [line.decode("latin-1") for line in content[: end.end()].splitlines()]
    order, elements = _parse_header(header)
    at = next((index for index, element in enumerate(elements) if element.name == "vertex"), None)
    if at is None or not elements[at].count:
        raise NoPointsError("it has no vertices")
    roles, body = _roles(elements[at], options), content[end.end() :]
    if order:
        records = _binary_vertices(body, order, elements[: at + 1])
        table = table_of_array(records, PointOptions(columns=",".join(roles)))
    else:
        table = read_vertex_lines(_text_vertices(body, len(header), elements, at), roles)
    comments = [line.partition(" ")[2] for line in header if line.startswith(("comment", "obj_info"))]
    return replace(table, units=stated_units(comments))


def _parse_header(lines: list[str]) -> tuple[str, list[_Element]]:
    order, elements = None, []
    for number, line in enumerate(lines, 1):
        match line.lower().split():
            case ["format", name, _] if name in _BYTE_ORDERS:
                order = _BYTE_ORDERS[name]
            case ["element", name, count] if re.fullmatch("[0-9]{1,12}", count):
                elements.append(_Element(name, int(count)))
            case ["property", "list", counter, kind, name] if elements and {counter, kind} <= _TYPES.keys():
                elements[-1].properties.append((name, _TYPES[kind], int(_TYPES[counter][1])))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append((name, _TYPES[kind], 0))
            case [] | ["ply" | "ï»¿ply"] | ["comment" | "obj_info" | "end_header", *_]:
                pass
            case _:
                raise PointFileError(f"line {number}: {line[:60]!r} does not belong in a PLY header")
    if order is None:
        raise PointFileError("its PLY header has no format line")
    return order, elements


def _roles(vertices: _Element, options: PointOptions) -> list[str]:
    names = [name for name, _ in vertices.scalars]
    titles = options.columns.split(",") if options.columns else names
    roles = [role_of(title)[0] for title in titles]
    roles = [
        role if role in COORDINATES + NORMAL and role not in roles[:at] else IGNORED
        for at, role in enumerate(roles)
    ]
    if len(roles) != len(names) or not {"x", "y"} <= set(roles):
        cure = "name each with --columns" if len(names) >= 2 else "export x, y and z"
        raise PointFileError(f"its vertices have {', '.join(names)[:100]}, and x and y are not known; {cure}")
    return roles if set(NORMAL) <= set(roles) else [IGNORED if role in NORMAL else role for role in roles]


def _binary_vertices(body: bytes, order: str, elements: list[_Element]) -> np.ndarray:
    scalars, start = memoryview(b""), 0
    for element in elements:
        record = np.dtype([(f"f{at}", order + kind) for at, (_, kind) in enumerate(element.scalars)])
        if element.has_lists:
            scalars, start = _without_lists(body, start, order, element)
        else:
            scalars = memoryview(body)[start : start + record.itemsize * element.count]
            start += record.itemsize * element.count
    if (found := len(scalars) // record.itemsize) < elements[-1].count:
        raise cut_short(elements[-1].count, found)
    return np.frombuffer(scalars, record)


def _without_lists(body: bytes, start: int, order: str, element: _Element) -> tuple[memoryview, int]:
    """The element's other properties, and where it ends. Lists vary in length, so each is walked."""
    kept = bytearray()
    sizes = [(int(kind[1]), counter) for _, kind, counter in element.properties]
    for _ in range(element.count):
        for size, counter in sizes:
            if counter:
                length = int.from_bytes(body[start : start + counter], "little" if order == "<" else "big")
                start += counter + length * size
            else:
                kept += body[start : start + size]
                start += size
        if start > len(body):
            raise PointFileError(f"it ends within its {element.name} records: it is cut short")
    return memoryview(kept), start


def _text_vertices(body: bytes, header_lines: int, elements: list[_Element], at: int) -> dict[int, str]:
    """Each vertex's numbers, by the index of its line."""
    vertices = elements[at]
    lines = body.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    filled = [index for index, line in enumerate(lines) if line.strip()]
    counts = [element.count if element.properties else 0 for element in elements]
    refuse_cut_number(lines)
    is_irregular = vertices.has_lists or len(filled) != sum(counts)
    if is_irregular and (records := _walked(" ".join(lines).split(), elements, vertices)):
        return dict(enumerate(records, header_lines))
    rows = filled[sum(counts[:at]) :][: vertices.count]
    if len(rows) < vertices.count:
        raise cut_short(vertices.count, len(rows))
    has_more = len(filled) > sum(counts) and re.search(r"\d\.\d", lines[filled[sum(counts[: at + 1])]])
    if vertices.has_lists or has_more:
        raise PointFileError(
            "it holds other numbers than its header counts, so it is damaged; export it again"
        )
    return {header_lines + index: lines[index] for index in rows}


def _walked(cells: list[str], elements: list[_Element], vertices: _Element) -> list[str]:
    """The vertices less their lists, wherever the lines end. Empty unless every number is accounted for."""
    records, at = [], 0
    for element in elements:
        for _ in range(element.count if element.properties else 0):
            kept = []
            for *_, is_list in element.properties:
                if at >= len(cells) or (is_list and not re.fullmatch("[0-9]{1,9}", cells[at])):
                    return []
                kept += [] if is_list else [cells[at]]
                at += 1 + (int(cells[at]) if is_list else 0)
            records += [" ".join(kept)] if element is vertices else []
    return records if at == len(cells) else []
