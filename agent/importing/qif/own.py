"""Characteristics that this program wrote, whose attribute holds the plan's keys as they were written."""

from agent.files.qif.document import Document
from agent.files.qif.elements import text_of
from agent.importing.plan_text import plain
from agent.importing.qif.callout import Callout
from agent.importing.qif.datums import Datums
from agent.importing.qif.features import Catalogue
from agent.importing.qif.limits import limits_of
from agent.importing.record import Entry, Frame, Keys

_MODIFIERS = {"MAXIMUM": "MMC", "LEAST": "LMC"}
_WAYS = ("deviations", "plus_minus", "min", "max", "iso_fit", "broken_edge", "leg")


def own_entry(catalogue: Catalogue, datums: Datums, callout: Callout, own: Keys) -> None:
    document, definition = catalogue.document, callout.definition
    if isinstance(unchecked := own.get("unchecked"), dict):
        callout.unchecked.append(unchecked)
        return
    keys: Keys = {"id": callout.id, "modifier": _MODIFIERS.get(text_of(definition, "MaterialCondition"))}
    if (per_unit := definition.find("*[ToleranceValuePerUnit]")) is not None:
        keys["tolerance"] = document.length(per_unit, "ToleranceValuePerUnit", pmi=True)
    elif own.get("type") in ("size", "distance", "angle", "coordinate"):
        own = _with_limits(document, callout, own)
    else:
        keys["tolerance"] = document.length(definition, "ToleranceValue", pmi=True)
    frame = Frame()
    if definition.find("DatumReferenceFrameId") is not None:
        frame = datums.frame(document.follow(definition, "DatumReferenceFrameId"))
    elif "datums" in own:
        named = (
            f
            for f in document.all("DatumReferenceFrames/*")
            if text_of(f, "Name").split("|") == own["datums"]
        )
        frame = next(map(datums.frame, named), frame)
    features = catalogue.all_of(document.follow_all(callout.item, "FeatureItemIds"))
    callout.entries = [Entry(keys | own, features, frame)]


def _with_limits(document: Document, callout: Callout, own: Keys) -> Keys:
    """As the plan wrote them, unless the file's own elements say otherwise: another program edited those."""
    limits = limits_of(document, callout)
    written = {key: value for key, value in own.items() if key != "worked_out"}
    if not limits.fit and plain(own.get("worked_out"), 8) == plain([limits.low, limits.high], 8):
        return written
    stated = {"iso_fit": limits.fit} if limits.fit else limits.as_keys()
    return written | dict.fromkeys(_WAYS) | stated
