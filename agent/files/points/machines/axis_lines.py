"""A report that gives each coordinate a line of its own, often with its nominal and deviation beside it."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from agent.files.points import headings, preamble
from agent.files.points.columns import is_header
from agent.files.points.dialect import is_number
from agent.files.points.doubts import refuse_cut_number
from agent.files.points.machines.hits import Hits, numbers
from agent.files.points.table import PointFileError, PointOptions, PointTable, left_out
from agent.files.points.titles import DEVIATION, MEASURED, NOMINAL, UNIT_WORDS, words_of

_AXIS = re.compile(
    r"(?<![^\W_])([XYZ])"
    r"(?:[ _-]?(?:position|pos\.?|coord\w*|koord\w*|location|value|wert|axis|achse))?(?![^\W_])",
    re.IGNORECASE,
)
_GLUED = re.compile(r"^(\s*[XYZxyz])(?=[-+]?\d*\.\d+\s*$)")
_SIZE = re.compile(r"\W*(?:D|R|DIA|DIAM)[\s,;:=]+[-\d]")
_PREFIXES = re.compile(r"(?i)\b(?:value|wert|coordinate|position)[ _]*$")
_NAME_AFTER = re.compile(r"(?i)\bx[ -]?(?:value|wert)_([^\s;,\"\x1f]+)")
_POINT_NAME = re.compile(r"(?i)\b(?:point|punkt)\s*[:=]?\s+(\w+)")
_VALUE_TITLES = (
    MEASURED | NOMINAL | DEVIATION | {"tol", "tolerance", "outtol", "max", "min", "bonus", "error"}
)
_VALUE_TITLES |= {"upper", "lower", "utol", "ltol", "uptol", "lotol", "otol", "lsl", "usl"}
_MEASURED_TITLE = re.compile(rf"(?i)(?<![^\W_])(?:{'|'.join(MEASURED)})(?![^\W_])")
_TOLD = re.compile(_MEASURED_TITLE.pattern + r"\.?[\s:=]+([-+.\d][^\s;]*?),?(?:[\s;]|$)")
_SEPARATORS = "\x1f;\t,|"
_SAMPLE = 400


@dataclass(frozen=True)
class _Line:
    number: int
    text: str
    before: str
    axis: str
    cells: list[str]
    """Its numbers."""
    notes: frozenset[str]
    """Its words."""


def read_axis_lines(lines: list[str], options: PointOptions, names: Collection[str]) -> PointTable | None:
    """None unless lines of x are followed by lines of y, and no table of points stands among them."""
    sample = [line[:2000] for line in lines[:_SAMPLE]]
    axes = "".join(found.axis for line in sample if (found := _parsed(0, line)))
    tabled = sum(not _parsed(0, line) and _is_row(line) for line in sample)
    if 3 * len(re.findall("x+y", axes)) < axes.count("x") or "xy" not in axes or tabled > axes.count("x"):
        return None
    if any(is_header(_split(line)) and _is_row(below) for line, below in pairwise(sample)):
        return None
    refuse_cut_number(lines)
    every = [found for number, line in enumerate(lines, 1) if (found := _parsed(number, line))]
    said = [line for line in every if line.notes & MEASURED or not line.notes & (NOMINAL | DEVIATION)]
    if not said:
        raise PointFileError("it gives nominal points alone; export the measured ones")
    body = _of_whole_points(_without_summary(said), lines)
    table = _transposed(body, lines) or _gathered(body, lines, options, names)
    if len(body) < len(every):
        table = table.warned(
            left_out(len(every) - len(body), "lines of nominals, summaries or other features")
        )
    if any(map(_SIZE.match, lines)):
        return _without_centres(table, body, lines)
    return table


def _without_centres(table: PointTable, body: list[_Line], lines: list[str]) -> PointTable:
    """A size below its coordinates shows a feature's centre, which is no point of a surface."""
    per_point = len(body) // len(table.points)
    ends = [line.number for line in body[per_point - 1 :: per_point]] if per_point else []
    is_centre = [bool(_SIZE.match("".join(lines[end : end + 1]))) for end in ends]
    if 0 < 2 * sum(is_centre) < len(is_centre):
        return table.without(is_centre, "centres of features that have a size")
    return table.warned("it gives sizes too, so its points may be features' centres and not their surfaces")


def _split(text: str) -> list[str]:
    by = r"[\s;|=:\x1f\"]+|,(?!\d)" if "." not in text else r"[\s;|=:\x1f\",]+"
    return [cell for cell in re.split(by, text) if cell]


def _is_row(line: str) -> bool:
    cells = _split(line)
    return sum(map(is_number, cells)) >= max(3, len(cells) - 1) and not re.match(r"\W*[A-Z]{1,4}\s", line)


def _parsed(number: int, line: str) -> _Line | None:
    line = _GLUED.sub(r"\1 ", line)
    found = list(_AXIS.finditer(line))
    if (
        not found
        or line.lstrip().startswith(("#", "//", "$$"))
        or re.search(r"\d[.,]\d{2}", line[: found[-1].start()])
    ):
        return None
    before, cells = line[: found[-1].start()], _split(line[found[-1].end() :])
    first = next((at for at, cell in enumerate(cells) if re.match(r"\W*\d", cell)), None)
    if first is None or first > 2 or len({each[1].lower() for each in found}) > 2:
        return None
    values = [cell for cell in cells[first:] if re.search(r"\d", cell)]
    notes = frozenset(words_of(" ".join([before, *cells])))
    return _Line(number, line, before, found[-1][1].lower(), values, notes)


