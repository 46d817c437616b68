"""A dimension's characteristics. Writers name dimensions loosely, so its number tells what it measures."""

from collections.abc import Callable
from dataclasses import replace

from agent.importing.record import Callout, Entry
from agent.importing.step.callouts.between import between_entries
from agent.importing.step.callouts.depths import depth_entries
from agent.importing.step.callouts.edges import edge_entries
from agent.importing.step.callouts.limits import Limits
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, in_words, require_complete
from agent.importing.step.callouts.sizes import (
    cone_angles,
    diameters,
    mouths,
    radii,
    slot_sizes,
    widths,
)
from agent.importing.step.stated import Dimension

Reading = Callable[[Limits, Callout], list[Entry]]

_NOTES = {
    "statistical_tolerance": "It is statistical in the file; each part is held to its limits.",
    "statistical": "It is statistical in the file; each part is held to its limits.",
    "controlled_radius": "",
    "free_state_condition": "It applies in the free state: do not clamp the part out of shape.",
    "square": "",
    "any_cross_section": "",
    "any_part_of_the_feature": "",
}
_AS_ONE = ("continuous_feature", "common_tolerance", "united_feature_of_size")


def dimension_entries(stated: Dimension, sheet: Sheet, callout: Callout) -> list[Entry]:
    """Raises `UncheckedError`."""
    limits = Limits(stated, sheet)
    limits.keys(0.0)  # raises if it has none
    for aspect in stated.on:
        require_complete(aspect)
    if unknown := [each for each in limits.unknown_modifiers if each not in (*_NOTES, *_AS_ONE)]:
        raise UncheckedError(f"it has a modifier that plans lack: {in_words(unknown[0])}")
    if stated.path or "curve" in stated.measures:
        raise UncheckedError("it is measured along a curve, which plans cannot do")
    if not any(aspect.faces or aspect.geometry for aspect in stated.on):
        raise UncheckedError("the file ties it to no face of the part")
    callout.notes += filter(None, map(_NOTES.get, stated.modifiers))
    entries = _first_that_fits(limits, callout)
    if not entries and (entries := _first_that_fits(replace(limits, is_loose=True), callout)):
        callout.leave_out("the model lies outside its limits; find out which is right", f"{callout.id}/model")
    if not entries:
        raise UncheckedError(_why_none_fits(stated))
    if "controlled_radius" in stated.modifiers:
        reason = "it is a controlled radius, and touches do not show flats and reversals between them"
        callout.leave_out(reason, f"{callout.id}/fair")
    for entry in entries:
        if entry.keys["type"] == "size" and len(entry.features) > 1:
            entry.keys["combined"] = not set(_AS_ONE).isdisjoint(stated.modifiers) or None
    return entries


def _first_that_fits(limits: Limits, callout: Callout) -> list[Entry]:
    return next(filter(None, (reading(limits, callout) for reading in _readings(limits.stated))), [])


def _why_none_fits(stated: Dimension) -> str:
    if not all(aspect.faces or any(item.beside for item in aspect.geometry) for aspect in stated.on):
        return "it ends on construction geometry, as a thread's size and depth do, which no probe can touch"
    return "nothing that a plan can measure on its faces has that value in the model; check it, and its unit"


def _readings(stated: Dimension) -> tuple[Reading, ...]:
    """The likeliest first."""
    if stated.kind.startswith("angular"):
        return cone_angles, between_entries
    if "radius" in stated.measures:
        return (radii,)
    if "diameter" in stated.measures:
        return slot_sizes, diameters, mouths, widths, between_entries
    lengths = (slot_sizes, widths, between_entries, depth_entries, edge_entries, diameters, mouths)
    is_depth = "depth" in stated.measures or any("↧" in note for note in stated.notes)
    return (depth_entries, *lengths) if is_depth else lengths
