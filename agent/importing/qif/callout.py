"""One characteristic of the file, and what becomes of it."""

from dataclasses import dataclass

from agent.files.names import unique_name
from agent.files.qif.elements import Element, NotCarriedError, in_words, is_true, kind_of, text_of
from agent.importing import record
from agent.importing.record import Entry, Frame

OF_ANY = "Attributes Description Name CharacteristicDesignator KeyCharacteristic"
OF_ANY += " FreeState StatisticalCharacteristic"
AS_ONE = "CommonZone CommonTolerance UnitedOrContinuousFeature"
_OF_ONE_SURFACE = (
    "Flatness",
    "Straightness",
    "Cylindricity",
    "Parallelism",
    "Perpendicularity",
    "Angularity",
)


@dataclass(eq=False, kw_only=True)
class Callout(record.Callout):
    item: Element
    """The nominal, where the file has no items."""
    nominal: Element
    definition: Element
    ids: set[str]
    """All that the plan uses so far."""
    is_compound: bool = False
    """It names a compound feature of QIF 2: several faces that count as one."""

    @property
    def kind(self) -> str:
        return kind_of(self.item)

    @property
    def is_combined(self) -> bool:
        if self.is_compound and self.kind in _OF_ONE_SURFACE:
            return True
        return any(is_true(self.definition, tag) for tag in AS_ONE.split())

    def part_id(self, suffix: str) -> str:
        return unique_name(f"{self.id}/{suffix}", self.ids)

    def hold_in_part_coordinates(self, entry: Entry, main_frame: Frame | None) -> None:
        if main_frame is None:
            entry.needs_alignment = True
        else:
            entry.frame = main_frame
            self.notes.append("The file judges it in the part's coordinates; its main frame stands for them.")


def refuse_unknown(element: Element, understood: str) -> None:
    """To pass over a modifier would change what is judged, so only the listed ones may be there."""
    for child in element:
        if child.tag not in understood.split() and text_of(child) not in ("false", "0"):
            raise NotCarriedError(f"plans lack its modifier: {in_words(child.tag)}")
