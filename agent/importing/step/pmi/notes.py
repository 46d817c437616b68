"""Requirements in words or pictures, from which no measurement follows."""

import re
from collections import defaultdict
from collections.abc import Iterator

from agent.importing.step.exchange import Entity, Exchange
from agent.importing.step.pmi import wording
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.pictures import SEMANTIC, Picture
from agent.importing.step.stated import Callout, Unread

# Of the many properties that CAD systems write, those whose names speak of a requirement.
_REQUIREMENT = re.compile(
    r"toleran|thread|\btap(ped|ping)?\b|rough|texture|finish|\bR[az]\b|coat|plating|hardness|treatment|weld|"
    r"burr|\bnotes?\b|inspect|requirement|semantic text",
    re.IGNORECASE,
)
_READS_AS_ONE = re.compile(r"±|\+/-|ISO[ _-]?(?:2768|22081)|unless otherwise|\bR[az] ?\d", re.IGNORECASE)
# What a picture shows, by the names that writers give its lines.
_OF_A_FRAME = re.compile(
    r"^(?:flat|straight|round)ness$|ity$|^(?:position|parallelism|symmetry)$|profile|runout|^geometric tol"
)
_OF_WORDS = re.compile(r"^(?:note|label)$|rough|texture|weld")
_IN_WORDS = "it is stated in words; check it by other means"
_PICTURE = "the file has it only as a picture, with no values; read it from the drawing"
_MOST_PICTURES = 100


