"""Whether a callout's entries hold all that it is about. The rest would pass unmeasured."""

import re

from agent.importing.faces import Piece
from agent.importing.record import Callout, with_parents
from agent.importing.step.callouts.sheet import Sheet
from agent.importing.step.stated import Aspect, Dimension, Tolerance

_TIMES = re.compile(
    r"(?<![\w.])(\d{1,4}) ?(?:[X×](?![A-QT-Z\d.]| ?[\d.]+ ?°)|(?:COPLANAR )?SURFACES|PLACES|PLCS?|HOLES)",
    re.IGNORECASE,
)


def list_what_is_missed(stated: Tolerance | Dimension, callout: Callout, sheet: Sheet) -> None:
    if not callout.entries:
        return
    if not callout.unchecked and (apart := _named_and_apart(stated, callout, sheet)):
        reason = (
            f"it also names faces or edges ({apart}) that are not judged; add the features that they mean"
        )
        callout.leave_out(reason, f"{callout.id}/rest")
    said = max((int(count) for note in stated.notes for count in _TIMES.findall(note)), default=0)
    if (found := _count(callout)) < said:
        reason = f"it says {said}X, but the file ties it to {found}; add the others"
        callout.leave_out(reason, f"{callout.id}/count")


def _count(callout: Callout) -> int:
    if callout.entries[0].keys["type"] in ("distance", "angle"):
        return len(callout.entries)
    features = {feature for entry in callout.entries for feature in entry.features}
    return sum(len(each.keys["faces"]) if each.keys["type"] == "surface" else 1 for each in features)


def _named_and_apart(stated: Tolerance | Dimension, callout: Callout, sheet: Sheet) -> int:
    """Files name a hole's chamfer, floor and counterbore with it: what adjoins a judged face is let be."""
    on = stated.on if isinstance(stated, Tolerance) else Aspect(0, members=stated.on)
    features = with_parents(feature for entry in callout.entries for feature in entry.features)
    judged = {face for feature in features for face in sheet.faces.faces_of(feature)}
    apart: set[Piece] = {sheet.pieces.at(face) for face in on.faces if face not in judged}
    while near := {p for p in apart if any(judged.intersection(b.faces) for b in sheet.pieces.beside(p))}:
        judged.update(face for piece in near for face in piece.faces)
        apart -= near
    return len(apart) + sum(judged.isdisjoint(item.beside) for item in on.geometry if item.beside)
