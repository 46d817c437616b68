"""What a plan says for people: balloon numbers, descriptions, classes and places on the drawing."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from metrology.plan.fields import Name, PlanTable


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


NUMBER_AS_TEXT = BeforeValidator(_as_text)
OR_NUMBER = WithJsonSchema({"type": ["string", "number"], "minLength": 1, "maxLength": 200})
Balloon = Annotated[Name, NUMBER_AS_TEXT, OR_NUMBER]
Phrase = Annotated[
    str,
    Field(max_length=200),
    NUMBER_AS_TEXT,
    WithJsonSchema({"type": ["string", "number"], "maxLength": 200}),
]


class Words(PlanTable):
    """They stand in results and reports, and change no verdict."""

    description: Annotated[str, Field(max_length=1000)] = ""
    criticality: Phrase = ""
    """Its class, in the drawing's own word: critical, key, major, minor."""
    drawing_zone: Phrase = ""
    """Where it stands on the drawing, such as "2/B4"."""
