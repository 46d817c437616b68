"""A feature control frame's characteristics."""

from agent.importing.record import Callout, Entry, Feature, Frame, Keys
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, in_words
from agent.importing.step.callouts.toleranced import Zoned, toleranced
from agent.importing.step.stated import Tolerance
from metrology.plan import FORM, PROFILE

_TYPES = {"roundness": "circularity"} | {
    kind.replace("-", "_"): kind
    for kind in (
        *(*FORM, *PROFILE, "parallelism", "perpendicularity", "angularity", "position"),
        *("concentricity", "coaxiality", "symmetry", "circular-runout", "total-runout"),
    )
}
_CONDITIONS = {"maximum_material_requirement": "MMC", "least_material_requirement": "LMC"}
_KEYS: dict[str, Keys] = {
    "tangent_plane": {"tangent_plane": True},
    "common_zone": {"combined": True},
    "combined_zone": {"combined": True},
    "united_feature": {"combined": True},
    "continuous_feature": {"combined": True},
    "separate_requirement": {"simultaneous": False},
    "simultaneous_requirement": {"simultaneous": True},
    "offset_zone": {"form_only": True},
    "dynamic_profile": {"form_only": True},
}
_WHOLE = "It is for each element alone in the file; all are held in one zone, which is stricter."
_NOTES = {
    "free_state": "It applies in the free state: do not clamp the part out of shape.",
    "statistical_tolerance": "It is statistical in the file; each part is held to it.",
    "reciprocity_requirement": "The file allows reciprocity; the size keeps its limits, which is stricter.",
    "each_radial_element": _WHOLE,
    "line_element": _WHOLE,
    "any_cross_section": _WHOLE,
}
_SHARE_A_GAUGE = ("position", *PROFILE)
_LOCATING = (*_SHARE_A_GAUGE, "coaxiality", "concentricity", "symmetry")


class Tolerances:
    def __init__(self, sheet: Sheet, datums: Datums) -> None:
        self._sheet, self._datums = sheet, datums
        self._by_entity = {each.entity: each for each in sheet.stated.tolerances}
        self._entries: dict[int, list[Entry]] = {}

    def entries(self, stated: Tolerance, callout: Callout) -> list[Entry]:
        """The sizes, and its upper segment, must have been entered. Raises `UncheckedError`."""
        kind, sheet = _TYPES.get(stated.kind), self._sheet
        if kind is None or stated.value is None:
            raise UncheckedError("the file gives it no value" if kind else "plans have no such tolerance")
        if unknown := [each for each in stated.modifiers if each not in (*_CONDITIONS, *_KEYS, *_NOTES)]:
            raise UncheckedError(f"it has a modifier that plans lack: {in_words(unknown[0])}")
        if _CONDITIONS.keys() <= set(stated.modifiers):
            raise UncheckedError("the file gives it both (M) and (L)")
        callout.notes += filter(None, map(_NOTES.get, stated.modifiers))
        frame = self._datums.frame(stated.datums, callout, may_shift="runout" not in kind)
        keys = {"type": kind, "tolerance": sheet.length(stated.value)} | self._options(stated, kind)
        entries = [
            entry
            for zoned in toleranced(stated, kind, sheet, self._datums, callout)
            for entry in self._by_condition(stated, keys, zoned, frame, callout)
        ]
        is_joined = sheet.standard == "asme" and frame.references and stated.composite_under is None
        if (
            len(entries) > 1
            and kind in _SHARE_A_GAUGE
            and (keys.get("simultaneous") is False or not is_joined)
        ):
            for entry in entries:  # they are one frame, and so one gauge
                entry.keys["simultaneous"] = keys.get("simultaneous") or f"frame {callout.id}"
        for entry in entries:
            entry.keys["composite"] = self._upper_id(stated, entry)
            if len(entry.features) == 1:
                entry.keys.pop("combined", None)
            if kind in _LOCATING and not entry.keys.get("within"):
                sheet.located.update(entry.features)
        self._entries[stated.entity] = entries
        if stated.maximum is None:
            return entries
        callout.notes.append("The second entry is its MAX value, which no bonus may pass.")
        cap = {"tolerance": sheet.length(stated.maximum), "modifier": None}
        return entries + [Entry(entry.keys | cap, entry.features, frame) for entry in entries]

    def _options(self, stated: Tolerance, kind: str) -> Keys:
        sheet = self._sheet
        keys = {key: value for each in stated.modifiers for key, value in _KEYS.get(each, {}).items()}
        if stated.simultaneous_with:
            keys["simultaneous"] = f"group {min(stated.entity, *stated.simultaneous_with)}"
        if kind not in _SHARE_A_GAUGE:
            keys.pop("simultaneous", None)
        if stated.unequal is not None and stated.value is not None:
            middle = stated.value / 2 if sheet.standard == "iso" else 0.0
            keys["outside"] = sheet.length(middle + stated.unequal)
        if stated.per:
            sides = [sheet.length(side) for side in stated.per]
            per = sides if len(sides) == 2 and kind == "flatness" else sides[0]
            keys["per"] = {"diameter": sides[0]} if stated.per_shape == "circular" else per
        return keys

    def _by_condition(
        self, stated: Tolerance, keys: Keys, zoned: Zoned, frame: Frame, callout: Callout
    ) -> list[Entry]:
        """A bonus needs size limits. A feature that has none is held to the tolerance alone."""
        condition = next(filter(None, map(_CONDITIONS.get, stated.modifiers)), None)
        groups: dict[str | None, list[Feature]] = {}
        for feature in sorted(zoned.features, key=lambda each: (len(each.name), each.name)):
            groups.setdefault(condition if feature in self._sheet.sized else None, []).append(feature)
        if condition and None in groups:
            if not stated.value:
                raise UncheckedError(f"it is 0 at {condition}, and the file gives no size limits for a bonus")
            names = ", ".join(feature.name for feature in groups[None])
            reason = (
                f"it is at {condition}, but the file gives no size limits for {names}: judged with no bonus"
            )
            callout.leave_out(reason, f"{callout.id}/bonus")
        return [Entry(keys | zoned.keys | {"modifier": m}, own, frame) for m, own in groups.items()]

    def _upper_id(self, stated: Tolerance, entry: Entry) -> str | None:
        if stated.composite_under is None:
            return None
        top, seen = stated, {stated.entity}
        while top.composite_under in self._by_entity.keys() - seen:
            top = self._by_entity[top.composite_under]
            seen.add(top.entity)
        uppers = self._entries.get(top.entity, []) if top is not stated else []
        for upper in uppers:
            if set(upper.features) == set(entry.features):
                return str(upper.keys["id"])
        raise UncheckedError("it is a lower segment, and its upper one is not checked on the same features")
