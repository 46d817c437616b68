"""Points from text: a format with a signature, or else a table, however it is laid out."""

import re
from collections.abc import Collection
from dataclasses import replace

from agent.files.points.delimited import parse_table
from agent.files.points.doubts import refuse_cut_number
from agent.files.points.naming import match_names
from agent.files.points.signatures import reader_of
from agent.files.points.table import PointFileError, PointOptions, PointTable

_SAMPLE = 10_000
_WIDEST_GAP = 500
_MOST_SEARCHED = 2_000_000
# Cheap tests that spare a plain table the readers behind them.
_MAY_BE_PASTED = re.compile(
    r"""[(\[{<]\s{0,40}[-+.\d]|[xX]["']? *+[=:(,;\t]? *+"?[-+.\d]|\d ?(?:mm|in|[uµ]m)\b"""
    r"|^[^\n,;]{1,60}[ :=)][-+.\d]++ ?[,;] ?[-+.\d]",
    re.MULTILINE,
)
_MAY_BE_BY_AXIS = re.compile(r"(?<![a-zA-Z])[xX](?![a-z])[^\n\d]{0,40}\d")
_MAY_BE_GRID = re.compile(
    r"^[ \"]*(?:[yYxX] ?[\\/] ?[xXyY])?\"?(?:[,;\t\x1f] *[-+\d.]+){3}"
    r"|^[ \"]*0[.0eE+]*+(?:[,;\t\x1f \"]++[-+\d.eE]++){3}",
    re.MULTILINE,
)


def parse_text(text: str, options: PointOptions, names: Collection[str] = ()) -> PointTable:
    """`names` are the plan's features, if there is a plan."""
    if " " * _WIDEST_GAP in text[:_MOST_SEARCHED]:
        text = re.sub(f" {{{_WIDEST_GAP},}}", "  ", text)  # patterns take quadratic time over such runs
    if "```" in text[:_SAMPLE]:
        text = re.sub(r"(?m)^```\w*$", "", text)  # copied from a chat or a wiki
    lines = text.split("\n")
    if options.skip_rows:
        lines[: options.skip_rows] = [""] * min(options.skip_rows, len(lines))
        text = "\n".join(lines)
    if reader := reader_of(text):
        refuse_cut_number(lines)
        return reader(lines, options)
    head = text[:_SAMPLE]
    if options.spacing or (not options.columns and _MAY_BE_GRID.search(head[:1000])):
        from agent.files.points.machines.height_maps import read_matrix

        if grid := read_matrix(lines, options):
            refuse_cut_number(lines)
            return grid
    if _MAY_BE_BY_AXIS.search(head) and not head.lstrip().startswith(("{", "[\n", "[{")):
        from agent.files.points.machines.axis_lines import read_axis_lines

        if report := read_axis_lines(lines, options, names):
            return report
    if _MAY_BE_PASTED.search(head):
        from agent.files.points.pasted import as_table

        if pasted := as_table(lines, options):
            table = _table_or_blocks(pasted.lines, pasted.options, names).warned(*pasted.warnings)
            return replace(table, units=pasted.units or table.units)
    return _table_or_blocks(lines, options, names)


def _table_or_blocks(lines: list[str], options: PointOptions, names: Collection[str]) -> PointTable:
    try:
        table = parse_table(lines, options, names)
    except PointFileError:
        from agent.files.points.blocks import read_blocks

        if blocks := read_blocks(lines, options, names):
            return blocks
        raise
    is_named = table.labels is not None and (not names or match_names(table.rows_by_label(), names))
    if is_named or table.rows is None or table.rows.max(initial=0) <= len(table.rows):
        return table
    from agent.files.points.blocks import named

    return named(table, lines, options, names)
