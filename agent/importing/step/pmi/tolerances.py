"""Geometric tolerances, with their zones."""

from dataclasses import replace

from agent.importing.step.exchange import TOLERANCE_TYPES, Entity
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.datums import frame_of, modifiers_of
from agent.importing.step.pmi.measures import Values
from agent.importing.step.stated import Aspect, Tolerance

_ROUND_ZONES = ("within_a_cylinder", "within_a_circle", "cylindrical", "circular")
_FORMS = dict.fromkeys(_ROUND_ZONES, "cylindrical_or_circular") | {
    "within_a_sphere": "spherical",
    "unknown": "",
}


def read_tolerance(entity: Entity, aspects: Aspects, values: Values) -> Tolerance:
    kinds = [type.removesuffix("_TOLERANCE").lower() for type in TOLERANCE_TYPES if entity.is_a(type)]
    if len(kinds) != 1 and not entity.unknown_parts:
        values.unread.append("the file does not say which characteristic it controls")
    values.unread += [f"it is a {part}, which is not known" for part in entity.unknown_parts]
    target = entity.one("target")
    on, value = aspects(target), values(entity.one("magnitude"), "value")
    if not entity.has("magnitude"):
        values.unread.append("the file gives it no value")
    unit = values.read[0].unit.name if values.read else "mm"
    classes = entity.named_by("GEOMETRIC_TOLERANCE_AUXILIARY_CLASSIFICATION", "tolerance")
    words = [word for each in classes for word in each.words("classification")]
    modifiers = (*modifiers_of(entity), *words)
    tolerance = Tolerance(
        entity.number,
        entity.text("name"),
        kinds[0] if kinds else "geometric",
        value,
        unit,
        on,
        dimension=target.number if target.is_a("DIMENSIONAL_SIZE", "DIMENSIONAL_LOCATION") else None,
        datums=frame_of(entity, values),
        modifiers=tuple(each for each in modifiers if each not in ("all_over", "all_around")),
        unequal=values(entity.one("displacement"), "displacement"),
        per=_per(entity, values),
        per_shape="".join(entity.words("unit_shape")),
        maximum=values(entity.one("maximum"), "maximum"),
        all_around="all_around" in modifiers or _holds(on, "all_around_shape_aspect"),
        all_over="all_over" in modifiers or (on.is_whole_part and not on.faces),
        between=_holds(on, "between_shape_aspect"),
    )
    for zone in entity.named_by("TOLERANCE_ZONE", "tolerances"):
        tolerance = _with_zone(tolerance, zone, aspects, values)
    return _with_relations(tolerance, entity, values)


def _holds(aspect: Aspect, kind: str) -> bool:
    """Also where each member of a pattern is of the kind."""
    return aspect.kind == kind or (
        bool(aspect.members) and all(_holds(each, kind) for each in aspect.members)
    )


def _per(entity: Entity, values: Values) -> tuple[float, ...]:
    first, second = (values(entity.one(size), "unit size") for size in ("unit_size", "second_size"))
    if first is None:
        return ()
    return (first, second or first) if entity.is_a("GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT") else (first,)


def _with_zone(tolerance: Tolerance, zone: Entity, aspects: Aspects, values: Values) -> Tolerance:
    form = zone.one("form").term("name")
    tolerance = replace(tolerance, zone=_FORMS.get(form, form) or tolerance.zone)
    if zone.is_a("TOLERANCE_ZONE_WITH_DATUM") or zone.unknown_parts:
        values.unread.append(f"its zone is set by a plane or feature indicator ({zone})")
    for link in zone.named_by("SHAPE_ASPECT_RELATIONSHIP", "relating"):
        planes = [each.direction for each in aspects(link.one("related")).geometry if each.direction]
        tolerance = replace(tolerance, zone_direction=next(iter(planes), tolerance.zone_direction))
    for definition in zone.named_by("TOLERANCE_ZONE_DEFINITION", "zone"):
        tolerance = _with_definition(tolerance, definition, aspects, values)
    return tolerance


def _with_definition(tolerance: Tolerance, definition: Entity, aspects: Aspects, values: Values) -> Tolerance:
    if definition.is_a("NON_UNIFORM_ZONE_DEFINITION"):
        return replace(tolerance, zone="non_uniform")
    if definition.is_a("RUNOUT_ZONE_DEFINITION"):
        # One writer gives every zone this definition, with an angle of 0 or none.
        angle = Values()(definition.one("orientation").one("angle"), "angle", is_angle=True)
        return replace(tolerance, zone_angle=angle) if "runout" in tolerance.kind else tolerance
    if not definition.is_a("PROJECTED_ZONE_DEFINITION"):
        if definition.has("boundaries"):
            values.unread.append(f"its zone has boundaries of its own ({definition})")
        return tolerance
    if values(definition.one("offset"), "offset"):
        values.unread.append("its projected zone starts at an offset")
    length = values(definition.one("length"), "projected length")
    if not definition.has("length"):
        values.unread.append("its projected zone has no length")
    end = aspects(definition.one("end")) if definition.has("end") else None
    return replace(tolerance, projected=length, projected_from=end)


def _with_relations(tolerance: Tolerance, entity: Entity, values: Values) -> Tolerance:
    for near, far in (("related", "relating"), ("relating", "related")):
        for link in entity.named_by("GEOMETRIC_TOLERANCE_RELATIONSHIP", near):
            name, other = link.term("name"), link.one(far)
            if not other.is_a("GEOMETRIC_TOLERANCE") or other.number == entity.number:
                values.unread.append(f"it is tied to {other}, which is no other tolerance")
            elif name.startswith("simultan"):
                tolerance = replace(tolerance, simultaneous_with=(*tolerance.simultaneous_with, other.number))
            elif name.startswith("composite"):
                tolerance = (
                    replace(tolerance, composite_under=other.number) if near == "related" else tolerance
                )
            elif name not in ("precedence", "stacked", "separate_requirement"):
                values.unread.append(f"its relation {link.text('name')!r} to #{other.number} is not known")
    return tolerance
