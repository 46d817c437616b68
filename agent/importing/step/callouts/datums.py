"""A file's datums, and the frames that its tolerances make of them."""

import re
from collections.abc import Sequence

import numpy as np

from agent.importing.faces import Piece, Whole
from agent.importing.record import Callout, Datum, Feature, Frame
from agent.importing.step import stated
from agent.importing.step.callouts.areas import areas_of
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, in_words
from agent.importing.step.callouts.targets import target_feature

_BOUNDARIES = {"maximum_material_requirement": "(M)", "least_material_requirement": "(L)"}
# A part is measured as it is held, and simulators lie at their basic places unless they translate.
_GO_WITHOUT_SAYING = ("free_state", "basic")
_FREEDOM = "degree_of_freedom_constraint"


class Datums:
    """They are made first, so that their features bear their names."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._made: dict[str, Datum | str] = {}
        self._doubts: dict[str, str | None] = {}
        self.wholes: dict[str, list[Whole]] = {}
        for datum in sheet.stated.datums:
            try:
                self._made[datum.letter] = self._datum(datum)
            except UncheckedError as error:
                self._made[datum.letter] = str(error)

    def frame(self, boxes: Sequence[stated.Compartment], callout: Callout, *, may_shift: bool) -> Frame:
        if not all(boxes):
            raise UncheckedError("a box of its frame names no datum")
        references = tuple(self._reference(box, callout, may_shift) for box in boxes)
        self._check_freedoms(boxes, callout)
        return Frame(references, tuple(self._of(each.letter) for box in boxes for each in box))

    def _check_freedoms(self, boxes: Sequence[stated.Compartment], callout: Callout) -> None:
        """A frame may spell out what each datum removes, or name one that has nothing left to remove."""
        held: list[Whole] | None = []
        for box in boxes:
            letters, removed = [each.letter for each in box], None
            if held is not None and self.wholes.keys() >= set(letters):
                before, held = held, held + [whole for letter in letters for whole in self.wholes[letter]]
                removed = _motions_held(held) - _motions_held(before)
            else:
                held = None
            spelled = {
                modifier for each in box for modifier in each.modifiers if modifier.startswith(_FREEDOM)
            }
            if spelled and len(spelled) != removed:
                raise UncheckedError(f"datum {'-'.join(letters)} is to remove other freedoms than it can")
            if removed == 0:
                callout.notes.append(f"Datum {'-'.join(letters)} removes no freedom in this frame.")
                for letter in letters:
                    self._of(letter).keys["redundant"] = True

    def _of(self, letter: str) -> Datum:
        made = self._made.get(letter, "the file does not define it")
        if isinstance(made, str):
            raise UncheckedError(f"datum {letter}: {made}")
        return made

    def _datum(self, given: stated.Datum) -> Datum:
        sheet, label = self._sheet, re.sub(r"[\s\-()|]+", "_", given.letter) or "_"
        if given.targets:
            return self._on_targets(given.targets, label)
        if given.is_ambiguous:
            self._doubts[label] = "the file defines it several times, on different faces; all are used"
        is_incomplete = any(aspect.is_incomplete for aspect in given.features)
        whole = stated.Aspect(0, members=given.features, is_incomplete=is_incomplete)
        if not whole.faces and areas_of(whole, sheet.pieces):
            return self._on_targets([stated.DatumTarget(0, label, "area", whole)], label)
        pieces = sheet.pieces_of(whole)
        if any(piece.kind == "surface" for piece in pieces):
            faces = [face for piece in pieces for face in piece.faces]
            return Datum(label, [sheet.faces.surface(faces, f"datum_{label}")])
        wholes = self.wholes[given.letter] = _without_chamfers(sheet.wholes_of(pieces))
        names = [f"datum_{label}_{number}" for number in range(1, len(wholes) + 1)]
        names = names if len(names) > 1 else [f"datum_{label}"]
        return Datum(label, [sheet.faces.of(whole, name) for whole, name in zip(wholes, names, strict=True)])

    def _on_targets(self, targets: Sequence[stated.DatumTarget], label: str) -> Datum:
        feature, self._doubts[label] = target_feature(targets, label, self._sheet)
        return Datum(label, [feature])

    def _reference(self, box: stated.Compartment, callout: Callout, may_shift: bool) -> str:
        datums = [self._of(each.letter) for each in box]
        name, modifiers = "-".join(datum.label for datum in datums), {m for e in box for m in e.modifiers}
        known = (*_BOUNDARIES, *_GO_WITHOUT_SAYING, "translation", _FREEDOM)
        unknown = {modifier for modifier in modifiers if not modifier.startswith(known)}
        if unknown := unknown | {kind for each in box for kind, _ in each.values}:
            raise UncheckedError(f"datum {name} has a modifier that plans lack: {in_words(min(unknown))}")
        if doubt := next(filter(None, (self._doubts.get(datum.label) for datum in datums)), None):
            callout.leave_out(f"datum {name}: {doubt}", f"{callout.id}/datum {name}")
        marks = {"".join(_BOUNDARIES.get(m, "") for m in each.modifiers) for each in box}
        boundary, features = max(marks), [feature for datum in datums for feature in datum.features]
        if boundary and (why := self._why_no_shift(features, len(marks), may_shift)):
            reason = f"datum {name} is at {boundary} in the file, but {why}: judged with no shift"
            callout.leave_out(reason, f"{callout.id}/{name}")
            boundary = ""
        return name + boundary + "(T)" * ("translation" in modifiers)

    def _why_no_shift(self, features: list[Feature], ways: int, may_shift: bool) -> str | None:
        reasons = {
            "this type of tolerance takes none": not may_shift,
            "only in part": ways > 1,
            "has no size limits": not self._sheet.sized.issuperset(features),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def _without_chamfers(wholes: list[Whole]) -> list[Whole]:
    """A datum hole's simulator does not touch them."""
    pieces = [whole for whole in wholes if isinstance(whole, Piece)]
    cones = [
        p for p in pieces if p.kind == "cone" and any(h.is_round and h.is_coaxial_with(p) for h in pieces)
    ]
    return [whole for whole in wholes if whole not in cones]


def _motions_held(wholes: list[Whole]) -> int:
    if not wholes:
        return 0
    pieces = [piece for whole in wholes for piece in ([whole] if isinstance(whole, Piece) else whole.pieces)]
    points, normals = map(np.vstack, zip(*(piece.region.samples(24) for piece in pieces), strict=True))
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    return int(np.linalg.matrix_rank(np.hstack([normals, np.cross(arms, normals)]), rtol=1e-5))
