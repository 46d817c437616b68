"""Which of the file's entities the kernel made a face or a body from."""

from typing import Any

from OCP.TopLoc import TopLoc_Location

from agent.files.models.step_text import face_and_body_numbers

_ANY_RESULT = 1


class Entities:
    def __init__(self, reader: Any, text: bytes) -> None:
        self._results, model, rank = reader.WS().TransferReader(), reader.StepModel(), 0
        # Only the identity of its Python object tells an entity, so each is kept alive.
        self._known: dict[int, tuple[int, Any]] = {}
        for number in face_and_body_numbers(text):
            if found := model.NextNumberForLabel(f"#{number}", rank, True):
                entity, rank = model.Value(found), found
                self._known[id(entity)] = number, entity

    def number_of(self, shape: Any) -> int:
        """0 if it is not known. Where an assembly has placed the shape makes no difference."""
        for each in (shape.Located(TopLoc_Location()), shape):
            if known := self._known.get(id(self._results.EntityFromShapeResult(each, _ANY_RESULT))):
                return known[0]
        return 0
