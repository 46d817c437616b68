"""A fleet's results and changes of state, a line each."""

from datetime import datetime

from rich.text import Text

from agent.mqtt.messages import Status, counts_of
from agent.terminal.result_table import plain
from metrology.result import Result

COLOURS = {"pass": "green", "fail": "red", "inconclusive": "yellow", "error": "magenta"}
_MOST_NAMED = 5


def result_line(agent: str, result: Result) -> Text:
    faulty = [c.id for c in result.characteristics if c.verdict == "fail"]
    named = ", ".join(faulty[:_MOST_NAMED])
    if (unnamed := counts_of(result).get("fail", 0) - len(faulty[:_MOST_NAMED])) > 0:
        named += f" and {unnamed} more"
    words = [result.part, result.serial, result.run_id, named, result.message]
    return _line(agent, (result.verdict.upper(), f"bold {COLOURS[result.verdict]}"), words)


def status_line(agent: str, status: Status) -> Text:
    return _line(agent, (status.state, "dim"), [status.message])


def _line(agent: str, label: tuple[str, str], words: list[str | None]) -> Text:
    rest = plain("  ".join(filter(None, words)))
    return Text.assemble(f"{datetime.now():%H:%M:%S}  ", plain(agent), "  ", label, "  ", rest)
