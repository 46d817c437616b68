"""Requirements in words or pictures, from which no measurement follows."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from agent.importing.step.exchange import Entity, Exchange
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.pictures import SEMANTIC, Picture
from agent.importing.step.stated import Dimension, Tolerance, Unread

_REQUIREMENT = re.compile(
    r"toleran|thread|\btap(ped|ping)?\b|rough|texture|finish|\bR[az]\b|coat|plating|hardness|treatment|weld|"
    r"burr|\bnotes?\b|inspect|requirement|semantic text",
    re.IGNORECASE,
)
# What only repeats the callout that it stands with: how many features, and of what sort.
_SAYS_NO_MORE = re.compile(
    r"(?:\d+ ?[X×]|\d+ (?:COPLANAR )?(?:SURFACES?|PLACES|PLCS?|HOLES)|THRU|[IO]\.D\.|[⌀Ø⌴⌵↧ ,.()])*+",
    re.IGNORECASE,
)
# What `with_texts` reads into a callout, or the callout's `notes` carry.
_QUALIFIES = re.compile(r"\b(?:S(?:IM|EP) REQT|AVG|MAX|MIN)\b")
_TARGET_SIZE = re.compile(r"[⌀Ø\d. X]+")
_MODIFIERS = {"SEP REQT": "separate_requirement", "AVG": "average"}
_LABEL = re.compile(r"[A-Z]{1,2}(?:\d{1,2}(?:\.\d{1,2})?)?")
_THREAD = re.compile(r"thread|\bM\d|\bUN[CFJRE]|\bNPT|\bBSP", re.IGNORECASE)
_SYMBOLS = {"diameter": "⌀", "counterbore": "⌴", "countersink": "⌵", "depth": "↧", "plus-minus": "±"}
_IN_WORDS = "it is stated in words; check it by other means"
_PICTURE = "the file has it only as a picture, with no values; read it from the drawing"
_MOST_PICTURES = 100


class Notes:
    def __init__(self, file: Exchange, pictures: list[Picture], aspects: Aspects) -> None:
        self._file, self._aspects = file, aspects
        self.beside: dict[int, list[str]] = defaultdict(list)
        """The texts that stand with each tolerance and dimension."""
        self.texts: list[str] = []
        self.unread: list[Unread] = []
        self._labels: list[Unread] = []
        showing: dict[int, list[Picture]] = defaultdict(list)
        for picture in pictures:
            for each in picture.shows:
                showing[each.number].append(picture)
        said = {
            each.number
            for each in file.all("PROPERTY_DEFINITION")
            if not each.is_a("PRODUCT_DEFINITION_SHAPE") and self._read(each, showing[each.number])
        }
        self.unread += self._only_drawn([each for each in pictures if not _is_stated(each, said)])
        if self._labels:
            names = ", ".join(dict.fromkeys(each.text for each in self._labels))
            reason = "they only name places and views"
            self.unread.append(Unread(self._labels[0].entity, "labels", names, reason, is_waived=True))

    def _read(self, definition: Entity, pictures: list[Picture]) -> bool:
        """Whether it says anything."""
        name, owner = definition.text("name"), definition.one("definition")
        if "validation" in name.lower() or owner.is_a("CHARACTERIZED_ITEM_WITHIN_REPRESENTATION"):
            return False
        is_named = bool(_REQUIREMENT.search(f"{name} {definition.text('description')}".replace("_", " ")))
        text = self._text(definition, with_numbers=is_named)
        self.texts.append(text)
        is_on_a_feature = owner.is_a("SHAPE_ASPECT", *SEMANTIC)
        if not text or not (is_named or pictures or is_on_a_feature):
            return False
        near = [each for picture in pictures for each in (picture, *picture.stands_with)]
        callouts = [number for each in near for number in each.callouts]
        callouts += [owner.number] if owner.is_a(*SEMANTIC) else []
        if not callouts and is_on_a_feature:
            callouts = [each.number for each in owner.named_by("GEOMETRIC_TOLERANCE", "target")]
        for number in dict.fromkeys(callouts):
            self.beside[number].append(text)
        on = self._aspects(owner) if is_on_a_feature else None
        if _only_repeats(text, near, callouts) or (on and self._aspects.is_elsewhere(on)):
            return True
        title = next((each.name for each in pictures if each.name), "")
        is_text = name.lower() in ("", "semantic text")
        if is_text and _LABEL.fullmatch(text) and not re.match(r"M\d|R\d", text):
            self._labels.append(Unread(definition.number, title, text, ""))
            return True
        text = text if is_text else f"{name}: {text}"
        kind = _kind_of(text)
        title = title or (kind if is_text else name)
        self.unread.append(Unread(definition.number, title, text, _IN_WORDS, on.faces if on else (), kind))
        return True

    def _text(self, definition: Entity, *, with_numbers: bool) -> str:
        links = definition.named_by("PROPERTY_DEFINITION_REPRESENTATION", "definition")
        given = (link.one("representation") for link in links)
        numbers = [number for each in given for number in self._file.mentions(each.number)]
        pieces = []
        for outer in (self._file[number] for number in numbers):
            for item in outer.many("elements") or [outer]:
                if item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM"):
                    pieces.append(item.text("description"))
                elif with_numbers and (values := item.reals("value")):
                    pieces.append(f"{item.text('name')} {values[0]:g}")
        return _plain(" ".join(piece for piece in pieces if piece != "/n"))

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
        return _plain(" ".join(self._text(each, with_numbers=False) for each in found).replace("\\w", " "))


def with_texts(callout: Tolerance | Dimension, texts: list[str]) -> Tolerance | Dimension:
    """Some writers give a qualifier only as text."""
    callout = replace(callout, notes=(*callout.notes, *texts))
    words = set(_QUALIFIES.findall(" ".join(callout.notes)))
    modifiers = [modifier for word, modifier in _MODIFIERS.items() if word in words]
    callout = replace(callout, modifiers=tuple(dict.fromkeys([*callout.modifiers, *modifiers])))
    if isinstance(callout, Tolerance) or callout.is_toleranced or callout.nominal is None:
        return callout
    limits = (callout.nominal if "MIN" in words else None, callout.nominal if "MAX" in words else None)
    return callout if limits == (None, None) else replace(callout, limits=limits)


def _only_repeats(text: str, near: list[Picture], callouts: list[int]) -> bool:
    if callouts:
        return bool(_SAYS_NO_MORE.fullmatch(_QUALIFIES.sub("", text)))
    if any(
        each.is_a("DATUM_TARGET") for picture in near for each in picture.shows
    ) and _TARGET_SIZE.fullmatch(text):
        return True
    return bool(near and _SAYS_NO_MORE.fullmatch(text))


def _is_stated(picture: Picture, said: set[int]) -> bool:
    return any(
        each.number in said or each.is_a(*SEMANTIC, "DATUM", "DATUM_FEATURE", "DATUM_TARGET")
        for each in picture.shows
    )


def _kind_of(text: str) -> str:
    if len(text) < 200 and _THREAD.search(text):
        return "thread"
    return "surface texture" if re.match(r"surface[ _](texture|rough|finish)", text.lower()) else "note"


def _plain(text: str) -> str:
    """On one line, without the signs of a CAD system's own font."""
    text = re.sub(r"#\{([\w-]{1,40})\}", lambda name: _SYMBOLS.get(name[1], f"[{name[1]}]"), text)
    return " ".join("".join(c if c.isprintable() or c.isspace() else "[symbol]" for c in text).split())
