"""Shape aspects: from what an annotation is attached to, down to the model's faces."""

from functools import cached_property

from agent.importing.step.exchange import Entity, Exchange
from agent.importing.step.pmi.geometry import GeometryReader
from agent.importing.step.pmi.solids import faces_by_entity, faces_of_solid
from agent.importing.step.stated import Aspect, Geometry
from metrology.model import Model

_SOLIDS = ("MANIFOLD_SOLID_BREP", "TESSELLATED_SOLID")
_USAGE = "ITEM_IDENTIFIED_REPRESENTATION_USAGE"
_GROUPS = ("COMPOSITE_SHAPE_ASPECT", "DERIVED_SHAPE_ASPECT")
_NO_MEMBERS = ("DATUM", "DATUM_TARGET", "TOLERANCE_ZONE", "DATUM_SYSTEM", "GENERAL_DATUM_REFERENCE")
_ENDS_OF_BETWEEN = ("start", "end", "start_of_between", "end_of_between")
_DEEPEST = 24
_MOST_MEMBERS = 50_000  # counted as a tree, since aspects that share members would grow without bound


class Aspects:
    def __init__(self, file: Exchange, model: Model) -> None:
        self._file, self._solids = file, set(model.solid_ids)
        self._faces = faces_by_entity(file, model)
        self.geometry = GeometryReader(file, self._faces, model.placement)
        self._read: dict[int, Aspect] = {}
        self._sizes: dict[int, int] = {}
        self._depths: dict[int, int] = {}
        self._open: set[int] = set()
        self._elsewhere: set[int] = set()

    def __call__(self, entity: Entity) -> Aspect:
        number = entity.number
        if number in self._open or len(self._open) > _DEEPEST or not entity:
            return Aspect(number, is_incomplete=True)
        if number not in self._read:
            self._open.add(number)
            self._read[number] = self._aspect(entity)
            self._open.remove(number)
        return self._read[number]

    def is_elsewhere(self, *aspects: Aspect) -> bool:
        """Whether these lie wholly on solids that the model leaves out."""
        return any(each.entity in self._elsewhere for each in aspects) and not any(a.faces for a in aspects)

    def _aspect(self, entity: Entity) -> Aspect:
        members = tuple(map(self, _members(entity)))
        size = 1 + sum(self._sizes.get(each.entity, 1) for each in members)
        depth = 1 + max((self._depths.get(each.entity, 0) for each in members), default=0)
        if size > _MOST_MEMBERS or depth > _DEEPEST:
            return Aspect(entity.number, is_incomplete=True)
        self._sizes[entity.number], self._depths[entity.number] = size, depth
        faces: list[int] = []
        geometry: list[Geometry] = []
        is_whole = entity.is_a("PRODUCT_DEFINITION_SHAPE")
        is_incomplete = any(each.is_incomplete for each in members)
        # A pattern's member that names nothing has lost its faces.
        is_incomplete |= entity.is_a("COMPOSITE_GROUP_SHAPE_ASPECT") and any(map(_is_empty, members))
        for usage in entity.named_by(_USAGE, "definition"):
            space = self.geometry.space(usage.one("representation"))
            is_incomplete |= not usage.has("items")
            for item in self._items(usage):
                if item.number in self._faces:
                    faces += self._faces[item.number]
                elif item.number in self._of_other_solids:
                    self._elsewhere.add(entity.number)
                    is_incomplete = True
                elif item.is_a(*_SOLIDS):
                    is_whole = True
                elif (
                    item.number not in self._of_solids
                    and space
                    and (found := self.geometry.read(item, space))
                ):
                    geometry.append(found)
                else:
                    is_incomplete = True
        if any(each.entity in self._elsewhere for each in members):
            self._elsewhere.add(entity.number)
        return Aspect(
            entity.number,
            entity.text("name"),
            _kind(entity),
            tuple(dict.fromkeys(faces)),
            tuple(geometry),
            members,
            is_whole or any(each.is_whole_part for each in members),
            is_incomplete,
        )

    def _items(self, usage: Entity) -> list[Entity]:
        """With each set, shell or chain of curves in pieces."""
        items, seen, waiting = [], set(), usage.many("items")[::-1]
        while waiting:
            if (item := waiting.pop()).number in seen:
                continue
            seen.add(item.number)
            if item.has("elements"):
                waiting += item.many("elements")[::-1]
            elif item.number not in self._faces and "triangulated_face" in item.kind:
                linked = [
                    self._file[each] for each in self._file.mentions(item.number) if each in self._faces
                ]
                items += linked or [item]
            else:
                items.append(item)
        return items

    @cached_property
    def _of_solids(self) -> set[int]:
        return self._faces_of(self._solids)

    @cached_property
    def _of_other_solids(self) -> set[int]:
        """A solid that is only the tessellated twin of the model's counts as none."""
        others = set(self._file.numbers("MANIFOLD_SOLID_BREP")) - self._solids
        return set() if 0 in self._solids or not self._solids else others | self._faces_of(others)

    def _faces_of(self, solids: set[int]) -> set[int]:
        return {face for solid in solids for face in faces_of_solid(self._file, solid)}


