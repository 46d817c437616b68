"""A record as TOML that a person can read and edit."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import tomli_w

from agent.importing.record import Datum, Entry, Feature, Keys, Record, datums_of, features_of

_WIDTH = 110
_LIMITS = ("tolerance", "nominal", "iso_fit", "plus_minus", "deviations", "limits", "min", "max")
_FIRST_KEYS = ("id", "type", "features", *_LIMITS, "modifier", "datums")


def plan_text(record: Record, remarks: Sequence[str] = ()) -> str:
    blocks = [*_blocks(record, remarks), *_examples(record)]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def unchecked_of(record: Record) -> list[Keys]:
    own = [keys | callout.words for callout in record.callouts for keys in callout.unchecked]
    return own + record.unchecked


def plain(value: Any, places: int = 12) -> Any:
    """With Python's own numbers and lists in place of NumPy's."""
    if isinstance(value, dict):
        return {key: plain(item, places) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item, places) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return round(value, places) + 0.0 if isinstance(value, float) else value


def _blocks(record: Record, remarks: Sequence[str]) -> Iterator[list[str]]:
    places = record.places
    top = record.top | ({"aligned": True} if any(entry.needs_alignment for entry in record.entries) else {})
    tables = {key: value for key, value in top.items() if isinstance(value, dict)}
    lines = _comment(*remarks)
    for key in (key for key in top if key not in tables):
        lines += _comment(record.top_notes.get(key, "")) + _pairs({key: top[key]}, places)
    yield lines
    for name, keys in tables.items():
        lines = [f"[{_key(name)}]"]
        for key, value in keys.items():
            is_of_tables = isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())
            inner = _pairs(value if is_of_tables else {key: value}, places)
            lines += [f"{_key(key)}.{line}" for line in inner] if is_of_tables else inner
        yield lines
    yield from _features(record.all_features(), places)
    yield _datums(record.all_datums(), places)
    for callout in record.callouts:
        for number, entry in enumerate(callout.entries):
            notes = _comment(*(() if number else callout.notes))
            yield [*notes, *_characteristic(entry, callout.words, places)]
    for keys in unchecked_of(record):
        yield ["[[unchecked]]", *_pairs(keys, places)]


def _characteristic(entry: Entry, words: Keys, places: int) -> list[str]:
    names = {"features": [f.name for f in entry.features], "datums": entry.frame.references or None}
    return ["[[characteristics]]", *_pairs(dict.fromkeys(_FIRST_KEYS) | entry.keys | names | words, places)]


def _examples(record: Record) -> Iterator[list[str]]:
    known, has_datums = set(record.all_features()), bool(record.all_datums())
    usable = [
        e
        for e in record.examples
        if known.issuperset(features_of([e])) and not (has_datums and e.frame.datums)
    ]
    if usable:
        yield _comment("An example, with made-up tolerances. To use it, remove the # from the lines below.")
    for lines in [
        _datums(datums_of(usable), record.places),
        *(_characteristic(e, {}, record.places) for e in usable),
    ]:
        yield [f"# {line}" for line in lines]


def _features(features: Sequence[Feature], places: int) -> Iterator[list[str]]:
    """One that is given by its faces takes a line; one with typed nominals, a table."""
    has_lines = any("faces" in feature.keys and "origin" not in feature.keys for feature in features)
    lines, tables = ["[features]"], []
    for feature in features:
        notes, name = _comment(*feature.notes), _key(feature.name)
        keys = plain({"type": None} | feature.keys, places)
        line = f"{name} = {_value(keys)}"
        if has_lines and "origin" not in keys and len(line) <= 2 * _WIDTH:
            lines += [*notes, line]
        else:
            tables.append([*notes, f"[features.{name}]", *_pairs(keys, places)])
    yield from [lines, *tables] if len(lines) > 1 else tables


def _datums(datums: Sequence[Datum], places: int) -> list[str]:
    lines = ["[datums]"] * bool(datums)
    for datum in sorted(datums, key=lambda each: each.label):
        names = [feature.name for feature in datum.features]
        feature = names[0] if len(names) == 1 else names
        value = {"feature": feature} | datum.keys if datum.keys else feature
        lines += [*_comment(datum.note), *_pairs({datum.label: value}, places)]
    return lines


def _comment(*paragraphs: str) -> list[str]:
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in dict.fromkeys(paragraphs))
    wrapped = (textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False) for text in printable)
    return [f"# {line}" for lines in wrapped for line in lines]


def _pairs(keys: Keys, places: int) -> list[str]:
    lines = []
    for key, value in plain(keys, places).items():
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
