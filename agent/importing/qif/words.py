"""What the file says for people: descriptions, balloons, classes, places on the drawing, and its number."""

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, text_of
from agent.importing.qif.callout import Callout
from agent.importing.record import Keys

_MOST_TEXT, _MOST_WORDS = 1000, 200


def words_of(callout: Callout) -> Keys:
    """An item's word goes before its nominal's, and that before its definition's."""

    def first(*paths: str) -> str:
        holders = (callout.item, callout.nominal, callout.definition)
        texts = (text_of(holder, path) for holder in holders for path in paths)
        return next((text for text in texts if text not in ("", "UNDEFINED")), "")

    balloon = first("CharacteristicDesignator/Designator")
    is_its_id = balloon in ("", callout.id, first("Name"))
    description = ": ".join(filter(None, ["" if is_its_id else f"Balloon {balloon}", first("Description")]))
    level = first("CharacteristicDesignator/Criticality/LevelEnum").lower()
    level = level or first(*(f"CharacteristicDesignator/Criticality{tag}" for tag in ("/OtherLevel", "")))
    places = (first(f"LocationOnDrawing/{tag}") for tag in ("SheetNumber", "DrawingZone", "View"))
    return {
        "description": description[:_MOST_TEXT] or None,
        "criticality": level[:_MOST_WORDS] or None,
        "drawing_zone": "/".join(filter(None, places))[:_MOST_WORDS] or None,
    }


def drawing_number(document: Document, part: Element | None) -> str | None:
    drawings = [] if part is None else part.findall("DefinitionExternal/PrintedDrawing")
    numbers = (text_of(each, "DrawingNumber") for each in drawings or document.all(".//PrintedDrawing"))
    return ", ".join(filter(None, dict.fromkeys(numbers)))[:_MOST_WORDS] or None
