"""A result as a table of characteristics."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent import figures
from metrology.result import CharacteristicResult, Judgement, Result, UncheckedResult

_STYLES = {"pass": "green", "fail": "bold red", "inconclusive": "yellow", "error": "bold magenta"}
_WIDTH_IN_A_PIPE = 160
_WIDTH_FOR_TYPES = 95


def plain(text: str, style: str = "") -> Text:
    """Users' text, with neither markup nor control characters at work in it."""
    return Text("".join(char if char.isprintable() else ascii(char)[1:-1] for char in text), style)


def print_result(result: Result, console: Console) -> None:
    if not console.is_terminal:
        console.width = max(console.width, _WIDTH_IN_A_PIPE)
    if result.characteristics:
        console.print(_table(result, with_types=console.width >= _WIDTH_FOR_TYPES))
    notes = [f"{c.id}: {c.message}" for c in result.characteristics if c.message]
    notes += [_unchecked_note(entry) for entry in result.unchecked]
    notes += figures.additions(result)
    notes += [f"warning: {warning}" for warning in figures.warnings(result)]
    for note in notes:
        console.print(plain(note), soft_wrap=True)
    summary = " ".join(
        filter(None, (result.part, result.serial, result.drawing and f"(drawing {result.drawing})"))
    )
    details = "; ".join(filter(None, (figures.tally(result), result.message)))
    verdict = Text(result.verdict.upper(), f"{_STYLES[result.verdict]} reverse")
    console.print(verdict, plain(f"{summary}: {details}"), soft_wrap=True)


def _unchecked_note(entry: UncheckedResult) -> str:
    note = f"not checked: {entry.id} {entry.type}: {entry.reason}"
    return "; ".join(filter(None, (note, figures.words(entry))))


def _table(result: Result, *, with_types: bool) -> Table:
    uncertain = any(c.uncertainty is not None for c in result.characteristics)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    table.add_column("Characteristic", overflow="fold")
    if with_types:
        table.add_column("Type", overflow="fold")
    for heading in (f"Value {result.units}", *["±U"] * uncertain, "Lower", "Upper", "Used"):
        table.add_column(heading, justify="right", overflow="fold", min_width=len(heading))
    table.add_column("Verdict", no_wrap=True)
    for c in result.characteristics:
        callout = " ".join(filter(None, (c.type, c.modifier.replace("RFS", ""), "|".join(c.datums))))
        callout = " ".join(filter(None, (callout, figures.as_called_out(c).replace("−", "-"))))
        name = plain(c.id) + plain(f" {figures.words(c)}".rstrip(), "dim")
        table.add_row(name, *[plain(callout)] * with_types, *_cells(c, c, uncertain))
        for row in c.rows:
            table.add_row(plain(f"  {row.feature}", "dim"), *[""] * with_types, *_cells(c, row, uncertain))
    return table


def _cells(characteristic: CharacteristicResult, judgement: Judgement, uncertain: bool) -> list[Text]:
    unit = characteristic.unit
    places, share = figures.places_for(judgement, unit), figures.share_used(characteristic, judgement)
    numbers = (judgement.value, *[judgement.uncertainty] * uncertain, judgement.lower, judgement.upper)
    return [
        *(Text(figures.number(number, unit, places).replace("−", "-")) for number in numbers),
        Text("" if share is None else figures.percent(share)),
        Text(judgement.verdict, _STYLES[judgement.verdict]),
    ]
