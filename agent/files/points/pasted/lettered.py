"""Rows with a letter before each number: `X1.5 Y2.5 Z3`, `x = 1.5, y = 2.5`."""

import re
from collections import Counter
from dataclasses import replace

from agent.files.points.dialect import SHEET_SEPARATOR
from agent.files.points.pasted.rows import NUMBER, ONLY_BRACKETS, Pasted, name_before
from agent.files.points.preamble import one_unit
from agent.files.points.remarks import is_remark
from agent.files.points.table import PointFileError, PointOptions, left_out
from agent.files.points.titles import DEVIATION, MEASURED, NOMINAL, UNIT_WORDS, words_of

_WORD = re.compile(
    rf"""(?<![^\W\d])([xyzijk])(?:\d+ ?(?==))?["']?\s*+[=:(]?\s*+"?((?:[-+] +)?{NUMBER})"""
    r"""(?=[\s;)\]}|"'a-zµ]|,(?!\d)|$)(?: ?(mm|in|inch|[uµ]m)\b)?""",
    re.IGNORECASE,
)
_G_CODE = re.compile(r"(?i)\s*(?:N\d+\s*)?[GM]\d+(?:\.\d)?(?:\s*[A-Z][-+.\d]|\s*$)")
_G_WORD = re.compile(r"(?<![^\W\d])([GM])0?(\d+)", re.IGNORECASE)


def axes_of(line: str) -> set[str]:
    return {axis.lower() for axis, *_ in _WORD.findall(line)} & {"x", "y", "z"}


def from_words(lines: list[str], options: PointOptions) -> Pasted:
    warnings = _refuse_program(lines)
    rows = {
        index: line for index, line in enumerate(lines) if not is_remark(line) and len(axes_of(line)) >= 1
    }
    read = {index: _words(line, index + 1) for index, line in rows.items()}
    first = next((index for index in rows if len(axes_of(rows[index])) >= 2), 0)
    points = {index: words for index, words in read.items() if words and index >= first}
    if not points:
        raise PointFileError("it gives nominal points alone; export the measured ones")
    if unmeasured := sum(not words for words in read.values()):
        warnings.append(left_out(unmeasured, "lines that give a nominal or a deviation"))
    usual = Counter(axis for words in points.values() for axis in words)
    roles = ["x", "y", *"z" * ("z" in usual), *"ijk" * all(usual[axis] == len(points) for axis in "ijk")]
    roles = ["feature"] * all(words.get("feature") for words in points.values()) + roles
    units = {UNIT_WORDS[unit.lower()] for line in rows.values() for *_, unit in _WORD.findall(line) if unit}
    if not units and any(re.search(r"(?i)\bG20\b", line) for line in lines[:first]):
        units = {"in"}
    table = [
        "" if index in read or ONLY_BRACKETS.fullmatch(line) or _G_CODE.match(line) else line
        for index, line in enumerate(lines)
    ]
    for index, words in points.items():
        if missing := [role for role in roles if role not in words]:
            raise PointFileError(f"line {index + 1}: {missing[0]} is missing, or is not a number")
        table[index] = SHEET_SEPARATOR.join(words[role] for role in roles)
    columns = ",".join(roles)
    return Pasted(table, replace(options, columns=columns, decimal="point"), warnings, one_unit(units))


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
            words[axis] = found[2].replace(",", ".").replace(" ", "")  # Fanuc pads after the sign
    if words and (first := _WORD.search(line)):
        kinds = "|".join(MEASURED | NOMINAL)
        words["feature"] = name_before(re.sub(rf"(?i)\b(?:{kinds})\b", "", line[: first.start()]))
    return words


def _refuse_program(lines: list[str]) -> list[str]:
    """A digitiser writes one kind of move for each point. Anything more is a program, and so nominal."""
    moves = filter(_G_CODE.match, lines)
    codes = {(letter.upper(), int(code)) for line in moves for letter, code in _G_WORD.findall(line)}
    motions = codes & {("G", 0), ("G", 1)}
    if len(motions) > 1 or codes & {("G", 2), ("G", 3), ("G", 31), ("G", 38), ("G", 91), ("M", 3), ("M", 4)}:
        raise PointFileError("this is a G-code program: it says where to move, and holds no measured points")
    return ["its lines are G-code moves, and their ends are taken for measured points"] * len(motions)