def _without_summary(said: list[_Line]) -> list[_Line]:
    """Statistics at the end have more numbers than any line above them."""
    widths = Counter(len(line.cells) for line in said[:-3])
    is_summary = widths and all(len(line.cells) > max(widths) + 1 for line in said[-2:])
    return [line for line in said if len(line.cells) <= max(widths)] if is_summary else said


def _of_whole_points(body: list[_Line], lines: list[str]) -> list[_Line]:
    """A circle may report x and y alone, under its own name, beside points that have all three."""
    axes: dict[str, set[str]] = {}
    for line in body:
        axes.setdefault(line.before.strip(), set()).add(line.axis)
    near = {at for line in body for at in (line.number - 2, line.number) if 0 <= at < len(lines)}
    has_unread = any(_AXIS.search(lines[at]) and not _parsed(0, lines[at]) for at in near)
    whole = [line for line in body if len(axes[line.before.strip()]) == 3]
    return body if has_unread or not whole else whole


def _transposed(body: list[_Line], lines: list[str]) -> PointTable | None:
    """One line for each axis, and a column for each point."""
    if len(body) > 3 or len(body[0].cells) < 4 or any(_titles(line) for line in lines[: body[0].number - 1]):
        return None
    rows = {line.axis: numbers(line.cells, line.number, [len(body[0].cells)]) for line in body}
    hits = Hits()
    for at in range(len(body[0].cells)):
        hits.add(body[0].number, [rows[axis][at] if axis in rows else 0.0 for axis in "xyz"])
    table = hits.table("", preamble.stated_units(lines[: body[0].number - 1]))
    return table.warned("it has one row for each axis, so each column is taken for a point")


def _titles(line: str) -> list[str]:
    """What each column of numbers holds, if this line heads them."""
    line = re.sub(r"(?i)\b(upper|lower|up|lo|low|out of|out)[ .-]+(?:tol\w*|limit)", "tol", line[:500])
    line = re.sub(r"(?i)\bup/lo\b", "tol", line)
    titles = [word for word in words_of(line.lower()) if word in _VALUE_TITLES]
    return titles if set(titles) & (MEASURED | NOMINAL) and not re.search(r"\d[.,]\d", line) else []


def _measured_cell(line: _Line, header: str) -> str | None:
    """Told by the word before it, or by the title above it. An empty cell must not shift the others."""
    if told := _TOLD.search(line.text[len(line.before) :]):
        return told[1]
    titles = _titles(header)
    if not titles:
        return line.cells[0] if len(line.cells) == 1 else None
    title = _MEASURED_TITLE.search(header)
    if title is None:
        raise PointFileError(f"line {line.number}: it stands under no title for a measured {line.axis}")
    for separator in _SEPARATORS:
        if separator in header and line.text.count(separator) >= (
            at := header[: title.start()].count(separator)
        ):
            return line.text.split(separator)[at].strip(' "')
    if len(titles) == len(line.cells):
        return line.cells[titles.index(title[0].lower())]
    beneath = [
        c[0] for c in re.finditer(r"\S+", line.text) if c.start() < title.end() and c.end() > title.start()
    ]
    return beneath[0] if len(beneath) == 1 and "  " in header.strip() else None


def _measured(line: _Line, header: str, options: PointOptions) -> float:
    named = [title.strip().lower() in MEASURED for title in (options.columns or "").split(",")]
    chosen = [cell for cell, is_measured in zip(line.cells, named, strict=False) if is_measured]
    if (cell := chosen[0] if chosen else _measured_cell(line, header)) is not None:
        return numbers([cell], line.number)[0]
    example = ",".join(["-", "measured", *"-" * len(line.cells)][: min(len(line.cells), 12)])
    raise PointFileError(
        f"line {line.number}: which of its {len(line.cells)} numbers is the measured {line.axis} is not "
        f"certain; say with --columns, such as --columns {example if len(line.cells) > 1 else 'measured'}"
    )


def _gathered(
    body: list[_Line], lines: list[str], options: PointOptions, names: Collection[str]
) -> PointTable:
    axes = "xyz" if any(line.axis == "z" for line in body) else "xy"
    hits, header, name, end = Hits(), "", "", 0
    for start in range(0, len(body), len(axes)):
        group = body[start : start + len(axes)]
        if (found := "".join(line.axis for line in group)) != axes:
            missing = next(axis for at, axis in enumerate(axes) if found[at : at + 1] != axis)
            raise PointFileError(f"line {group[0].number}: the point here has no {missing} that can be read")
        above, end = lines[end : group[0].number - 1], group[-1].number
        header = next(filter(_titles, reversed(above)), header)
        name = _name(group[0], above, names) or name
        point = [_measured(line, header, options) for line in group]
        hits.add(group[0].number, [*point, 0.0][:3], label=name)
    stated = {UNIT_WORDS[word] for line in body for word in line.notes & {"mm", "inch", "in"}}
    others = (line for line in lines if not _parsed(0, line))
    return hits.table("", preamble.one_unit(stated) or preamble.stated_units(others))


def _name(first: _Line, above: list[str], names: Collection[str]) -> str | None:
    own = _MEASURED_TITLE.sub("", first.before).strip(' \t_.:,;|"-\x1f')
    after = _NAME_AFTER.search(first.text)
    if own := _PREFIXES.sub("", own).strip() or (after[1] if after else ""):
        return headings.plan_name([own], names) or own
    heading = [line for line in above if line.strip() and not _titles(line) and not _SIZE.match(line)]
    points = [found[1] for line in heading if (found := _POINT_NAME.search(line))]
    return (
        headings.plan_name(heading, names) or next(reversed(points), None) or headings.name_of(heading, names)
    )