class Notes:
    def __init__(
        self, file: Exchange, pictures: list[Picture], aspects: Aspects, callouts: list[Callout]
    ) -> None:
        self._file, self._aspects = file, aspects
        self.callouts = {each.entity: wording.with_texts(each, []) for each in callouts}
        """With the texts that stand beside them."""
        self.texts: list[str] = []
        self.unread = [
            Unread(each.entity, each.name or "note", text, _IN_WORDS, kind=wording.kind_of(text))
            for each in self.callouts.values()
            for text in each.notes
            if not wording.only_repeats(text, each)
        ]
        self._labels: dict[str, int] = {}
        showing: dict[int, list[Picture]] = defaultdict(list)
        for picture in pictures:
            for each in picture.shows:
                showing[each.number].append(picture)
        said = set()
        for each in file.all("PROPERTY_DEFINITION"):
            if text := self._stated_text(each, is_shown=each.number in showing):
                said.add(each.number)
                self._read(each, text, showing.get(each.number, []))
        self.unread += self._only_drawn([each for each in pictures if not _is_stated(each, said)])
        if self._labels:
            first, reason = min(self._labels.values()), "they only name places and views"
            self.unread.append(Unread(first, "labels", ", ".join(self._labels), reason, is_waived=True))

    def _stated_text(self, definition: Entity, *, is_shown: bool) -> str:
        name, owner = definition.text("name"), definition.one("definition")
        if definition.is_a("PRODUCT_DEFINITION_SHAPE") or "validation" in name.lower():
            return ""
        links = definition.named_by("PROPERTY_DEFINITION_REPRESENTATION", "definition")
        items, description = self._items(definition), definition.text("description")
        named = [*(link.one("representation") for link in links), *items] if items else []
        names = " ".join([name, description, *(each.text("name") for each in named)])
        is_named = bool(_REQUIREMENT.search(names.replace("_", " ")))
        self.texts.append(text := _text(items, with_numbers=is_named))
        is_on_a_face = owner.is_a("SHAPE_ASPECT", *SEMANTIC)
        if is_named and is_on_a_face and not links:
            return wording.plain(description or name)
        return text if is_named or is_shown or is_on_a_face or _READS_AS_ONE.search(text) else ""

    def _read(self, definition: Entity, text: str, pictures: list[Picture]) -> None:
        name, owner = definition.text("name"), definition.one("definition")
        near = [each for picture in pictures for each in (picture, *picture.stands_with)]
        numbers = [number for each in near for number in each.callouts] + [owner.number] * owner.is_a(
            *SEMANTIC
        )
        if not numbers and owner.is_a("SHAPE_ASPECT"):
            numbers = [each.number for each in owner.named_by("GEOMETRIC_TOLERANCE", "target")]
        callouts = [
            wording.with_texts(self.callouts[n], [text]) for n in dict.fromkeys(numbers) if n in self.callouts
        ]
        self.callouts |= {each.entity: each for each in callouts}
        on = self._aspects(owner) if owner.is_a("SHAPE_ASPECT", *SEMANTIC) else None
        if _asks_nothing(text, callouts, near) or (on and self._aspects.is_elsewhere(on)):
            return
        is_text = name.lower() in ("", "semantic text")
        if is_text and wording.is_label(text, callouts):
            self._labels.setdefault(text, definition.number)
            return
        text = text if is_text else f"{name}: {text}"
        kind = wording.kind_of(text)
        title = next((each.name for each in pictures if each.name), kind if is_text else name)
        self.unread.append(Unread(definition.number, title, text, _IN_WORDS, on.faces if on else (), kind))

    def _items(self, definition: Entity) -> list[Entity]:
        """Its texts and numbers."""
        links = definition.named_by("PROPERTY_DEFINITION_REPRESENTATION", "definition")
        given = (link.one("representation") for link in links)
        outer = [self._file[number] for each in given for number in self._file.mentions(each.number)]
        items = (item for each in outer for item in each.many("elements") or [each])
        return [item for item in items if item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM") or item.reals("value")]

    def _only_drawn(self, pictures: list[Picture]) -> Iterator[Unread]:
        """One item each, unless they are datum symbols or very many."""
        groups: dict[str, list[Picture]] = defaultdict(list)
        for picture in pictures:
            on = [self._aspects(each) for each in picture.shows if each.is_a("SHAPE_ASPECT")]
            if self._aspects.is_elsewhere(*on):
                continue
            if picture.kind.startswith("datum") or len(pictures) > _MOST_PICTURES:
                groups[picture.kind or "annotation"].append(picture)
                continue
            faces, kind = tuple(face for each in on for face in each.faces), picture.kind or "annotation"
            yield Unread(
                picture.entity.number, picture.name or kind, self._caption(picture), _PICTURE, faces, kind
            )
        for kind, group in groups.items():
            names = list(dict.fromkeys(each.name or f"#{each.entity.number}" for each in group))
            text = f"{len(group)} of them: " + ", ".join(names[:_MOST_PICTURES])
            yield Unread(group[0].entity.number, f"{kind} pictures", text, _PICTURE, kind=kind)

    def _caption(self, picture: Picture) -> str:
        """The text that some writers add for checking what is drawn."""
        owners = picture.entity.named_by("CHARACTERIZED_ITEM_WITHIN_REPRESENTATION", "item")
        found = (each for owner in owners for each in owner.named_by("PROPERTY_DEFINITION", "definition"))
        items = [item for each in found for item in self._items(each)]
        return wording.plain(_text(items, with_numbers=False).replace("\\w", " "))


def _text(items: list[Entity], *, with_numbers: bool) -> str:
    pieces = []
    for item in items:
        if item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM"):
            pieces.append(item.text("description"))
        elif with_numbers:
            pieces.append(f"{item.text('name')} {item.reals('value')[0]:g}")
    return wording.plain(" ".join(pieces))


def _asks_nothing(text: str, callouts: list[Callout], near: list[Picture]) -> bool:
    if callouts:
        return any(wording.only_repeats(text, each) for each in callouts)
    is_target = any(each.is_a("DATUM_TARGET") for picture in near for each in picture.shows)
    return bool(near) and wording.only_describes_a_datum(text, is_target=is_target)


def _is_stated(picture: Picture, said: set[int]) -> bool:
    """A picture is linked to what it points at, too: a frame that points at datum A is not that datum."""
    is_said = any(each.number in said for each in picture.shows)
    if _OF_A_FRAME.search(picture.kind):
        return any(each.is_a("GEOMETRIC_TOLERANCE") for each in picture.shows)
    if picture.kind.endswith("dimension") and not any(each.is_a("DATUM_TARGET") for each in picture.shows):
        return any(each.callouts for each in (picture, *picture.stands_with * is_said))
    datums = () if _OF_WORDS.search(picture.kind) else ("DATUM", "DATUM_FEATURE")
    return is_said or any(each.is_a(*SEMANTIC, "DATUM_TARGET", *datums) for each in picture.shows)
