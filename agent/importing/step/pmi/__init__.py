"""AP242's semantic PMI, read from the file's text: the kernel's own reader loses and garbles some of it."""

from dataclasses import replace

from agent.importing.step.exchange import Exchange
from agent.importing.step.pmi.aspects import Aspects
from agent.importing.step.pmi.datums import read_datums
from agent.importing.step.pmi.dimensions import read_dimension
from agent.importing.step.pmi.leftovers import leftovers, lost_pieces
from agent.importing.step.pmi.measures import Values
from agent.importing.step.pmi.notes import Notes
from agent.importing.step.pmi.pictures import SEMANTIC, Picture, read_pictures
from agent.importing.step.pmi.product import general_tolerance_of, part_of, standard_of
from agent.importing.step.pmi.suspect import drawing_unit, flags_of
from agent.importing.step.pmi.tolerances import read_tolerance
from agent.importing.step.stated import Aspect, Callout, Stated, Tolerance
from metrology.errors import InputError
from metrology.model import Model

__all__ = ["part_of", "read_pmi"]

MOST_CALLOUTS = 5000


def read_pmi(file: Exchange, model: Model) -> Stated:
    """Raises `InputError`."""
    numbers = file.numbers(*SEMANTIC)
    if len(numbers) > MOST_CALLOUTS:
        raise InputError(
            f"it has {len(numbers):,} tolerances and dimensions, and the limit is {MOST_CALLOUTS:,}; "
            "export the part alone"
        )
    aspects, pictures = Aspects(file, model), read_pictures(file)
    values = {number: Values() for number in numbers}
    shown = {number: picture for picture in reversed(pictures) for number in picture.callouts}
    read = [_shown(_callout(file, n, aspects, values[n]), shown.get(n), aspects) for n in numbers]
    file.missed.clear()  # good files have loose ends among their pictures
    notes = Notes(file, pictures, aspects, [c for c in read if not aspects.is_elsewhere(*_aspects_of(c))])
    own, datums, lost = list(notes.callouts.values()), read_datums(file, aspects), lost_pieces(file)
    tolerances = {each.entity: each for each in own if isinstance(each, Tolerance)}
    unit = drawing_unit(
        (first for each in own if each.entity not in tolerances for first in values[each.entity].read[:1]),
        (first for number in tolerances for first in values[number].read[:1]),
        aspects.geometry.usual_unit,
    )
    own = [replace(each, flags=flags_of(each, values[each.entity].read, unit, tolerances)) for each in own]
    return Stated(
        *part_of(file, model.solid_ids[0] if len(model.solid_ids) == 1 else 0),
        standard=standard_of(file, notes.texts),
        unit=unit,
        general_tolerance=general_tolerance_of(notes.texts),
        datums=datums,
        callouts=tuple(sorted(own, key=lambda each: _place(each, tolerances, shown))),
        unread=(*notes.unread, *lost, *leftovers(file, set(numbers))),
        elsewhere=len(read) - len(own),
    )


def _callout(file: Exchange, number: int, aspects: Aspects, values: Values) -> Callout:
    file.missed.clear()
    read = read_tolerance if file[number].is_a("GEOMETRIC_TOLERANCE") else read_dimension
    callout = read(file[number], aspects, values)
    unread = [f"it refers to #{each}, which is not in the file" for each in file.missed[:1]] + values.unread
    return replace(callout, unread=tuple(dict.fromkeys(unread)))


def _shown(callout: Callout, picture: Picture | None, aspects: Aspects) -> Callout:
    if picture:
        callout = replace(callout, name=callout.name or picture.name)
    if picture and picture.plane and (space := aspects.geometry.space()):
        plane = picture.plane.one("item")
        callout = replace(callout, view_normal=space.axes(plane.one("position") or plane)[1])
    return callout


def _aspects_of(callout: Callout) -> tuple[Aspect, ...]:
    return (callout.on,) if isinstance(callout, Tolerance) else callout.on


def _place(callout: Callout, tolerances: dict[int, Tolerance], shown: dict[int, Picture]) -> tuple[int, ...]:
    """Files list tolerances and dimensions apart, but their pictures in the order of drawing."""
    top, depth = callout.entity, 0
    while depth < 8 and top in tolerances and (above := tolerances[top].composite_under):
        top, depth = above, depth + 1
    return (0, shown[top].entity.number, top, depth) if top in shown else (1, top, top, depth)
