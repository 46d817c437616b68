"""A result as a table of characteristics."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from agent.terminal.result_text import as_text, headings, notes, printable, rows, summary
from metrology.result import Result

_STYLES = {"pass": "green", "fail": "bold red", "inconclusive": "yellow", "error": "bold magenta"}
_WIDTH_FOR_TYPES = 95


def plain(text: str, style: str = "") -> Text:
    """Users' text, with neither markup nor control characters at work in it."""
    return Text(printable(text), style)


def print_result(result: Result, console: Console) -> None:
    if not console.is_terminal:
        console.print(Text(as_text(result, console.encoding)), soft_wrap=True)
        return
    if result.characteristics:
        console.print(_table(result, with_types=console.width >= _WIDTH_FOR_TYPES))
    for note in notes(result):
        console.print(plain(note), soft_wrap=True)
    verdict = Text(result.verdict.upper(), f"{_STYLES[result.verdict]} reverse")
    console.print(verdict, plain(summary(result)), soft_wrap=True)


def _table(result: Result, *, with_types: bool) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    head = headings(result)
    table.add_column(head.name, overflow="fold")
    if with_types:
        table.add_column(head.callout, overflow="fold")
    for heading in head.numbers:
        table.add_column(heading, justify="right", overflow="fold", min_width=len(heading))
    table.add_column(head.verdict, no_wrap=True)
    for row in rows(result):
        name, verdict = plain(row.name) + plain(row.aside, "dim"), Text(row.verdict, _STYLES[row.verdict])
        table.add_row(name, *[plain(row.callout)] * with_types, *map(Text, row.numbers), verdict)
    return table
