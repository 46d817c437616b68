"""The `[datums]` table, and references to it such as `B(M)` and `A-B`."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from metrology.plan.fields import Flag, Name, PlanTable
from metrology.solver.criteria import Criterion


class Datum(PlanTable):
    feature: Name | Annotated[tuple[Name, ...], Field(min_length=1)]
    """One feature, or the features of a pattern."""
    fit: Criterion | None = None
    envelope: Flag = False
    redundant: Flag = False
    """A frame may name it where it removes no freedom. It is then passed over."""

    @property
    def features(self) -> tuple[str, ...]:
        return (self.feature,) if isinstance(self.feature, str) else self.feature


def _as_table(value: Any) -> Any:
    return {"feature": value} if isinstance(value, str | list | tuple) else value


DatumEntry = Annotated[Datum, BeforeValidator(_as_table, json_schema_input_type=Datum | str | list[str])]

LABEL = re.compile(r"[^\s\-()|]+")
_MEMBER = re.compile(rf"({LABEL.pattern})((?:\([MLT]\))*)")


@dataclass(frozen=True)
class DatumReference:
    """One compartment of a feature control frame."""

    labels: tuple[str, ...]
    boundary: str | None
    """`M`, `L`, or None for regardless of material boundary."""
    translates: bool

    @classmethod
    def parse(cls, text: str) -> "DatumReference":
        members = [_MEMBER.fullmatch(member) for member in text.replace(" ", "").split("-")]
        found = [member for member in members if member]
        if len(found) != len(members):
            raise ValueError(f"{text!r} is no datum reference; write it as A, B(M), B(L), C(T) or A-B")
        modifiers = [set(member[2]) - set("()") for member in found]
        last = modifiers[-1]
        if {"M", "L"} <= last:
            raise ValueError(f"{text!r} is at both material boundaries; keep (M) or (L)")
        if any(earlier and earlier != last for earlier in modifiers):
            raise ValueError(f"the members of {text!r} differ in modifier; write it once, as in A-B(M)")
        return cls(tuple(member[1] for member in found), next(iter(last - {"T"}), None), "T" in last)

    @property
    def name(self) -> str:
        return "-".join(self.labels)


def _well_formed(text: str) -> str:
    DatumReference.parse(text)
    return text.replace(" ", "")


ReferenceText = Annotated[Name, AfterValidator(_well_formed)]
