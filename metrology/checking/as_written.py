"""Reads TOML so that a balloon number 7.10 is not 7.1, and a nominal 1.250 keeps its three places."""

import tomllib
from collections.abc import Iterator
from typing import Any

Table = dict[str, Any]

_TEXT_KEYS = ("id", "composite", "nominal", "criticality", "drawing_zone", "drawing")


def tables_as_written(text: str) -> Table:
    """As `tomllib.loads`, with the numbers that are names or go by their digits given as text."""
    tables = tomllib.loads(text)
    has_floats = any(isinstance(table.get(key), float) for table in _holders(tables) for key in _TEXT_KEYS)
    spelt = tomllib.loads(text, parse_float=_spelling) if has_floats else tables
    for table, twin in zip(_holders(tables), _holders(spelt), strict=True):
        table.update({key: str(twin[key]) for key in _TEXT_KEYS if type(table.get(key)) in (int, float)})
    return tables


def _spelling(digits: str) -> str:
    return digits.replace("_", "")


def _holders(tables: Table) -> Iterator[Table]:
    yield tables
    for entries in (tables.get("characteristics"), tables.get("unchecked")):
        for entry in entries if isinstance(entries, list) else ():
            if isinstance(entry, dict):
                yield entry
                yield from [entry["size"]] if isinstance(entry.get("size"), dict) else []
