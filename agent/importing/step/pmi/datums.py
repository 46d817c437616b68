"""Datums with their features and targets, and the boxes of a frame that refer to them."""

import re
from dataclasses import replace

from agent.importing.step.exchange import Entity, Exchange
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.measures import Values
from agent.importing.step.stated import Aspect, Compartment, Datum, DatumReference, DatumTarget

_OLDER_WORDS = {
    "maximum_material_condition": "maximum_material_requirement",
    "least_material_condition": "least_material_requirement",
    "regardless_of_feature_size": "",
}
_SHAPES = ("point", "line", "rectangle", "circle", "circular_curve")


def modifiers_of(entity: Entity) -> tuple[str, ...]:
    return tuple(filter(None, (_OLDER_WORDS.get(word, word) for word in entity.words("modifiers"))))


def read_datums(file: Exchange, aspects: Aspects) -> tuple[Datum, ...]:
    """One for each letter: some writers repeat a datum for each frame."""
    datums: dict[str, Datum] = {}
    for entity in file.all("DATUM"):
        if entity.is_a("COMMON_DATUM") or not (letter := entity.text("letter")):
            continue
        linked = _linked(file[entity.number])
        features = [aspects(each) for each in linked if not each.is_a("DATUM_TARGET")]
        targets = [_target(each, letter, aspects) for each in linked if each.is_a("DATUM_TARGET")]
        if not targets and not any(each.faces for each in features) and (own := aspects(entity)).faces:
            features = [own]
        if aspects.is_elsewhere(*features, *(target.on for target in targets)):
            continue
        known = datums.get(letter, Datum(entity.number, letter))
        earlier, faces = (set(Aspect(0, members=tuple(each)).faces) for each in (known.features, features))
        datums[letter] = replace(
            known,
            is_ambiguous=known.is_ambiguous or bool(earlier and faces and earlier.isdisjoint(faces)),
            features=tuple(
                {each.faces or each.entity: each for each in (*features, *known.features)}.values()
            ),
            targets=tuple(sorted({*known.targets, *targets}, key=lambda each: (each.label, each.entity))),
        )
    return tuple(datums[letter] for letter in sorted(datums))


def frame_of(tolerance: Entity, values: Values) -> tuple[Compartment, ...]:
    given = tolerance.many("datums")
    if sum(each.is_a("DATUM_SYSTEM") for each in given) > 1:
        values.unread.append("it has several datum systems")
    boxes = [box for each in given for box in each.many("compartments") or [each]]
    boxes.sort(key=lambda box: box.reals("precedence"))
    return tuple(filter(None, (_compartment(box, values) for box in boxes)))


def _compartment(box: Entity, values: Values, depth: int = 0) -> Compartment:
    """A common datum's own modifiers go to each of its letters."""
    references: list[DatumReference] = []
    for base in box.many("base")[:8] or [box]:
        if base.is_a("DATUM") and base.text("letter"):
            references += map(DatumReference, _letters(base))
        elif base.is_a("DATUM_REFERENCE_ELEMENT") and depth < 2:
            references += _compartment(base, values, depth + 1)
        else:
            values.unread.append(f"its datum, {base}, cannot be read")
    lengths = []
    for each in box.many("modifiers"):
        if (length := values(each.one("value"), "datum modifier")) is None:
            values.unread.append(f"its datum modifier, {each}, cannot be read")
        else:
            lengths.append(("".join(each.words("modifier")), length))
    return tuple(
        DatumReference(each.letter, each.modifiers + modifiers_of(box), each.values + tuple(lengths))
        for each in references
    )


def _letters(datum: Entity) -> list[str]:
    letter = datum.text("letter")
    if not datum.is_a("COMMON_DATUM"):
        return (
            letter.split("-")
            if re.fullmatch(r"[A-Z]+(-[A-Z]+)+", letter) and not _linked(datum)
            else [letter]
        )
    parts = [link.one("related") for link in datum.named_by("SHAPE_ASPECT_RELATIONSHIP", "relating")]
    return [each.text("letter") for each in parts if each.text("letter")] or letter.split("-")


def _linked(datum: Entity) -> list[Entity]:
    """Writers put the datum at either end of the relationship."""
    linked = (
        link.one(far)
        for near, far in (("related", "relating"), ("relating", "related"))
        for link in datum.named_by("SHAPE_ASPECT_RELATIONSHIP", near)
        if not link.is_a("DIMENSIONAL_LOCATION")
    )
    others = ("DATUM", "DATUM_SYSTEM", "GENERAL_DATUM_REFERENCE")
    found = list({each.number: each for each in linked if not each.is_a(*others)}.values())
    # A group that merely holds the datum is not its feature.
    proper = [each for each in found if each.is_a("DATUM_FEATURE", "DATUM_TARGET") or not each]
    return proper or found


def _target(entity: Entity, letter: str, aspects: Aspects) -> DatumTarget:
    links = entity.named_by("SHAPE_ASPECT_RELATIONSHIP", "related")
    under = [link.one("relating") for link in links if not link.is_a("DIMENSIONAL_LOCATION")]
    on = aspects(entity)
    members = (*on.members, *(aspects(each) for each in under if not each.is_a("DATUM", "DATUM_FEATURE")))
    on = replace(on, members=members, is_incomplete=any(each.is_incomplete for each in (on, *members)))
    label, shape = entity.text("target_id"), entity.term("description")
    target = DatumTarget(
        entity.number,
        label if label.startswith(letter) else letter + label,
        shape if shape in _SHAPES else "area",
        on,
    )
    for definition in entity.named_by("PROPERTY_DEFINITION", "definition"):
        for link in definition.named_by("SHAPE_DEFINITION_REPRESENTATION", "definition"):
            target = _with_parameters(target, link.one("representation"), aspects)
    return target


def _with_parameters(target: DatumTarget, parameters: Entity, aspects: Aspects) -> DatumTarget:
    if (space := aspects.geometry.space(parameters)) is None:
        return replace(target, on=Aspect(target.entity, is_incomplete=True))
    sizes = {"length": target.length, "width": target.width, "diameter": target.diameter}
    for item in parameters.many("items"):
        if item.is_a("AXIS2_PLACEMENT_3D"):
            origin, normal, x_axis = space.axes(item)
            target = replace(target, origin=origin, normal=normal, x_axis=x_axis)
        elif item.is_a("DIRECTION"):
            target = replace(target, movable=space.direction(item))
        elif (size := item.term("name").removeprefix("target_")) in sizes:
            sizes[size] = Values()(item, size)
    return replace(target, length=sizes["length"], width=sizes["width"], diameter=sizes["diameter"])
