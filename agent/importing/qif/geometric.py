"""A feature control frame: its segments, their datums, and what stands beside the zone."""

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, in_words, is_true, text_of
from agent.importing.qif.callout import OF_ANY, Callout, Entry, refuse_unknown
from agent.importing.qif.datums import Datums, NoFeatureError
from agent.importing.qif.features import Drawn
from agent.importing.qif.zones import zone_keys
from metrology.plan import FORM

_OF_ZONE = (
    f"{OF_ANY} ToleranceValue ToleranceDualValue DatumReferenceFrameId MaterialCondition ZoneShape Extent "
    "SizeCharacteristicDefinitionId ProjectedToleranceZoneValue ProjectedToleranceZone OuterDisposition "
    "UnequallyDisposedZone OffsetZone MedianFeature SeparateZone CommonZone"
)
# These only add to the zone's demand, so the zone itself can still be judged.
_REFINEMENTS = ("ToleranceZonePerUnit", "MaximumToleranceValue", "NotConvex")
_ON_A_GAUGE = ("position", "line-profile", "surface-profile")


def convert_geometric(document: Document, datums: Datums, callout: Callout, features: list[Drawn]) -> None:
    definition, nominal = callout.definition, callout.nominal
    lower = [child for child in definition if "CompositeSegment" in child.tag]
    refinements = [c.tag for c in definition if c.tag.startswith(_REFINEMENTS) and text_of(c) != "false"]
    if definition.find("ToleranceValue") is None and refinements:
        raise NotCarriedError(f"plans lack its {in_words(refinements[0])}")
    refuse_unknown(definition, " ".join([_OF_ZONE, *refinements, *(segment.tag for segment in lower)]))
    if nominal.find("TargetValue") is not None and document.length(nominal, "TargetValue"):
        raise NotCarriedError("its zone lies about an offset target")
    for tag in refinements:
        callout.leave_out(f"plans lack its {in_words(tag)}", callout.part_id(in_words(tag)))
    if text_of(definition, "Extent/ExtentEnum").startswith("ALL_OVER"):
        callout.leave_out("only the features that the file lists are judged", callout.part_id("all over"))

    upper = _segment(document, callout, callout.id, definition, features)
    _give_frame(document, datums, callout, upper)
    callout.entries = [upper]
    for number, segment in enumerate(lower, 2):
        id = callout.part_id(f"segment {number}")
        try:
            refuse_unknown(segment, _OF_ZONE)
            entry = _segment(document, callout, id, segment, features)
            if segment.find("DatumReferenceFrameId") is not None:
                entry.frame = datums.frame(document.follow(segment, "DatumReferenceFrameId"))
        except NotCarriedError as error:
            callout.leave_out(str(error), id)
        else:
            entry.keys["composite"] = callout.id
            callout.entries.append(entry)


def _segment(document: Document, callout: Callout, id: str, segment: Element, features: list[Drawn]) -> Entry:
    entry = Entry({"id": id} | zone_keys(document, callout, segment, features), features)
    if entry.keys["type"] in _ON_A_GAUGE:
        entry.keys["simultaneous"] = _simultaneous(document, callout)
    elif len(features) > 1 and is_true(segment, "CommonZone"):
        raise NotCarriedError("its features share one zone, which plans have only for position and profile")
    return entry


def _give_frame(document: Document, datums: Datums, callout: Callout, entry: Entry) -> None:
    kind, has_frame = entry.keys["type"], callout.definition.find("DatumReferenceFrameId") is not None
    is_programme = document.root.find("Features/FeatureItems/*") is not None
    if has_frame:
        frame = document.follow(callout.definition, "DatumReferenceFrameId")
        try:
            entry.frame = datums.frame(frame)
        except NoFeatureError:
            if not is_programme:
                raise
            entry.needs_alignment = True
            reason = (
                f"the file does not say which features make the frame {datums.letters(frame)}, so "
                f"{callout.id} is judged in the plan's coordinates, with no datum shift"
            )
            callout.leave_out(reason, callout.part_id("datums"))
            return
    if entry.frame.datums or kind in FORM:
        return
    if kind not in _ON_A_GAUGE:
        raise NotCarriedError("the file gives it no datum")
    # By an empty frame a measuring program means its current alignment; a drawing means a best fit.
    if (is_programme and has_frame) or callout.kind == "PointProfile":
        callout.hold_in_part_coordinates(entry, datums.main_frame)


def _simultaneous(document: Document, callout: Callout) -> bool | str | None:
    for number, group in enumerate(document.all("Characteristics/SimultaneousRequirementGroups/*"), 1):
        if callout.nominal in map(document.lookup, group.iterfind("CharacteristicNominalIds/*")):
            return text_of(group, "Requirement") == "SIM_REQ" and f"group {number}"
    return False if is_true(callout.definition, "SeparateZone") else None
