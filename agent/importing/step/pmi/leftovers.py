"""Entities that may state a requirement, and that nothing has read."""

import re
from collections import defaultdict

from agent.importing.step.exchange import Exchange, is_known
from agent.importing.step.stated import Unread

_SOUNDS_LIKE_PMI = re.compile(
    r"TOLERAN|DATUM|DIMENSION(?!AL_EXPONENTS)|ZONE|THREAD|TEXTURE|ROUGHNESS|SURFACE_CONDITION|HARDNESS|WELD|KNURL|"
    r"_HOLE|SPOTFACE|REQUIREMENT|CALLOUT|LIMITS|_NOTE|INSPECT|TREATMENT|COATING"
)
_GEOMETRY_OR_BOOKKEEPING = re.compile(
    r"SPLINE|_SURFACE$|^SURFACE_(?:OF|STYLE|SIDE)|BOUND$|TESSELLATED|TRIANGULATED|COORDINATES_LIST|STYLE|COLOUR|"
    r"(?:ID|NAME|DESCRIPTION)_ATTRIBUTE|^UUID_|^APPLIED_|^CC_DESIGN|_ASSIGNMENT$|^CONTEXT_DEPENDENT|^INVISIBILITY|"
    r"^GENERAL_PROPERTY|^MATERIAL_DESIGNATION|_LINE$|_VIEW$|^APLL_|^DIMENSION_(?:CURVE|TEXT)"
)
_SUBJECTS = ("SHAPE_ASPECT", "PRODUCT_DEFINITION_SHAPE", "GEOMETRIC_TOLERANCE", "DIMENSIONAL_SIZE")
_MUST_BE_READ = (
    "PLUS_MINUS_TOLERANCE",
    "DIMENSIONAL_CHARACTERISTIC_REPRESENTATION",
    "TOLERANCE_ZONE",
    "TOLERANCE_ZONE_DEFINITION",
    "DATUM_TARGET",
)
_TIES = ("SHAPE_ASPECT_RELATIONSHIP", "GEOMETRIC_ITEM_SPECIFIC_USAGE", "GEOMETRIC_TOLERANCE_RELATIONSHIP")
_MOST_NAMED = 12


def leftovers(file: Exchange, callouts: set[int]) -> list[Unread]:
    """To be asked last. `callouts` have reported their own unknown parts."""
    subjects = set(file.numbers(*_SUBJECTS, "DIMENSIONAL_LOCATION"))
    found = []
    for type, numbers in file.by_type.items():
        if is_known(type) or _GEOMETRY_OR_BOOKKEEPING.search(type):
            continue
        is_pmi = _SOUNDS_LIKE_PMI.search(type)
        unknown = [
            n for n in numbers if n not in callouts and (is_pmi or subjects.intersection(file.mentions(n)))
        ]
        if unknown:
            found.append(
                _item(file, type, unknown, "this kind of entity is not known, and may state a requirement")
            )
    loose: dict[str, list[int]] = defaultdict(list)
    for entity in file.all(*_MUST_BE_READ):
        if entity.number not in file.visited:
            loose[entity.kind.upper()].append(entity.number)
    for entity in file.all(*_TIES):
        owners = entity.numbers("relating") + entity.numbers("definition")
        if entity.number not in callouts and not (owners and all(each in file for each in owners)):
            loose[entity.kind.upper()].append(entity.number)
    reason = "it belongs to no tolerance, dimension or datum that can be read"
    return found + [_item(file, type, numbers, reason) for type, numbers in loose.items()]


def lost_pieces(file: Exchange) -> list[Unread]:
    """Of the notes and datums, which have just been read."""
    if not (numbers := sorted(set(file.missed))):
        return []
    text = ", ".join(f"#{number}" for number in numbers[:_MOST_NAMED])
    reason = "the file is damaged: a note or a datum refers to entities that are not in it"
    return [Unread(numbers[0], "missing", text, reason, kind="missing entities")]


def _item(file: Exchange, type: str, numbers: list[int], reason: str) -> Unread:
    names = [f"#{number} {file.first_text(number)}".strip() for number in numbers[:_MOST_NAMED]]
    more = f" and {len(numbers) - _MOST_NAMED} more" if len(numbers) > _MOST_NAMED else ""
    text = f"{type} {', '.join(names)}{more}"
    return Unread(numbers[0], type.lower(), text, reason, kind=type.lower().replace("_", " "))
