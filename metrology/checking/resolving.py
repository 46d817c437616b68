"""Gives every dimension of a plan its absolute `limits`, once, so that nothing else need know of fits."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from metrology.checking.drawn_limits import drawn_limits
from metrology.checking.nominals import measure_meant
from metrology.errors import InputError, MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.material import material_limits
from metrology.features.sizes import nominal_sizes
from metrology.plan import Characteristic, DatumReference, Plan, Unchecked
from metrology.plan.characteristics import DIMENSIONS
from metrology.plan.iso2768 import GeneralTolerance
from metrology.plan.limits import DRAWN_KEYS, NO_LIMIT, TitleBlock

_WAYS = ("limits", "deviations", "plus_minus", "iso_fit", "min", "max")
_WITH_SIZE = ("position", "perpendicularity", "parallelism", "angularity", "coaxiality", "symmetry")
# The older keys, which say which envelopes and which fit a size modifier stands for.
_MEANINGS: dict[object, dict[str, Any]] = {
    "E": {"envelope": True, "fit": None},
    "GG": {"envelope": False, "fit": "l2"},
}


def with_limits(plan: Plan) -> tuple[Plan, list[str]]:
    """The plan with its limits worked out, and the mistakes. An entry that has one is left out."""
    drawing, kept, problems = Drawing(plan), [], []
    ids = {entry.id for entry in plan.characteristics}
    for entry in plan.characteristics:
        if entry.size and _size_of(entry).id in ids:
            problems.append(f"characteristics[{entry.id}].size.id: another has this id; make each unique")
        for each in [_size_of(entry), entry] if entry.size and entry.type in _WITH_SIZE else [entry]:
            ids.add(each.id)
            try:
                kept.append(_resolved(each, drawing))
            except InputError as error:
                problems.append(f"characteristics[{entry.id}].{'' if each is entry else 'size.'}{error}")
    plan = plan.model_copy(update={"characteristics": tuple(kept), "unchecked": _with_part_two(plan)})
    return plan, [*problems, *_open_material_limits(Drawing(plan))]


def _with_part_two(plan: Plan) -> tuple[Unchecked, ...]:
    """A code such as ISO 2768-mK also tolerances form and position, which no dimension takes up."""
    letter = plan.general_tolerance and GeneralTolerance.parse(plan.general_tolerance).geometry
    if not letter or any("2768" in f"{entry.id} {entry.type} {entry.reason}" for entry in plan.unchecked):
        return plan.unchecked
    reason = (
        f"class {letter}, for form and position, is not worked out; add those that matter as "
        'characteristics, then list "ISO 2768-2" under [[unchecked]] as waived'
    )
    return (*plan.unchecked, Unchecked(id="ISO 2768-2", type="general tolerance", reason=reason))


def _size_of(entry: Characteristic) -> Characteristic:
    """The size that stands above a feature control frame, as a characteristic of its own."""
    assert entry.size
    keys = {key: getattr(entry.size, key) for key in entry.size.model_fields_set}
    own = {"id": entry.size.id or f"{entry.id} size", "type": "size", "features": entry.features}
    return Characteristic.model_validate({"drawing_zone": entry.drawing_zone} | keys | own)


def _resolved(entry: Characteristic, drawing: Drawing) -> Characteristic:
    given = _given(entry)
    if entry.size and entry.type not in _WITH_SIZE:
        raise InputError(f"size: {entry.type} takes no size; give it a characteristic of its own")
    if entry.type in ("size", *DIMENSIONS):
        _require_one_way(entry, drawing.plan)
        return _dimension(entry, drawing)
    if strays := sorted(given & DRAWN_KEYS):
        raise InputError(f"{strays[0]}: {entry.type} takes no {strays[0]}; remove it")
    return entry.model_copy(update={"size": None}) if entry.size else entry


def _require_one_way(entry: Characteristic, plan: Plan) -> None:
    ways = [key for key in _WAYS if key in _given(entry)]
    if len(ways) > 1 and ways != ["min", "max"]:
        raise InputError(f"{ways[1]}: `{ways[0]}` gives the limits already; remove one of them")
    if ways or plan.general_tolerance or plan.title_block != TitleBlock():
        return
    if entry.tolerance is not None:
        raise InputError(f"tolerance: {entry.type} takes no tolerance; give `limits` or `plus_minus`")
    raise InputError(
        f"limits: {entry.type} needs this key; add it, or `deviations`, `plus_minus`, `min`, `max` or "
        "`iso_fit`, or give the plan a `general_tolerance`"
    )


def _dimension(entry: Characteristic, drawing: Drawing) -> Characteristic:
    plan, given = drawing.plan, _given(entry)
    is_general_envelope = plan.general_tolerance and GeneralTolerance.parse(plan.general_tolerance).envelope
    if entry.limits and not given & DRAWN_KEYS and not is_general_envelope:
        return entry
    if unsound := [name for name in entry.features if not _is_sound(drawing, name)]:
        raise InputError(f"limits: they follow from the feature {unsound[0]!r}; mend that first")
    dimension = entry.model_copy(update=_size_keys(entry, drawing, bool(is_general_envelope)))
    units = "deg" if "angle" in (dimension.type, dimension.measure) else plan.units
    for key, applies in (("leg", units == "deg"), ("broken_edge", units != "deg")):
        if key in given and (given.intersection(_WAYS) or not applies or not plan.general_tolerance):
            raise InputError(f"{key}: it only picks a value of `general_tolerance`, and has no use here")
    if entry.limits and entry.nominal is None:
        return dimension.worked_out_from(entry, None)
    drawn = drawn_limits(dimension, drawing, units)
    least = -NO_LIMIT if entry.type == "coordinate" else 0.0
    limits = (least if drawn.lower is None else drawn.lower, NO_LIMIT if drawn.upper is None else drawn.upper)
    if limits[0] > limits[1]:
        raise InputError(f"max: no {entry.type} is negative; give the limit itself, not a deviation")
    return dimension.model_copy(update={"limits": limits}).worked_out_from(entry, drawn)


def _given(entry: Characteristic) -> set[str]:
    values = {key: getattr(entry, key) for key in (*DRAWN_KEYS, "limits")}
    return {key for key, value in values.items() if value is not None and value is not False}


def _is_sound(drawing: Drawing, name: str) -> bool:
    """Not if it is missing, or is constructed in vain or from itself. The checks of sense say which."""
    with suppress(KeyError, RecursionError, MetrologyError):
        drawing.nominal(name)
        return True
    return False


def _size_keys(entry: Characteristic, drawing: Drawing, is_general_envelope: bool) -> dict[str, Any]:
    modifier = entry.size_modifier
    if entry.type != "size":
        if modifier:
            raise InputError(f"size_modifier: {entry.type} takes none; measure the feature as a width")
        return {}
    keys: dict[str, Any] = {}
    if not entry.limits or entry.nominal is not None:
        keys["measure"] = measure_meant(entry, drawing)
    nominals = [drawing.nominal(name) for name in entry.features]
    if not modifier:
        is_unsaid = entry.envelope is None and not entry.fit and all(n.has_size for n in nominals)
        return keys | ({"envelope": True} if is_general_envelope and is_unsaid else {})
    if entry.envelope is not None or entry.fit:
        raise InputError("size_modifier: it takes the place of `envelope` and `fit`; remove those")
    for nominal in nominals if modifier != "GG" else ():
        if not nominal.has_size or (len(nominal_sizes(nominal)) > 1 and modifier not in ("LP", "E")):
            raise InputError(f"size_modifier: a {nominal.type} has no such size; remove it")
    return keys | _MEANINGS.get(modifier, {"envelope": False})


def _open_material_limits(drawing: Drawing) -> Iterator[str]:
    """A bonus from a limit that the drawing does not set would let any position pass."""
    plan = drawing.plan
    if not any(c.drawn and None in (c.drawn.lower, c.drawn.upper) for c in plan.characteristics):
        return
    for c in plan.characteristics:
        for key, name, condition in _material_conditions(c, plan):
            with suppress(InputError):  # the checks of sense say why it has none
                sizes = material_limits(drawing, name) if _is_sound(drawing, name) else []
                if not all(0 < size.virtual_size(condition == "MMC") < NO_LIMIT for size in sizes):
                    cause = f"the size of {name!r} has no limit at {condition}; give it one"
                    yield f"characteristics[{c.id}].{key}: {cause}"


def _material_conditions(c: Characteristic, plan: Plan) -> Iterator[tuple[str, str, str]]:
    """The key, the feature and the condition of each (M) and (L) in its frame."""
    yield from (("modifier", name, c.modifier) for name in c.features if c.modifier != "RFS")
    for reference in map(DatumReference.parse, c.datums):
        if reference.boundary and plan.datums.keys() >= set(reference.labels):
            yield from (
                ("datums", name, f"{reference.boundary}MC") for name in plan.datum_features(reference)
            )
