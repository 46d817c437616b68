"""Rows as people paste them, with brackets or axis letters, rewritten line for line as a plain table."""

import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from agent.files.points.dialect import SHEET_SEPARATOR
from agent.files.points.layout import is_remark
from agent.files.points.table import PointFileError, PointOptions, left_out
from agent.files.points.titles import DEVIATION, MEASURED, NOMINAL, UNIT_WORDS, words_of

_NUMBER = r"[-+−]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]\d+|e\d+)?"
_WORD = re.compile(
    rf"""(?<![^\W\d])([xyzijk])["']?\s*[=:(]?\s*({_NUMBER})"""
    r"""(?=[\s;)\]}|"'a-zµ]|,(?!\d)|$)(?: ?(mm|in|inch|[uµ]m)\b)?""",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[(\[{<]\s*[-+−.\d][^()\[\]{}<>]*[\d.,\s][)\]}>]")
_BETWEEN_ITEMS = re.compile(r"(?<=[)\]}])\s*[,;]?\s*(?=[(\[{])")
_MATRIX = re.compile(r"\s*+(?:\w+ *= *)?\[([^\[\](){}]*+)\];?\s*+")
_WRAPPING = re.compile(
    r"^\s*(?:[\w.]+\s*=\s*|\{\"points\": )?(?:(?:np\.|numpy\.)?array\()?\s*[\[({]\s*(?=[\[({]|$)"
)
_ONLY_BRACKETS = re.compile(r"[\s()\[\]{},;]*(?:dtype=\w+\))?\s*|\s*ok\s*")
_G_WORD = re.compile(r"(?<![^\W\d])([GM])0?(\d+)", re.IGNORECASE)
_SAMPLE = 300


class Pasted(NamedTuple):
    lines: list[str]
    options: PointOptions
    warnings: list[str]


def as_table(lines: list[str], options: PointOptions) -> Pasted | None:
    """None unless most rows are of these kinds."""
    text = "\n".join(lines)
    if matrix := _MATRIX.fullmatch(text):
        return Pasted([row.strip() for row in re.split(r";\s*\n|[;\n]", matrix[1])] + [""], options, [])
    if re.match(r"\s*[\[{]", text):
        with suppress(ValueError, RecursionError):
            lines = [json.dumps(json.loads(text), ensure_ascii=False)]
    rows = [line[:2000] for line in lines[:_SAMPLE] if not is_remark(line) and _is_numeric(line[:2000])]
    lettered = sum(len(_axes(line)) >= 2 for line in rows)
    if 2 * lettered > len(rows):
        return _from_words(_one_to_a_line(lines), options)
    if 2 * sum(map(_has_bracketed_point, rows)) > len(rows):
        return Pasted([_without_brackets(line) for line in _one_to_a_line(lines)], options, [])
    return None


def _is_numeric(line: str) -> bool:
    return len(re.findall(r"\d+(?:\.\d*)?", line)) >= 2


def _axes(line: str) -> set[str]:
    return {axis.lower() for axis, *_ in _WORD.findall(line)} & {"x", "y", "z"}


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


def _without_brackets(line: str) -> str:
    if is_remark(line) or _ONLY_BRACKETS.fullmatch(line):
        return line if is_remark(line) else ""
    found = next((each for each in _BRACKETED.finditer(line) if _is_numeric(each[0])), None)
    if found is None:
        if re.search(r"[(\[{<]\s*[-+.\d]", line) and _is_numeric(line):
            return SHEET_SEPARATOR.join(
                re.split(r"[\s,;]+", line.strip())
            )  # a bad row, for the table to name
        return line
    rest = re.sub(r"[()\[\]{}<>]|dtype=\w+", " ", line[found.start() :]).strip(" ,;\t")
    by = (
        r"\s*[;\t]\s*|,?\s+" if re.search(r"[;\t]|\d,\d+,? +[-+\d]", rest) and "." not in rest else r"[\s,;]+"
    )
    name = _name(line[: found.start()])
    return SHEET_SEPARATOR.join([name] * bool(name) + re.split(by, rest))


def _name(before: str) -> str:
    """What stands before the numbers, less a row number or a constructor such as `Vector3`."""
    before = re.sub(r"""["']?\b(?:name|id|label|feature)["']?\s*[:=]""", "", before, flags=re.IGNORECASE)
    name = " ".join(before.replace(SHEET_SEPARATOR, " ").strip(" \t:=,;([{<\"'-*•|").split())
    is_idle = re.fullmatch(
        r"(?i)(?:n?\d+[.)\]]?\s*)?(?:g\d+|(?:np\.)?array|(?:point|vec|vector)(?:3[df]?)?)?", name
    )
    return "" if is_idle else name


def _from_words(lines: list[str], options: PointOptions) -> Pasted:
    warnings = _refuse_program(lines)
    rows = {index: line for index, line in enumerate(lines) if not is_remark(line) and len(_axes(line)) >= 1}
    read = {index: _words(line, index + 1) for index, line in rows.items()}
    first = next((index for index in rows if len(_axes(rows[index])) >= 2), 0)
    points = {index: words for index, words in read.items() if words and index >= first}
    if not points:
        raise PointFileError("it gives nominal points alone; export the measured ones")
    if unmeasured := sum(not words for words in read.values()):
        warnings.append(left_out(unmeasured, "lines that give a nominal or a deviation"))
    usual = Counter(axis for words in points.values() for axis in words)
    roles = ["x", "y", *"z" * ("z" in usual), *"ijk" * all(usual[axis] == len(points) for axis in "ijk")]
    roles = ["feature"] * all(words.get("feature") for words in points.values()) + roles
    units = {UNIT_WORDS[unit.lower()] for line in rows.values() for *_, unit in _WORD.findall(line) if unit}
    if len(units) > 1:
        raise PointFileError(f"it states several units ({', '.join(sorted(units))}); keep one")
    table = [
        "" if index in read or _ONLY_BRACKETS.fullmatch(line) else line for index, line in enumerate(lines)
    ]
    for index, words in points.items():
        if missing := [role for role in roles if role not in words]:
            raise PointFileError(f"line {index + 1}: {missing[0]} is missing, or is not a number")
        table[index] = SHEET_SEPARATOR.join(words[role] for role in roles)
    columns = ",".join(
        f"{role}[{unit}]" if role in "xyz" else role for role in roles for unit in units or [""]
    )
    return Pasted(table, replace(options, columns=columns.replace("[]", ""), decimal="point"), warnings)


def _words(line: str, number: int) -> dict[str, str]:
    """The measured value of each axis, and the name. Empty for a line of nominals."""
    words: dict[str, str] = {}
    end, is_measured = 0, True
    for found in _WORD.finditer(line):
        said = set(words_of(line[end : found.start()]))
        if said & (MEASURED | NOMINAL | DEVIATION):
            is_measured = bool(said & MEASURED)
        end, axis = found.end(), found[1].lower()
        if is_measured and axis in words:
            raise PointFileError(f"line {number}: it gives {axis} twice, and does not say which is measured")
        if is_measured:
            words[axis] = found[2].replace(",", ".")
    if words and (first := _WORD.search(line)):
        kinds = "|".join(MEASURED | NOMINAL)
        words["feature"] = _name(re.sub(rf"(?i)\b(?:{kinds})\b", "", line[: first.start()]))
    return words


def _refuse_program(lines: list[str]) -> list[str]:
    """A digitiser writes one kind of move for each point. Anything more is a program, and so nominal."""
    moves = [
        line
        for line in lines
        if re.match(r"(?i)\s*(?:N\d+\s*)?[GM]\d+(?:\.\d)?(?:\s*[A-Z][-+.\d]|\s*$)", line)
    ]
    codes = {(letter.upper(), int(code)) for line in moves for letter, code in _G_WORD.findall(line)}
    motions = codes & {("G", 0), ("G", 1)}
    if len(motions) > 1 or codes & {("G", 2), ("G", 3), ("G", 31), ("G", 38), ("G", 91), ("M", 3), ("M", 4)}:
        raise PointFileError("this is a G-code program: it says where to move, and holds no measured points")
    return ["its lines are G-code moves, and their ends are taken for measured points"] * len(motions)
