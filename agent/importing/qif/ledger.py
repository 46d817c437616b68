"""Counts the file's characteristics and features against the plan's, so that none is lost unseen."""

from collections.abc import Iterator

from agent.files.names import unique_name
from agent.files.qif.document import Document
from agent.files.qif.elements import Element, in_words, kind_of, text_of
from agent.importing.qif.callout import Callout
from agent.importing.qif.features import Drawn, drawn_among
from agent.importing.record import Entry, Keys, features_of
from metrology.features import nominal_sizes

_ASPECTS = tuple(f"Characteristic{aspect}" for aspect in ("Definition", "Nominal", "Item", "Measurement"))
_MOST_NAMED = 30


def unaccounted(document: Document, callouts: list[Callout], ids: set[str]) -> Iterator[Keys]:
    """For each characteristic that no callout stands for, wherever in the file it is."""
    known = {element for c in callouts for element in (c.item, c.nominal, c.definition)}
    strays: dict[tuple[str, str], list[str]] = {}
    for element in document.root.iter("*"):
        if (
            element.tag.endswith(_ASPECTS)
            and element not in known
            and (reason := _why_lost(document, element))
        ):
            name = text_of(element, "Name") or f"id {element.get('id')}"
            strays.setdefault((in_words(kind_of(element))[:100], reason), []).append(name[:40])
    for (kind, reason), names in strays.items():
        listed = ", ".join(names[:_MOST_NAMED])
        yield {"id": unique_name(f"unplaced {kind}", ids), "type": kind, "reason": f"{reason}: {listed}"}


def _why_lost(document: Document, element: Element) -> str | None:
    if element.tag.endswith("Measurement"):
        is_known = document.lookup(element.find("CharacteristicItemId")) is not None
        return None if is_known else "the file reports on these, but does not define them"
    if element.tag.endswith("Definition"):
        is_basic = element.find("NonTolerance") is not None
        return None if is_basic else "the file states these tolerances, but ties them to no feature"
    return "these stand where QIF lists no characteristics"


def unnamed_twins(entries: list[Entry], features: list[Drawn], ids: set[str]) -> Iterator[Keys]:
    """Some exporters name only a pattern's first feature, and list the rest to be measured for nothing."""
    judged = set(features_of(entries))
    alike: dict[object, list[str]] = {}
    for entry in entries:
        for drawn in drawn_among(entry.features):
            alike.setdefault(_sort_of(drawn), []).append(entry.keys["id"])
    twins = [
        drawn for drawn in features if drawn not in judged and _sort_of(drawn) and _sort_of(drawn) in alike
    ]
    if twins:
        names = ", ".join(drawn.name for drawn in twins[:_MOST_NAMED])
        others = ", ".join(
            [*dict.fromkeys(id for drawn in twins for id in alike[_sort_of(drawn)])][:_MOST_NAMED]
        )
        reason = f"no characteristic names {names}, which may belong to the patterns of {others}"
        yield {"id": unique_name("rest of patterns", ids), "type": "pattern", "reason": reason[:2000]}


def _sort_of(drawn: Drawn) -> tuple[object, ...]:
    """Empty for a feature that has no size."""
    if not drawn.geometry.has_size:
        return ()
    sizes = (round(size, 4) for size in nominal_sizes(drawn.geometry).values())
    return drawn.keys["type"], *sizes
