"""AP242's semantic PMI, read from the file's text: the kernel's own reader loses and garbles some of it."""

from dataclasses import replace

from agent.importing.step.exchange import Entity, Exchange
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.datums import read_datums
from agent.importing.step.pmi.dimensions import read_dimension
from agent.importing.step.pmi.leftovers import leftovers
from agent.importing.step.pmi.measures import Values
from agent.importing.step.pmi.notes import Notes, with_texts
from agent.importing.step.pmi.pictures import SEMANTIC, Picture, read_pictures
from agent.importing.step.pmi.product import general_tolerance_of, part_of, standard_of
from agent.importing.step.pmi.suspect import drawing_unit, flags_of
from agent.importing.step.pmi.tolerances import read_tolerance
from agent.importing.step.stated import Aspect, Dimension, Stated, Tolerance
from metrology.errors import InputError
from metrology.model import Model

__all__ = ["part_of", "read_pmi"]

MOST_CALLOUTS = 5000
Callout = Tolerance | Dimension


def read_pmi(file: Exchange, model: Model) -> Stated:
    """Raises `InputError`."""
    numbers = file.numbers(*SEMANTIC)
    if len(numbers) > MOST_CALLOUTS:
        raise InputError(
            f"it has {len(numbers):,} tolerances and dimensions, and the limit is {MOST_CALLOUTS:,}; "
            "export the part alone"
        )
    aspects, pictures = Aspects(file, model), read_pictures(file)
    notes, values = Notes(file, pictures, aspects), {number: Values() for number in numbers}
    shown = {number: picture for picture in reversed(pictures) for number in picture.callouts}
    read = [_callout(file[n], aspects, values[n], shown.get(n), notes.beside[n]) for n in numbers]
    own = [each for each in read if not aspects.is_elsewhere(*_aspects_of(each))]
    tolerances = {each.entity: each for each in own if isinstance(each, Tolerance)}
    unit = drawing_unit(
        (first for each in own if each.entity not in tolerances for first in values[each.entity].read[:1]),
        (first for number in tolerances for first in values[number].read[:1]),
        aspects.geometry.usual_unit,
    )
    own = [replace(each, flags=flags_of(each, values[each.entity].read, unit, tolerances)) for each in own]
    datums = read_datums(file, aspects)
    return Stated(
        *part_of(file, model.solid_ids[0] if len(model.solid_ids) == 1 else 0),
        standard=standard_of(file, notes.texts),
        unit=unit,
        general_tolerance=general_tolerance_of(notes.texts),
        datums=datums,
        callouts=tuple(sorted(own, key=lambda each: _place(each, tolerances, shown))),
        unread=(*notes.unread, *leftovers(file, set(numbers))),
        elsewhere=len(read) - len(own),
    )


def _callout(
    entity: Entity, aspects: Aspects, values: Values, picture: Picture | None, texts: list[str]
) -> Callout:
    callout: Callout
    if entity.is_a("GEOMETRIC_TOLERANCE"):
        callout = read_tolerance(entity, aspects, values)
    else:
        callout = read_dimension(entity, aspects, values)
        is_blank = callout.nominal is None and not (
            callout.is_toleranced or callout.is_basic or callout.is_reference
        )
        if is_blank and not values.unread:
            values.unread.append("the file gives it no value or tolerance; read them from the drawing")
    if picture:
        callout = replace(callout, name=callout.name or picture.name)
    if picture and picture.plane and (space := aspects.geometry.space(picture.plane.one("context"))):
        plane = picture.plane.one("item")
        callout = replace(callout, view_normal=space.axes(plane.one("position") or plane)[1])
    return replace(with_texts(callout, texts), unread=tuple(dict.fromkeys(values.unread)))


def _aspects_of(callout: Callout) -> tuple[Aspect, ...]:
    return (callout.on,) if isinstance(callout, Tolerance) else callout.on


def _place(callout: Callout, tolerances: dict[int, Tolerance], shown: dict[int, Picture]) -> tuple[int, ...]:
    """Files list tolerances and dimensions apart, but their pictures in the order of drawing."""
    top, depth = callout.entity, 0
    while depth < 8 and top in tolerances and (above := tolerances[top].composite_under):
        top, depth = above, depth + 1
    return (0, shown[top].entity.number, top, depth) if top in shown else (1, top, top, depth)
