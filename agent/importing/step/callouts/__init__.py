"""What a STEP file states, in a plan's words: features, datums and characteristics."""

import re

from agent.importing.record import Callout, Entry, Record
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.dimensions import dimension_entries
from agent.importing.step.callouts.profiles import is_general
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, in_words
from agent.importing.step.callouts.tolerances import Tolerances
from agent.importing.step.stated import Dimension, Stated, Tolerance
from metrology.model import Model

__all__ = ["record_of"]

_TIMES = re.compile(r"(?<![\w.])(\d{1,4}) ?[X×](?![\w.]| ?[\d.]+ ?°)")


def record_of(stated: Stated, model: Model, source: str, model_name: str) -> Record:
    """`source` is the file's name, and `model_name` the way in which the plan names it."""
    sheet = Sheet(stated, model)
    datums = Datums(sheet)
    tolerances = Tolerances(sheet, datums)
    required = [each for each in stated.callouts if _is_required(each, stated)]
    callouts = {each: _callout(each, str(number)) for number, each in enumerate(required, start=1)}
    for each in sorted(required, key=_turn):
        callout = callouts[each]
        try:
            if each.unread:
                raise UncheckedError("; ".join(each.unread))
            if isinstance(each, Tolerance):
                _enter(callout, tolerances.entries(each, callout))
            else:
                _enter(callout, dimension_entries(each, sheet, callout))
        except UncheckedError as error:
            callout.leave_out(str(error))
        _count(each, callout)
        if each.flags:
            callout.leave_out(" ".join(each.flags), f"{callout.id}/doubt")
    top = {
        "format": 1,
        "part": stated.part or source,
        "revision": stated.revision or None,
        "units": sheet.units,
        "standard": sheet.standard,
        "general_tolerance": stated.general_tolerance or None,
        "model": model_name,
    }
    record = Record(source, top, list(callouts.values()), model=model, remarks=_remarks(stated, required))
    record.unchecked = [
        {"id": each.name, "type": each.kind, "reason": f"{each.reason} (#{each.entity})"}
        | {"description": each.text[:1000] or None, "waived": each.is_waived or None}
        for each in stated.unread
    ]
    return record


def _is_required(callout: Tolerance | Dimension, stated: Stated) -> bool:
    if isinstance(callout, Tolerance):
        return True
    if callout.is_basic or callout.is_reference:
        return False
    if callout.is_toleranced or callout.nominal is not None:
        return True
    # With no number, it is only the line that a frame or a datum stands on, if the size is given elsewhere.
    faces = {face for aspect in callout.on for face in aspect.faces}
    sizes = (each for each in stated.dimensions if each.is_toleranced and each.measures == callout.measures)
    return not faces or not any(faces <= set(size.on[0].faces) for size in sizes if size.kind == "size")


def _turn(callout: Tolerance | Dimension) -> tuple[bool, ...]:
    """A bonus rests on a size, a lower segment on its upper one, and a general profile on all the rest."""
    if isinstance(callout, Dimension):
        return ()
    return is_general(callout), callout.composite_under is not None


def _callout(stated: Tolerance | Dimension, id: str) -> Callout:
    kind = stated.kind if isinstance(stated, Tolerance) else stated.measures or stated.kind
    origin = f"#{stated.entity}"
    heading = ", ".join(filter(None, (stated.name, origin, *stated.notes)))
    return Callout(id, in_words(kind), notes=[heading], origin=origin)


def _enter(callout: Callout, entries: list[Entry]) -> None:
    for number, entry in enumerate(entries, start=1):
        entry.keys["id"] = callout.id if len(entries) == 1 else f"{callout.id}.{number}"
    callout.entries += entries


def _count(stated: Tolerance | Dimension, callout: Callout) -> None:
    """A callout that says 4X may be tied to one hole alone, and the others would pass unmeasured."""
    said = max((int(count) for note in stated.notes for count in _TIMES.findall(note)), default=0)
    features = {feature for entry in callout.entries for feature in entry.features}
    found = sum(len(each.keys["faces"]) if each.keys["type"] == "surface" else 1 for each in features)
    if callout.entries and callout.entries[0].keys["type"] in ("distance", "angle"):
        found = len(callout.entries)
    if 0 < found < said:
        reason = f"it says {said}X, but the file ties it to {found}; add the others"
        callout.leave_out(reason, f"{callout.id}/count")


def _remarks(stated: Stated, required: list[Tolerance | Dimension]) -> list[str]:
    remarks = []
    if required and not stated.standard:
        remarks.append('The file names no standard, so ASME is assumed; for ISO, set standard = "iso".')
    if idle := len(stated.callouts) - len(required):
        remarks.append(f"Basic and reference dimensions ({idle}) are not listed: the model holds them.")
    if stated.elsewhere:
        remarks.append(f"{stated.elsewhere} more callouts are on the file's other solids.")
    return remarks
