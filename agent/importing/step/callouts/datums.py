"""A file's datums, and the frames that its tolerances make of them."""

import re
from collections.abc import Sequence

import numpy as np

from agent.importing.faces import Piece
from agent.importing.record import Callout, Datum, Feature, Frame
from agent.importing.step import stated
from agent.importing.step.callouts.areas import areas_of
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, Whole, in_words
from agent.importing.step.callouts.targets import target_features

_BOUNDARIES = {"maximum_material_requirement": "(M)", "least_material_requirement": "(L)"}
# A part is measured as it is held, and simulators lie at their basic places unless they translate.
_GO_WITHOUT_SAYING = ("free_state", "basic")


class Datums:
    """They are made first, so that their features bear their names."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._made: dict[str, Datum | str] = {}
        self.wholes: dict[str, list[Whole]] = {}
        for letter in sorted({datum.letter for datum in sheet.stated.datums}):
            try:
                self._made[letter] = self._datum([d for d in sheet.stated.datums if d.letter == letter])
            except UncheckedError as error:
                self._made[letter] = str(error)

    def frame(self, boxes: Sequence[stated.Compartment], callout: Callout, *, may_shift: bool) -> Frame:
        references = tuple(self._reference(box, callout, may_shift) for box in boxes)
        self._mark_the_redundant(boxes, callout)
        return Frame(references, tuple(self._of(each.letter) for box in boxes for each in box))

    def _mark_the_redundant(self, boxes: Sequence[stated.Compartment], callout: Callout) -> None:
        """A pattern that clocks the frame leaves a third datum nothing to do, and files name one even so."""
        letters = [[each.letter for each in box] for box in boxes]
        if not all(letter in self.wholes for box in letters for letter in box):
            return
        held: list[Whole] = []
        for box in letters:
            own = [whole for letter in box for whole in self.wholes[letter]]
            if held and _motions_held(held + own) == _motions_held(held):
                callout.notes.append(f"Datum {'-'.join(box)} removes no freedom in this frame.")
                for letter in box:
                    self._of(letter).keys["redundant"] = True
            held += own

    def _of(self, letter: str) -> Datum:
        made = self._made.get(letter, "the file does not define it")
        if isinstance(made, str):
            raise UncheckedError(f"datum {letter}: {made}")
        return made

    def _datum(self, stated_as: list[stated.Datum]) -> Datum:
        sheet, label = self._sheet, re.sub(r"[\s\-()|]+", "_", stated_as[0].letter) or "_"
        if targets := [target for datum in stated_as for target in datum.targets]:
            return Datum(label, target_features(targets, label, sheet))
        aspects = tuple(aspect for datum in stated_as for aspect in datum.features)
        is_incomplete = any(aspect.is_incomplete for aspect in aspects)
        whole = stated.Aspect(0, members=aspects, is_incomplete=is_incomplete)
        if not whole.faces and areas_of(whole, sheet.pieces):
            return Datum(label, target_features([stated.DatumTarget(0, label, "area", whole)], label, sheet))
        pieces = sheet.pieces_of(whole)
        if any(piece.kind == "surface" for piece in pieces):
            faces = [face for piece in pieces for face in piece.faces]
            return Datum(label, [sheet.faces.surface(faces, f"datum_{label}")])
        wholes = self.wholes[stated_as[0].letter] = sheet.wholes_of(pieces)
        names = [f"datum_{label}_{number}" for number in range(1, len(wholes) + 1)]
        names = names if len(names) > 1 else [f"datum_{label}"]
        return Datum(label, [sheet.faces.of(whole, name) for whole, name in zip(wholes, names, strict=True)])

    def _reference(self, box: stated.Compartment, callout: Callout, may_shift: bool) -> str:
        datums = [self._of(each.letter) for each in box]
        name, modifiers = "-".join(datum.label for datum in datums), {m for e in box for m in e.modifiers}
        unknown = modifiers - {*_BOUNDARIES, *_GO_WITHOUT_SAYING, "translation"}
        if unknown := unknown | {kind for each in box for kind, _ in each.values}:
            raise UncheckedError(f"datum {name} has a modifier that plans lack: {in_words(min(unknown))}")
        marks = {"".join(_BOUNDARIES.get(m, "") for m in each.modifiers) for each in box}
        boundary, features = max(marks), [feature for datum in datums for feature in datum.features]
        if boundary and (why := self._why_no_shift(features, len(marks), may_shift)):
            callout.notes.append(f"Datum {name} is at {boundary} in the file, but {why}: it allows no shift.")
            boundary = ""
        return name + boundary + "(T)" * ("translation" in modifiers)

    def _why_no_shift(self, features: list[Feature], ways: int, may_shift: bool) -> str | None:
        reasons = {
            "this type of tolerance takes none": not may_shift,
            "only in part": ways > 1,
            "has no size limits": not self._sheet.sized.issuperset(features),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def _motions_held(wholes: list[Whole]) -> int:
    pieces = [piece for whole in wholes for piece in ([whole] if isinstance(whole, Piece) else whole.pieces)]
    points, normals = map(np.vstack, zip(*(piece.region.samples(24) for piece in pieces), strict=True))
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    return int(np.linalg.matrix_rank(np.hstack([normals, np.cross(arms, normals)]), rtol=1e-5))
