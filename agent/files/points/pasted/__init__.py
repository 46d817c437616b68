"""Rows as people paste them, with brackets or axis letters, rewritten line for line as a plain table."""

import json
import re
from contextlib import suppress
from itertools import count

from agent.files.points.dialect import SHEET_SEPARATOR
from agent.files.points.pasted.lettered import axes_of, from_words
from agent.files.points.pasted.rows import NUMBER, ONLY_BRACKETS, Pasted, name_before
from agent.files.points.preamble import one_unit
from agent.files.points.remarks import is_remark
from agent.files.points.table import PointFileError, PointOptions
from agent.files.points.titles import MEASURED, UNIT_WORDS

_BRACKETED = re.compile(r"[(\[{<]\s*[-+−.\d][^()\[\]{}<>]*[\d.,\s][)\]}>]")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|int)\d\d\(([^()]*)\)")
_BETWEEN_ITEMS = re.compile(r"(?<=[)\]}])\s*[,;]?\s*(?=[(\[{])")
_MATRIX = re.compile(r"\s*+(?:\w+ *= *)?\[([^\[\](){}]*+)\];?\s*+")
_WRAPPING = re.compile(r"^\s*(?:[\w.]+\s*=\s*)?(?:(?:np\.|numpy\.)?array\()?\s*[\[({]\s*(?=[\[({]|$)")
# `P1: 1.5, 2.5, 3.5`, whose first cell would otherwise be taken for a name.
_AFTER_A_NAME = re.compile(
    r"\s*+([^\W\d][^,;:=]{0,60}[:=]|\d+[:).](?= )|[^\W\d][^,;:=]{0,60} (?=[-+]?\d*\.\d))"
    rf"\s*+({NUMBER}(?: *+[,;] *+{NUMBER}){{2}}(?:(?: *+[,;] *+{NUMBER}){{3}})?)[,;]?\s*+"
)
_UNIT_AFTER = re.compile(r"(?<=\d) ?(mm|inch|in|[uµ]m)\b")
_DAMAGED = re.compile(r"[(\[{<]\s*[-+.\d]|\d\.\d+ ?[,;] ?[-+.\d]")
_LISTS = {"points", "vertices", "data", "xyz", "hits", "coordinates"}
_SAMPLE = 300


def as_table(lines: list[str], options: PointOptions) -> Pasted | None:
    """None unless most rows are of these kinds."""
    text = _NUMPY_SCALAR.sub(r"\1", "\n".join(lines))
    lines = text.split("\n")
    if matrix := _MATRIX.fullmatch(text):
        return Pasted([row.strip() for row in re.split(r";\s*\n|[;\n]", matrix[1])] + [""], options, [])
    if re.match(r"\s*[\[{]", text):
        with suppress(ValueError, RecursionError):
            lines = _lines_of_json(json.loads(text))
    rows = [line[:2000] for line in lines[:_SAMPLE] if not is_remark(line) and _is_numeric(line[:2000])]
    lettered = sum(len(axes_of(line)) >= 2 for line in rows)
    if 2 * lettered > len(rows):
        return from_words(_one_to_a_line(lines), options)
    if 2 * sum(map(_has_bracketed_point, rows)) > len(rows):
        return Pasted(list(map(_without_brackets, count(1), _one_to_a_line(lines))), options, [])
    if 2 * sum(bool(_AFTER_A_NAME.fullmatch(line)) for line in rows) > len(rows):
        return Pasted(list(map(_without_brackets, count(1), map(_bracketed, lines))), options, [])
    if 2 * sum(len(_UNIT_AFTER.findall(line)) >= 2 for line in rows) > len(rows):
        units = one_unit({UNIT_WORDS[unit] for unit in _UNIT_AFTER.findall(text)})
        return Pasted([_UNIT_AFTER.sub("", line) for line in lines], options, [], units)
    return None


def _lines_of_json(content: object) -> list[str]:
    """A list of points, alone or under a key that says that they are the measured ones."""
    if not isinstance(content, dict):
        return [json.dumps(content, ensure_ascii=False)]
    keys = [key for key in content if key.lower() in MEASURED]
    keys = keys or [key for key in content if key.lower() in _LISTS]
    if len(keys) != 1:
        raise PointFileError('this JSON has no one list of points; put them under the key "points"')
    units = [f"# units: {value}" for key, value in content.items() if key.lower() in ("unit", "units")]
    return [*units, json.dumps(content[keys[0]], ensure_ascii=False)]


def _bracketed(line: str) -> str:
    found = None if is_remark(line) else _AFTER_A_NAME.fullmatch(line)
    return f"{found[1]} ({found[2]})" if found else line


def _is_numeric(line: str) -> bool:
    return len(re.findall(r"\d+(?:\.\d*)?", line)) >= 2


def _has_bracketed_point(line: str) -> bool:
    return any(map(_is_numeric, _BRACKETED.findall(line)))


def _one_to_a_line(lines: list[str]) -> list[str]:
    """A list of points, as Python, JSON or MATLAB write it, may have many on a line."""
    filled = [line for line in lines if not is_remark(line)]
    if len(filled) > 1 and not _WRAPPING.match(filled[0]):
        return lines
    text = "\n".join(_WRAPPING.sub("", line) if line is filled[0] else line for line in lines)
    text = _BETWEEN_ITEMS.sub(lambda gap: gap[0] if "\n" in gap[0] else "\n", text)
    if sum(map("".join(lines).count, "([{")) != sum(map("".join(lines).count, ")]}")):
        raise PointFileError("its brackets do not all close, so it may be cut short")
    return [*text.split("\n"), ""]


def _without_brackets(number: int, line: str) -> str:
    if is_remark(line) or ONLY_BRACKETS.fullmatch(line):
        return line if is_remark(line) else ""
    found = next((each for each in _BRACKETED.finditer(line) if _is_numeric(each[0])), None)
    if found is None:
        if _DAMAGED.search(line) and _is_numeric(line):  # the table would take it for a title
            raise PointFileError(
                f"line {number}: {line.strip()[:60]!r} is not written as the other points are"
            )
        return line
    rest = re.sub(r"[()\[\]{}<>]|dtype=\w+", " ", line[found.start() :].replace("|", ";")).strip(" ,;\t")
    has_decimal_commas = "." not in rest and re.search(r"[;\t]|\d,\d+,? +[-+\d]", rest)
    by = r"\s*[;\t]\s*|,?\s+" if has_decimal_commas else r"[\s,;]+"
    name = name_before(line[: found.start()])
    return SHEET_SEPARATOR.join([name] * bool(name) + re.split(by, rest))
