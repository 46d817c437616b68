import io

import click
from rich.console import Console

from agent.terminal.result_table import print_result
from agent.terminal.result_text import as_text
from tests.support.workpiece import block, callout


def result():
    entries = [callout("flatness", "top front", tolerance=0.1, id=name) for name in ("平面度", "[bold]a")]
    return block().evaluate(*entries)


def test_a_terminal_and_a_pipe_show_the_same_table():
    found, console = (
        result(),
        Console(file=io.StringIO(), force_terminal=True, width=150, legacy_windows=False),
    )
    print_result(found, console)
    shown = [line.rstrip() for line in click.unstyle(console.file.getvalue()).splitlines()]
    assert shown == as_text(found, "utf-8").splitlines()
    assert shown[-1] == "PASS test: 2 pass"


def test_a_code_page_gets_a_rule_that_it_can_write():
    assert set(as_text(result(), "cp1252").splitlines()[1]) == {"-"}
