"""Diameters, radii, widths, lengths and included angles."""

from agent.files.qif.elements import NotCarriedError, in_words, is_true, text_of
from agent.importing.qif.callout import Callout
from agent.importing.qif.features import Drawn
from agent.importing.qif.limits import Limits
from agent.importing.record import Entry, Keys
from metrology.features import nominal_sizes

_STRAIGHT = ("width", "length")
MEASURES = {
    "Diameter": ("diameter", "width"),
    "SphericalDiameter": ("diameter",),
    "Radius": ("diameter", "width"),
    "SphericalRadius": ("diameter",),
    "Angle": ("angle",),
    **dict.fromkeys(("Width", "Length", "Height", "Depth", "Thickness"), _STRAIGHT),
}
"""For each kind of characteristic, the plan's sizes that it can mean."""


def size_entries(callout: Callout, features: list[Drawn], limits: Limits) -> list[Entry]:
    """One for each kind of size: a fillet's radius may cover cylinders and tori."""
    is_radius = callout.kind.endswith("Radius")
    is_shared = limits.fit or None in (limits.low, limits.high)  # such entries have one nominal
    groups: dict[tuple[str, float], list[Drawn]] = {}
    for drawn in features:
        measure = _measure(callout, drawn, limits, 0.5 if is_radius else 1.0)
        size = round(nominal_sizes(drawn.geometry)[measure], 4) if is_shared else 0.0
        groups.setdefault((measure, size), []).append(drawn)
    is_combined = callout.is_combined and len(features) > 1
    if is_combined and len(groups) > 1:
        raise NotCarriedError("its features count as one, but they differ in kind or in size")
    entries = []
    for (measure, _), members in groups.items():
        keys: Keys = {"type": "size", "measure": measure, "combined": is_combined or None} | limits.as_keys()
        if is_radius and measure == "diameter":
            keys["measure"] = "radius"
        elif is_radius:
            keys |= limits.as_keys(times=2)
            callout.notes.append("Where `measure` is the width, it is twice the radius.")
        elif all(len(nominal_sizes(drawn.geometry)) == 1 for drawn in members):
            del keys["measure"]
        entries.append(Entry(keys | _modifier(callout, is_radius and members[0].geometry.has_size), members))
    return entries


def _modifier(callout: Callout, is_arc: bool) -> Keys:
    """Which of its sizes must lie in the limits."""
    definition = callout.definition
    given = [text_of(each) for each in definition.iterfind("DimensionModifiers/*")]
    given = ["LP"] if given == ["LP", "ACS"] else given  # two-point sizes are those of every section
    if is_true(definition, "EnvelopeRequirement") and given in ([], ["LP"]):
        return {"envelope": True}
    given += ["E"] * is_true(definition, "EnvelopeRequirement")
    if given and given not in (["LP"], ["GG"], ["GX"], ["GN"]):
        raise NotCarriedError(f"plans lack its size modifier {' '.join(given)[:100]}")
    if given:
        return {"size_modifier": given[0]}
    # An arc has no opposed points, and so no envelope.
    return {"envelope": False} if is_arc or is_true(definition, "Independency") else {}


def _measure(callout: Callout, drawn: Drawn, limits: Limits, share: float) -> str:
    sizes, kind = nominal_sizes(drawn.geometry), drawn.geometry.type
    # A width is a diameter only at a slot's ends and in a torus's tube.
    is_round = callout.kind in ("Diameter", "Radius")
    offered = [
        m for m in MEASURES[callout.kind] if m in sizes and not (is_round and kind in ("width", "wedge"))
    ]
    if not offered:
        raise NotCarriedError(f"plans cannot measure the {in_words(callout.kind)} of a {kind} ({drawn.name})")
    for measure in offered:
        # A taper's size belongs to one place on it.
        if limits.suit(sizes[measure] * share, exactly=kind in ("cone", "wedge") and measure != "angle"):
            return measure
    raise NotCarriedError(f"it is {limits}, but {drawn.name} is drawn {sizes[offered[0]] * share:g}")
