"""Balloon numbers, descriptions, classes, and the drawing that they stand on."""

from agent.files.qif.elements import Element
from agent.reports.exports.qif.tree import Children, Ids, counted, leaf, node
from metrology.plan import Characteristic, Plan, Unchecked

_LEVELS = ("MINOR", "MAJOR", "CRITICAL", "KEY")


def naming(entry: Characteristic | Unchecked) -> Children:
    """The elements with which its item begins."""
    word = entry.criticality
    level = leaf("LevelEnum", word.upper()) if word.upper() in _LEVELS else leaf("OtherLevel", word)
    criticality = node("Criticality", level) if word else None
    return [
        leaf("Description", entry.description or None),
        leaf("Name", entry.id),
        node("CharacteristicDesignator", leaf("Designator", entry.id), criticality),
    ]


def location(entry: Characteristic | Unchecked, ids: Ids) -> Element | None:
    if not entry.drawing_zone:
        return None
    sheet, _, zone = entry.drawing_zone.rpartition("/")
    place = leaf("SheetNumber", sheet or None), leaf("DrawingZone", zone)
    return node("LocationOnDrawing", leaf("DrawingId", ids("drawing")), *place)


def external_definitions(plan: Plan, ids: Ids) -> Element | None:
    """The drawing and the CAD model."""
    named = []
    entries: list[Characteristic | Unchecked] = [*plan.characteristics, *plan.unchecked]
    if plan.drawing or any(entry.drawing_zone for entry in entries):
        about = leaf("Version", plan.revision or None), leaf("DrawingNumber", plan.drawing or None)
        named.append(node("PrintedDrawing", leaf("Name", plan.part), *about, id=ids("drawing")))
    if plan.model:
        file = node("File", leaf("Name", plan.model))
        named.append(node("DigitalModel", leaf("Name", plan.part), file, id=ids("model")))
    if (definitions := counted("DefinitionExternal", named)) is not None:
        definitions.set("id", str(ids("external")))
    return definitions
