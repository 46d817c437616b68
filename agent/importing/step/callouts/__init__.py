"""What a STEP file states, in a plan's words: features, datums and characteristics."""

from agent.importing.record import Callout, Entry, Keys, Record
from agent.importing.step.callouts.coverage import list_what_is_missed
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.dimensions import dimension_entries
from agent.importing.step.callouts.profiles import is_general
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, in_words
from agent.importing.step.callouts.tolerances import Tolerances
from agent.importing.step.stated import Dimension, Stated, Tolerance
from metrology.model import Model

__all__ = ["record_of"]

_LONGEST_NAME, _LONGEST_TEXT = 100, 1000
_BASIC_WITH_LIMITS = "the file calls it basic, and gives it limits too"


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
        list_what_is_missed(each, callout, sheet)
        flags = each.flags + (_BASIC_WITH_LIMITS,) * (isinstance(each, Dimension) and each.is_basic)
        if flags:
            callout.leave_out("; ".join(flags), f"{callout.id}/doubt")
    top = {
        "format": 1,
        "part": _cut(stated.part or source, _LONGEST_NAME),
        "revision": _cut(stated.revision, _LONGEST_NAME) or None,
        "units": sheet.units,
        "standard": sheet.standard,
        "general_tolerance": stated.general_tolerance or None,
        "model": model_name,
    }
    record = Record(source, top, list(callouts.values()), model=model, remarks=_remarks(stated, required))
    record.unchecked = _unread(stated)
    return record


def _is_required(callout: Tolerance | Dimension, stated: Stated) -> bool:
    if isinstance(callout, Tolerance):
        return True
    if callout.is_basic or callout.is_reference:
        low, high = callout.limits or callout.deviations or (0, 0)
        return not callout.is_reference and (low != high or bool(callout.fit))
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


def _unread(stated: Stated) -> list[Keys]:
    """Each has an id of its own, which is no callout's number, so that one can be settled alone."""
    items: dict[str, Keys] = {}
    for each in stated.unread:
        name = _cut(each.name, _LONGEST_NAME) or each.kind
        id = f"{name} #{each.entity}" if name in items or name[0].isdigit() else name
        id = f"{id}.{len(items)}" if id in items else id
        items[id] = {"id": id, "type": each.kind, "reason": f"{each.reason} (#{each.entity})"}
        items[id] |= {"description": _cut(each.text, _LONGEST_TEXT) or None, "waived": each.is_waived or None}
    return list(items.values())


def _cut(text: str, longest: int) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= longest else f"{text[: longest - 3]}..."


def _remarks(stated: Stated, required: list[Tolerance | Dimension]) -> list[str]:
    remarks = []
    if required and not stated.standard:
        remarks.append('The file names no standard, so ASME is assumed; for ISO, set standard = "iso".')
    if idle := len(stated.callouts) - len(required):
        remarks.append(f"Basic and reference dimensions ({idle}) are not listed: the model holds them.")
    if stated.elsewhere:
        remarks.append(f"{stated.elsewhere} more callouts are on the file's other solids.")
    return remarks
