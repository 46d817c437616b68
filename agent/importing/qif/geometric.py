"""A feature control frame: its segments, their datums, and what stands beside the zone."""

from dataclasses import replace

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, in_words, is_true, text_of
from agent.importing.qif.callout import AS_ONE, OF_ANY, Callout, refuse_unknown
from agent.importing.qif.datums import Datums, NoFeatureError
from agent.importing.qif.features import Catalogue, Drawn
from agent.importing.qif.portions import limited
from agent.importing.qif.zones import per_unit_keys, zone_keys
from agent.importing.record import Entry, Keys
from metrology.plan import FORM

_OF_ZONE = (
    f"{OF_ANY} ToleranceValue ToleranceDualValue DatumReferenceFrameId MaterialCondition ZoneShape Extent "
    "SizeCharacteristicDefinitionId ProjectedToleranceZoneValue ProjectedToleranceZone OuterDisposition "
    f"UnequallyDisposedZone OffsetZone MedianFeature SeparateZone {AS_ONE} TangentPlane "
    "AssociatedTolerancedFeatureSpecificationElement"
)
# These only add to the zone's demand, so the zone itself can still be judged.
_REFINEMENTS = ("MaximumToleranceValue", "NotConvex")
_ON_A_GAUGE = ("position", "line-profile", "surface-profile")


def convert_geometric(catalogue: Catalogue, datums: Datums, callout: Callout, features: list[Drawn]) -> None:
    document, definition, nominal = catalogue.document, callout.definition, callout.nominal
    lower = [child for child in definition if "CompositeSegment" in child.tag]
    per_unit = [child for child in definition if child.tag.startswith("ToleranceZonePerUnit")]
    refuse_unknown(definition, " ".join([_OF_ZONE, *_REFINEMENTS, *(each.tag for each in lower + per_unit)]))
    if nominal.find("TargetValue") is not None and document.length(nominal, "TargetValue"):
        raise NotCarriedError("its zone lies about an offset target")
    for tag in (c.tag for c in definition if c.tag in _REFINEMENTS and text_of(c) != "false"):
        callout.leave_out(f"plans lack its {in_words(tag)}", callout.part_id(in_words(tag)))
    features, within = limited(catalogue, nominal, features)
    anchors = [drawn for datum in datums.all() for drawn in datum.features] if within else []

    def entry_of(id: str, segment: Element) -> Entry:
        keys = {"id": id} | zone_keys(document, callout, segment, features) | {"within": within}
        if keys["type"] in _ON_A_GAUGE:
            keys["simultaneous"] = _simultaneous(document, callout)
        return Entry(keys, features, anchors=anchors)

    upper = entry_of(callout.id, definition)
    _give_frame(document, datums, callout, upper)
    upper.keys |= _extent(catalogue, callout, features)
    callout.entries = [] if upper.keys["tolerance"] is None else [upper]
    for zone in per_unit:
        id = callout.part_id("per unit") if callout.entries else callout.id
        try:
            callout.entries += _per_unit(document, callout, entry_of(id, definition), zone)
        except NotCarriedError as error:
            callout.leave_out(str(error), id)
    for number, segment in enumerate(lower, 2):
        id = callout.part_id(f"segment {number}")
        try:
            refuse_unknown(segment, _OF_ZONE)
            entry = entry_of(id, segment)
            if segment.find("DatumReferenceFrameId") is not None:
                entry.frame = datums.frame(document.follow(segment, "DatumReferenceFrameId"))
        except NotCarriedError as error:
            callout.leave_out(str(error), id)
        else:
            entry.keys["composite"] = callout.id
            callout.entries.append(entry)


def _per_unit(document: Document, callout: Callout, entry: Entry, zone: Element) -> list[Entry]:
    """A rectangle that the file does not turn must hold both ways round."""
    entry.keys |= per_unit_keys(document, zone, entry.keys["type"])
    per = entry.keys["per"]
    if not isinstance(per, list) or per[0] == per[1] or entry.keys.get("direction") is not None:
        return [entry]
    callout.notes.append("The file does not say how its unit area lies, so it is judged both ways round.")
    turned = {"id": callout.part_id("per unit, turned"), "per": per[::-1]}
    return [entry, replace(entry, keys=entry.keys | turned)]


def _extent(catalogue: Catalogue, callout: Callout, features: list[Drawn]) -> Keys:
    extent = text_of(callout.definition, "Extent/*")
    if extent in ("", "UNDEFINED"):
        return {}
    if extent in ("ALL_AROUND", "ALL_AROUND_THIS_SIDE"):
        return {"all_around": True}
    # The plan has no model, so it cannot see a face that no feature has.
    is_whole = catalogue.solid.is_covered_by([face for drawn in features for face in drawn.faces])
    if extent == "ALL_OVER" and callout.kind == "SurfaceProfile" and is_whole:
        return {"all_over": True}
    words = extent[:100].replace("_", " ").lower()
    callout.leave_out("only the features that the file lists are judged", callout.part_id(words))
    return {}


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
