"""Characteristics that this program wrote, whose attribute holds the keys for which QIF has no place."""

from agent.files.qif.elements import text_of
from agent.importing.qif.callout import Callout, Entry
from agent.importing.qif.datums import Datums, Frame
from agent.importing.qif.features import Catalogue
from agent.importing.qif.features.stated import Keys

_MODIFIERS = {"MAXIMUM": "MMC", "LEAST": "LMC"}


def own_entry(catalogue: Catalogue, datums: Datums, callout: Callout, own: Keys) -> None:
    document, definition = catalogue.document, callout.definition
    if isinstance(unchecked := own.get("unchecked"), dict):
        callout.unchecked.append(unchecked)
        return
    keys: Keys = {"id": callout.id, "modifier": _MODIFIERS.get(text_of(definition, "MaterialCondition"))}
    if definition.find("Tolerance") is None:
        keys["tolerance"] = document.length(definition, "ToleranceValue", pmi=True)
    elif callout.kind.startswith("Angle"):
        keys["limits"] = [document.angles(definition, f"Tolerance/{end}Value")[0] for end in ("Min", "Max")]
    else:
        keys["limits"] = [document.length(definition, f"Tolerance/{end}Value") for end in ("Min", "Max")]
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
