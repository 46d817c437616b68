"""Annotations as they are drawn, and which of the semantic ones each shows."""

from collections import defaultdict
from dataclasses import dataclass, field

from agent.importing.step.exchange import Entity, Exchange

SEMANTIC = ("GEOMETRIC_TOLERANCE", "DIMENSIONAL_SIZE", "DIMENSIONAL_LOCATION")
_DRAWN = ("DRAUGHTING_CALLOUT", "ANNOTATION_OCCURRENCE")


@dataclass(eq=False)
class Picture:
    entity: Entity
    kind: str
    """Such as `flatness`, `linear dimension` or `note`."""
    shows: list[Entity]
    """Semantic annotations, texts, and the aspects that it points at."""
    plane: Entity | None = None
    stands_with: list["Picture"] = field(default_factory=list, repr=False)

    @property
    def name(self) -> str:
        return self.entity.text("name")

    @property
    def callouts(self) -> list[int]:
        return [each.number for each in self.shows if each.is_a(*SEMANTIC)]


def read_pictures(file: Exchange) -> list[Picture]:
    planes = {number: plane for plane in file.all("ANNOTATION_PLANE") for number in plane.numbers("elements")}
    inner = {number for callout in file.all("DRAUGHTING_CALLOUT") for number in callout.numbers("elements")}
    numbers = {*file.numbers(*_DRAWN), *(number for number in planes if number in file)}
    numbers -= inner | set(file.numbers("ANNOTATION_PLANE"))
    pictures = {number: _picture(file[number], planes.get(number)) for number in sorted(numbers)}
    for link in file.all("DRAUGHTING_CALLOUT_RELATIONSHIP"):
        first, second = (pictures.get(link.one(end).number) for end in ("relating", "related"))
        if first and second:
            first.stands_with.append(second)
            second.stands_with.append(first)
    _link_the_rest(file, list(pictures.values()))
    return list(pictures.values())


def _picture(entity: Entity, plane: Entity | None) -> Picture:
    pieces = [entity, *entity.many("elements")]
    links = [link for each in pieces for link in each.named_by("DRAUGHTING_MODEL_ITEM_ASSOCIATION", "items")]
    shows = {each.number: each for link in links for each in link.many("definition")}
    kind = next(filter(None, (each.one("item").text("name") for each in pieces)), "")
    return Picture(entity, kind.lower(), list(shows.values()), plane)


def _link_the_rest(file: Exchange, pictures: list[Picture]) -> None:
    """Some writers link a picture to no tolerance, but give both one name. Each takes one picture at most."""
    shown = {number for picture in pictures for number in picture.callouts}
    free: dict[str, list[Entity]] = defaultdict(list)
    for entity in file.all("GEOMETRIC_TOLERANCE"):
        if entity.number not in shown and entity.text("name"):
            free[entity.text("name")].append(entity)
    for picture in pictures:
        if not picture.callouts and free.get(picture.name):
            picture.shows.append(free[picture.name].pop(0))
