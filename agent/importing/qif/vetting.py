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
    return with_parents([*of_datums, *(drawn for entry in entries for drawn in entry.features)])


def vet(callouts: Sequence[Callout], top: Keys, places: int) -> None:
    """Each entry is tried in a small plan, with the sizes and the upper segment that it rests on."""
    kept: list[Entry] = []
    pairs = [(callout, entry) for callout in callouts for entry in callout.entries]
    for callout, entry in sorted(
        pairs, key=lambda pair: (pair[1].keys.get("type") != "size", "composite" in pair[1].keys)
    ):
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
        if reason := _refusal([*dict.fromkeys(beneath), entry], top, places):
            callout.entries.remove(entry)
            callout.leave_out(reason, entry.keys["id"])
        else:
            kept.append(entry)


def _refusal(entries: list[Entry], top: Keys, places: int) -> str | None:
    text = PlanText(places)
    text.table("", top)
    text.features(features_of(entries))
    text.datums(datums_of(entries))
    for entry in entries:
        text.characteristic(entry)
    try:
        parse_plan(str(text))
    except PlanError as error:
        return re.sub(r"^characteristics\[.*?\]\.", "", error.problems[0])
    return None