def _is_empty(aspect: Aspect) -> bool:
    return not (aspect.own_faces or aspect.own_geometry or aspect.members or aspect.is_whole_part)


def _members(entity: Entity) -> list[Entity]:
    if entity.is_a("DIMENSIONAL_LOCATION"):
        return [entity.one("relating"), entity.one("related")]
    if entity.is_a("DIMENSIONAL_SIZE") and entity.numbers("applies_to") != [entity.number]:
        return entity.many("applies_to")
    if entity.is_a("DATUM"):
        features = [each for each in _above(entity) if each.is_a("DATUM_FEATURE") and not _is_bare(each)]
        return [] if entity.named_by(_USAGE, "definition") else features
    if entity.is_a("DATUM_FEATURE") and _is_bare(entity):
        # One writer ties the faces to the datum instead.
        linked = (link.one("related") for link in entity.named_by("SHAPE_ASPECT_RELATIONSHIP", "relating"))
        return [each for each in linked if each.is_a("DATUM") and each.named_by(_USAGE, "definition")]
    if _is_bare_group(entity):
        return _above(entity)
    members = {each.number: each for each in _below(entity) if not _is_bare_group(each)}
    return list(members.values())


def _below(entity: Entity) -> list[Entity]:
    found = (
        link.one("related")
        for link in entity.named_by("SHAPE_ASPECT_RELATIONSHIP", "relating")
        if not link.is_a("DIMENSIONAL_LOCATION", "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP")
        and not (entity.is_a("BETWEEN_SHAPE_ASPECT") and link.term("name") in _ENDS_OF_BETWEEN)
    )
    return [each for each in found if not each.is_a(*_NO_MEMBERS)]


def _above(entity: Entity) -> list[Entity]:
    links = entity.named_by("SHAPE_ASPECT_RELATIONSHIP", "related")
    found = (link.one("relating") for link in links if not link.is_a("DIMENSIONAL_LOCATION"))
    return [each for each in found if not each.is_a(*_NO_MEMBERS)]


def _is_bare(entity: Entity) -> bool:
    return not entity.named_by(_USAGE, "definition") and not _below(entity)


def _is_bare_group(entity: Entity) -> bool:
    """Whether its members name it, and not it them: a relationship that was written the wrong way round."""
    return (
        entity.is_a(*_GROUPS) and _is_bare(entity) and not any(each.is_a(*_GROUPS) for each in _above(entity))
    )


def _kind(entity: Entity) -> str:
    """That it is a datum feature too says nothing of its shape."""
    return entity.kind if entity.kind != "datum_feature" else _beside_datum_feature(entity)


def _beside_datum_feature(entity: Entity) -> str:
    others = (part.lower() for part in entity.parts if part not in ("DATUM_FEATURE", "SHAPE_ASPECT"))
    return next(others, entity.kind)
