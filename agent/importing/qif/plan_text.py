"""A plan as TOML that a person can read and edit."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import tomli_w

from agent.importing.qif.callout import Entry
from agent.importing.qif.datums import Datum
from agent.importing.qif.features import Drawn
from agent.importing.qif.features.stated import Keys, plain

_WIDTH = 110
_FIRST_KEYS = (
    "id",
    "type",
    "features",
    "tolerance",
    "nominal",
    "iso_fit",
    "limits",
    "min",
    "max",
    "modifier",
    "datums",
)


def with_parents(features: Iterable[Drawn]) -> list[Drawn]:
    return list(dict.fromkeys(each for drawn in features for each in (*with_parents(drawn.parents), drawn)))


def comment(*paragraphs: str) -> list[str]:
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in dict.fromkeys(paragraphs))
    return [f"# {line}" for text in printable for line in textwrap.wrap(text, _WIDTH - 2)]


class PlanText:
    def __init__(self, places: int) -> None:
        self._places = places
        self._lines: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self._lines).strip() + "\n"

    def table(self, heading: str, keys: Keys, notes: Sequence[str] = ()) -> None:
        self._lines += ["", *comment(*notes), *filter(None, [heading]), *self._pairs(keys)]

    def features(self, features: Sequence[Drawn]) -> None:
        for drawn in features:
            self.table(f"[features.{_key(drawn.name)}]", drawn.keys, drawn.notes)

    def datums(self, datums: Sequence[Datum]) -> None:
        self._lines += ["", "[datums]"] * bool(datums)
        for datum in sorted(datums, key=lambda each: each.label):
            names = [drawn.name for drawn in datum.features]
            feature = names[0] if len(names) == 1 else names
            value = {"feature": feature} | datum.keys if datum.keys else feature
            self._lines += [*comment(datum.note), *self._pairs({datum.label: value})]

    def characteristic(self, entry: Entry, notes: Sequence[str] = (), words: Keys | None = None) -> None:
        keys = {
            "features": [drawn.name for drawn in entry.features],
            "datums": entry.frame.references or None,
        }
        self.table(
            "[[characteristics]]", dict.fromkeys(_FIRST_KEYS) | entry.keys | keys | (words or {}), notes
        )

    def _pairs(self, keys: Keys) -> list[str]:
        lines = []
        for key, value in plain(keys, self._places).items():
            line = f"{_key(key)} = {_value(value)}"
            if len(line) > _WIDTH and isinstance(value, list):
                line = "\n".join([f"{_key(key)} = [", *_filled([_value(item) for item in value]), "]"])
            lines.append(line)
        return lines


def _filled(items: list[str]) -> list[str]:
    lines: list[str] = []
    for item in items:
        if not lines or len(lines[-1]) + len(item) + 2 > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {item},"
    return lines


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    return tomli_w.dumps({"v": value})[4:].strip().removesuffix(".0")
