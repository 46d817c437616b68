"""Sizes, distances and angles, with their limits."""

import re
from dataclasses import replace

from agent.importing.step.exchange import Entity
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.measures import Values, measure_of, qualifiers_of
from agent.importing.step.stated import Dimension

_BASIC, _REFERENCE = {"theoretical", "basic"}, {"auxiliary", "reference"}
_PRINCIPLES = ("independency", "envelope_requirement")
_NOMINAL, _LOWER, _UPPER = "nominal_value", "lower_limit", "upper_limit"
_OTHER_NAMES = {"": _NOMINAL, "nominal": _NOMINAL, "minimum": _LOWER, "maximum": _UPPER}
_FIT = re.compile(r"([A-Za-z]{1,2})(?:IT)?(\d{1,2})")


def read_dimension(entity: Entity, aspects: Aspects, values: Values) -> Dimension:
    is_size = entity.is_a("DIMENSIONAL_SIZE")
    ends = [entity.one(end) for end in (["applies_to"] if is_size else ["relating", "related"])]
    if is_size and not (aspects(ends[0]).faces or aspects(ends[0]).geometry):
        ends = [entity]  # some writers tie the faces to the size itself
    items = _items(entity)
    measures = entity.term("measures" if is_size else "name")
    is_angle = entity.is_a("ANGULAR_SIZE", "ANGULAR_LOCATION") or _is_in_angles(items, measures)
    values.unread += [f"it is a {part}, which is not known" for part in entity.unknown_parts]
    dimension = Dimension(
        entity.number,
        "",
        ("angular_" if is_angle else "") + ("size" if is_size else "location"),
        measures,
        tuple(map(aspects, ends)),
        is_directed=entity.is_a("DIRECTED_DIMENSIONAL_LOCATION"),
        path=aspects(entity.one("path")) if entity.has("path") else None,
    )
    dimension = _with_numbers(dimension, [item for _, item in items if item.has("value")], values)
    dimension = _with_words(dimension, items, aspects, values)
    for link in entity.named_by("PLUS_MINUS_TOLERANCE", "dimension"):
        dimension = _with_range(dimension, link.one("range"), values)
    says_what_it_is = dimension.is_toleranced or dimension.is_basic or dimension.is_reference
    if dimension.nominal is None and not says_what_it_is and not values.unread:
        values.unread.append("the file gives it no value or tolerance; read them from the drawing")
    return replace(dimension, unit=values.read[0].unit.name) if values.read else dimension


def _items(entity: Entity) -> list[tuple[Entity, Entity]]:
    """Each with its representation."""
    links = entity.named_by("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", "dimension")
    shown = [link.one("representation") for link in links]
    outer = [(each, item) for each in shown for item in each.many("items") or [each]]
    return [(each, inner) for each, item in outer for inner in item.many("elements") or [item]]


def _is_in_angles(items: list[tuple[Entity, Entity]], measures: str) -> bool:
    found = (measure_of(item) for _, item in items)
    return "ang" in measures and any(each and each.unit.is_angle for each in found)


def _with_numbers(dimension: Dimension, items: list[Entity], values: Values) -> Dimension:
    numbers: dict[str, float | None] = {}
    for item in items:
        name = _OTHER_NAMES.get(item.term("name"), item.term("name"))
        name = name if len(items) > 1 or name in (_LOWER, _UPPER) else _NOMINAL
        value = values(item, "value", is_angle=dimension.kind.startswith("angular"))
        if name not in (_NOMINAL, _LOWER, _UPPER) or numbers.get(name, value) != value:
            values.unread.append(f"it has a further value, {item.text('name')!r} (#{item.number})")
        numbers[name] = value
        if name != _NOMINAL:
            continue
        words = {each.term("name") for each in qualifiers_of(item) if each.is_a("TYPE_QUALIFIER")}
        numbers |= {_OTHER_NAMES[word]: value for word in words & {"minimum", "maximum"}}
        dimension = _with_terms(dimension, sorted(words - {"minimum", "maximum", "nominal", "designed", ""}))
    limits = numbers.get(_LOWER), numbers.get(_UPPER)
    return replace(
        dimension, nominal=numbers.get(_NOMINAL), limits=None if limits == (None, None) else limits
    )


def _with_words(
    dimension: Dimension, items: list[tuple[Entity, Entity]], aspects: Aspects, values: Values
) -> Dimension:
    for representation, item in items:
        if (principle := representation.term("name")) in _PRINCIPLES:
            dimension = _with_terms(dimension, [principle])
        if item.is_a("DESCRIPTIVE_REPRESENTATION_ITEM"):
            text = item.text("description")
            # The standard's terms are lower-case words; anything else is the designer's own.
            if re.fullmatch(r"[a-z _-]+", text):
                dimension = _with_terms(dimension, [item.term("description")])
            elif text:
                dimension = replace(dimension, notes=(*dimension.notes, text))
        elif item.is_a("AXIS2_PLACEMENT_3D", "DIRECTION") and (
            space := aspects.geometry.space(representation)
        ):
            along = space.direction(item) if item.is_a("DIRECTION") else space.axes(item)[2]
            dimension = replace(dimension, direction=along)
        elif not item.has("value") and not item.is_a("REPRESENTATION"):
            values.unread.append(f"it is qualified by {item}, which cannot be read")
    return dimension


def _with_terms(dimension: Dimension, terms: list[str]) -> Dimension:
    modifiers = [term for term in terms if term not in _BASIC | _REFERENCE]
    return replace(
        dimension,
        is_basic=dimension.is_basic or not _BASIC.isdisjoint(terms),
        is_reference=dimension.is_reference or not _REFERENCE.isdisjoint(terms),
        modifiers=tuple(dict.fromkeys([*dimension.modifiers, *modifiers])),
    )


def _with_range(dimension: Dimension, given: Entity, values: Values) -> Dimension:
    if given.is_a("LIMITS_AND_FITS"):
        return _with_fit(dimension, given, values)
    is_angle = dimension.kind.startswith("angular")
    lower, upper = (values(given.one(end), "tolerance", is_angle=is_angle) for end in ("lower", "upper"))
    if lower is None or upper is None or dimension.deviations not in (None, (lower, upper)):
        values.unread.append(f"its tolerance, {given}, cannot be read, or is not its only one")
        return dimension
    return replace(dimension, deviations=(lower, upper))


def _with_fit(dimension: Dimension, given: Entity, values: Values) -> Dimension:
    """Some writers put the whole class into one field."""
    deviation, fitting, grade = (given.text(field) for field in ("deviation", "fitting", "grade"))
    spellings = (deviation + grade, deviation, grade, fitting + grade, deviation + fitting)
    found = next(filter(None, map(_FIT.fullmatch, spellings)), None)
    if found is None or found[1] == "IT" or dimension.fit:
        values.unread.append(
            f"its fit, {' '.join(filter(None, (deviation, fitting, grade)))!r}, cannot be read"
        )
        return dimension
    letters = {"hole": found[1].upper(), "shaft": found[1].lower()}.get(fitting.lower(), found[1])
    return replace(dimension, fit=letters + found[2])
