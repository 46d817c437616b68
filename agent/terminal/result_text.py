"""The words of a result's table, and the table as plain text for a pipe or a file."""

import unicodedata
from typing import NamedTuple

from agent import figures
from metrology.result import CharacteristicResult, Judgement, Result, UncheckedResult


class Row(NamedTuple):
    name: str
    aside: str
    """Follows the name, more faintly."""
    callout: str
    numbers: list[str]
    verdict: str


def printable(text: str) -> str:
    """Users' text, with no control characters at work in it."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def headings(result: Result) -> Row:
    numbers = [f"Value {result.units}", *["±U"] * _is_uncertain(result), "Lower", "Upper", "Used"]
    return Row("Characteristic", "", "Type", numbers, "Verdict")


def rows(result: Result) -> list[Row]:
    found, uncertain = [], _is_uncertain(result)
    for c in result.characteristics:
        callout = " ".join(filter(None, (c.type, c.modifier.replace("RFS", ""), "|".join(c.datums))))
        callout = " ".join(filter(None, (callout, figures.as_called_out(c).replace("−", "-"))))
        found.append(
            Row(c.id, f" {figures.words(c)}".rstrip(), callout, _numbers(c, c, uncertain), c.verdict)
        )
        found += [Row("", f"  {row.feature}", "", _numbers(c, row, uncertain), row.verdict) for row in c.rows]
    return found


def notes(result: Result) -> list[str]:
    found = [f"{c.id}: {c.message}" for c in result.characteristics if c.message]
    found += [_unchecked_note(entry) for entry in result.unchecked]
    found += figures.additions(result)
    return found + [f"warning: {warning}" for warning in figures.warnings(result)]


def summary(result: Result) -> str:
    """What follows the verdict on the last line."""
    names = filter(None, (result.part, result.serial, result.drawing and f"(drawing {result.drawing})"))
    return " ".join(names) + ": " + "; ".join(filter(None, (figures.tally(result), result.message)))


def as_text(result: Result, encoding: str) -> str:
    """A line to each row, however long."""
    lines = []
    if result.characteristics:
        table = [
            [printable(row.name + row.aside), printable(row.callout), *row.numbers, row.verdict]
            for row in (headings(result), *rows(result))
        ]
        widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
        lines = [_line(cells, widths) for cells in table]
        lines.insert(
            1, ("─" if encoding.lower().startswith("utf") else "-") * (sum(widths) + 2 * len(widths) - 2)
        )
    return "\n".join(
        [*lines, *map(printable, [*notes(result), f"{result.verdict.upper()} {summary(result)}"])]
    )


def _line(cells: list[str], widths: list[int]) -> str:
    padded = []
    for column, (cell, width) in enumerate(zip(cells, widths, strict=True)):
        room, is_number = " " * (width - _width(cell)), 2 <= column < len(cells) - 1
        padded.append(room + cell if is_number else cell + room)
    return "  ".join(padded).rstrip()


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text if not unicodedata.combining(c))


def _is_uncertain(result: Result) -> bool:
    return any(c.uncertainty is not None for c in result.characteristics)


def _unchecked_note(entry: UncheckedResult) -> str:
    note = f"not checked: {entry.id} {entry.type}: {entry.reason}"
    return "; ".join(filter(None, (note, figures.words(entry))))


def _numbers(characteristic: CharacteristicResult, judgement: Judgement, uncertain: bool) -> list[str]:
    unit = characteristic.unit
    places, share = figures.places_for(judgement, unit), figures.share_used(characteristic, judgement)
    numbers = (judgement.value, *[judgement.uncertainty] * uncertain, judgement.lower, judgement.upper)
    return [
        *(figures.number(number, unit, places).replace("−", "-") for number in numbers),
        "" if share is None else figures.percent(share),
    ]
