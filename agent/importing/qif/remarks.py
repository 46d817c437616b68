"""What the user of an imported plan must know, beyond the characteristics that were left out."""

import re

from agent.files.names import unique_name
from agent.files.qif.document import Document
from agent.files.qif.elements import text_of
from agent.importing.qif.features import Drawn
from agent.importing.record import Entry, Keys, features_of

_MOST_TEXT = 2000
_TOLERANCE = re.compile(r"\.\d|\d,\d|±|\+/-|2768|toler", re.IGNORECASE)


def gaps_of(document: Document, features: list[Drawn], ids: set[str]) -> list[Keys]:
    """`[[unchecked]]` entries that belong to no one characteristic."""
    gaps = []
    # A face that is larger than the patch that was probed could hide a fault.
    if names := ", ".join(drawn.name for drawn in features if set(drawn.assumed) - {"side"}):
        reason = f"the file does not say how far these reach, so only an assumed part is judged: {names}"
        gaps.append({"id": unique_name("assumed extents", ids), "type": "coverage", "reason": reason})
    if names := _without_side(features):
        reason = f"the file does not say whether these are holes or pins, so `side` is assumed: {names}"
        gaps.append({"id": unique_name("assumed sides", ids), "type": "side", "reason": reason})
    # A note that is drawn as strokes has only its label.
    drawn_notes = document.all("Product/NoteSet/*", "Product/NoteFlagSet/*")
    texts = [text_of(note, "Text") or note.get("label") for note in drawn_notes]
    # A part's notes are mostly its title and its author.
    texts += [
        text for text in map(text_of, document.all("Product/PartNoteSet/*/Text")) if _TOLERANCE.search(text)
    ]
    if notes := " | ".join(filter(None, dict.fromkeys(texts))):
        reason = f"the model's notes are not read, and may hold tolerances: {notes[:_MOST_TEXT]}"
        gaps.append({"id": unique_name("notes", ids), "type": "note", "reason": reason})
    return gaps


def remarks_on(entries: list[Entry], features: list[Drawn], *, has_unit: bool) -> list[str]:
    judged = set(features_of(entries))
    idle = ", ".join(drawn.name for drawn in features if drawn not in judged)
    unsided = _without_side(features)
    remarks = {
        f"Check `side` of {unsided} before a machine moves: the wrong one is a crash.": bool(unsided),
        "The file states no unit, which in QIF means metres. If that is wrong, give --units.": not has_unit,
        "Some characteristics have no datums, so the part must be aligned to the plan's coordinates.": any(
            entry.needs_alignment for entry in entries
        ),
        f"No characteristic names {idle}. If they belong to a pattern, add them to it.": bool(idle),
    }
    return [remark for remark, applies in remarks.items() if applies]


def _without_side(features: list[Drawn]) -> str:
    return ", ".join(drawn.name for drawn in features if "side" in drawn.assumed)


def why_empty(document: Document) -> str:
    others = [text_of(uri) for uri in document.all("ExternalQIFReferences/*/URI")]
    cure = f"; import the file that it refers to ({', '.join(others)})" if others else ""
    return f"it holds no characteristics and no features to measure{cure}"
