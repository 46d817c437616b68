"""A result as CSV that Excel opens properly: a row for each characteristic."""

import io
import re

from agent.figures import as_called_out
from agent.reports.exports.figures import decimal
from metrology.result import Result

_TEXT = ("id", "type", "feature", "verdict")
_FIGURES = ("value", "nominal", "lower", "upper", "bonus", "margin", "uncertainty")
_OF_PART = ("part", "revision", "serial", "run_id", "finished")
_WORDS = ("description", "criticality", "drawing_zone")
_AS_DRAWN = ("callout", "limits_from", *_WORDS)
_BREAKS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_FORMULA_STARTS = (*"=+-@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def render_csv(result: Result) -> bytes:
    rows = [
        {key: getattr(c, key) for key in (*_TEXT, *_FIGURES, "unit", "modifier", "message", *_AS_DRAWN)}
        | {"feature": c.feature or " ".join(c.features), "datums": "|".join(c.datums)}
        | {"callout": c.callout or as_called_out(c)}
        for c in result.characteristics
    ]
    rows += [
        {"id": u.id, "type": u.type, "verdict": "waived" if u.waived else "unchecked", "message": u.reason}
        | {key: getattr(u, key) for key in _WORDS}
        for u in result.unchecked
    ]
    if not rows or (result.verdict == "error" and not result.characteristics):
        rows.insert(0, {"verdict": result.verdict, "message": result.message})
    of_part = {key: getattr(result, key) for key in _OF_PART} | {"part_verdict": result.verdict}
    columns = [*_TEXT, *_FIGURES, "unit", "modifier", "datums", "message", *of_part, *_AS_DRAWN, "drawing"]
    of_part["drawing"] = result.drawing
    text = io.StringIO()
    text.write(",".join(columns) + "\r\n")
    for row in rows:
        text.write(",".join(_cell((row | of_part).get(column)) for column in columns) + "\r\n")
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue().encode("utf-8-sig", "replace")


def _cell(value: object) -> str:
    if value is None or value == "":
        return ""
    if isinstance(value, float | int):
        return decimal(value)
    # An Excel that splits at semicolons starts a cell after each, whatever the quotes say.
    pieces = _BREAKS.sub(" ", str(value)).split(";")
    text = ";".join(
        f"'{piece}" if piece.lstrip(' "').startswith(_FORMULA_STARTS) else piece for piece in pieces
    )
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',;"') else text
