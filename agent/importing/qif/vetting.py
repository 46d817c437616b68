"""Moves to `[[unchecked]]` whatever the plan's own checks refuse, with their reason."""

import re
from collections.abc import Sequence

from agent.importing.qif.callout import Callout, Entry
from agent.importing.qif.datums import Datum
from agent.importing.qif.features import Drawn
from agent.importing.qif.features.stated import Keys
from agent.importing.qif.plan_text import PlanText, with_parents
from metrology.checking import parse_plan
from metrology.errors import PlanError


def datums_of(entries: Sequence[Entry]) -> list[Datum]:
    return list(dict.fromkeys(datum for entry in entries for datum in entry.frame.datums))


def features_of(entries: Sequence[Entry]) -> list[Drawn]:
    of_datums = [drawn for datum in datums_of(entries) for drawn in datum.features]
    return with_parents(
        [*of_datums, *(drawn for entry in entries for drawn in entry.features + entry.anchors)]
    )


def vet(callouts: Sequence[Callout], listed: list[Drawn], top: Keys, places: int) -> None:
    """Each entry is tried in a small plan, with the sizes and the upper segment that it rests on.

    `listed` features stand in the plan whatever becomes of the entries.
    """
    kept: list[Entry] = []
    pairs = [(callout, entry) for callout in callouts for entry in callout.entries]
    if not _refusal([entry for _, entry in pairs], listed, top, places):
        return
    for callout, entry in sorted(pairs, key=lambda pair: _turn(pair[1])):
        own = set(features_of([entry]))
        beneath = [
            other
            for other in kept
            if other.keys["id"] == entry.keys.get("composite")
            or (other.keys["type"] == "size" and own.intersection(other.features))
        ]
        # An upper segment brings its datums, and so their sizes.
        wider = set(features_of([e for e in beneath if e.keys["type"] != "size"]))
        beneath += [e for e in kept if e.keys["type"] == "size" and wider.intersection(e.features)]
        # Any feature of the plan may fix where a limited zone lies.
        others = [*listed, *features_of(kept)] if entry.keys.get("within") else []
        if reason := _refusal([*dict.fromkeys(beneath), entry], others, top, places):
            callout.entries.remove(entry)
            callout.leave_out(reason, entry.keys["id"])
        else:
            kept.append(entry)


def _turn(entry: Entry) -> tuple[bool, ...]:
    keys = entry.keys
    return keys.get("type") != "size", bool(keys.get("within")), "composite" in keys


def _refusal(entries: list[Entry], others: list[Drawn], top: Keys, places: int) -> str | None:
    text = PlanText(places)
    text.table("", top)
    text.features(with_parents([*others, *features_of(entries)]))
    text.datums(datums_of(entries))
    for entry in entries:
        text.characteristic(entry)
    try:
        parse_plan(str(text))
    except PlanError as error:
        return re.sub(r"^characteristics\[.*?\]\.", "", error.problems[0])
    return None
