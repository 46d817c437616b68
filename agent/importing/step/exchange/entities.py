"""Entities by number, by type, and by what they refer to."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from agent.importing.step.exchange import schema
from agent.importing.step.exchange.syntax import (
    Reference,
    Typed,
    Word,
    damaged,
    first_text,
    mentions,
    statements,
    values_of,
)


class Entity:
    """An attribute that is absent or of the wrong kind reads as empty. A missing entity is false."""

    def __init__(self, file: "Exchange", number: int, parts: list[str], values: dict[str, Any]) -> None:
        self._file, self._values = file, values
        self.number, self.parts = number, parts
        self._types = {above for part in parts for above in schema.lineage(part)}

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __str__(self) -> str:
        return f"{self.kind.upper()} #{self.number}" if self else f"the missing #{self.number}"

    @property
    def kind(self) -> str:
        """Its most particular type, in lower case."""
        return max(self.parts, key=lambda part: len(schema.lineage(part)), default="").lower()

    @property
    def unknown_parts(self) -> list[str]:
        return [part for part in self.parts if not schema.is_known(part)]

    def is_a(self, *types: str) -> bool:
        return not self._types.isdisjoint(types)

    def has(self, attribute: str) -> bool:
        return bool(self._flat(attribute))

    def text(self, attribute: str) -> str:
        return next((each.strip() for each in self._flat(attribute) if type(each) is str), "")

    def term(self, attribute: str) -> str:
        """A text that is one of the standard's terms, in the form of an enumeration's."""
        return "_".join(self.text(attribute).lower().replace("-", " ").split())

    def words(self, attribute: str) -> list[str]:
        return [str(each) for each in self._flat(attribute) if isinstance(each, Word)]

    def reals(self, attribute: str) -> list[float]:
        return [each for each in self._flat(attribute) if isinstance(each, float) and math.isfinite(each)]

    def numbers(self, attribute: str) -> list[int]:
        return [int(each) for each in self._flat(attribute) if isinstance(each, Reference)]

    def many(self, attribute: str) -> list["Entity"]:
        return [self._file[number] for number in self.numbers(attribute)]

    def one(self, attribute: str) -> "Entity":
        return self._file[next(iter(self.numbers(attribute)), 0)]

    def named_by(self, type: str, attribute: str) -> list["Entity"]:
        """The entities of a type whose attribute refers to this one."""
        return self._file.referring(type, attribute, self.number)

    def _flat(self, attribute: str) -> list[Any]:
        found, waiting = [], [self._values.get(attribute)]
        while waiting:
            if isinstance(value := waiting.pop(), Typed | list):
                waiting += reversed(value.values if isinstance(value, Typed) else value)
            elif value is not None:
                found.append(value)
        return found


class Exchange:
    """Raises `InputError` where what it has to parse is not well-formed."""

    def __init__(self, text: str) -> None:
        self._statements = statements(text)
        self._parsed: dict[int, Entity] = {}
        self._referring: dict[tuple[str, str], dict[int, list[int]]] = {}
        self.visited: set[int] = set()
        """Those that have been reached by their number, or from another entity."""
        self.missed: list[int] = []
        """Those that were asked for, and are not in the file, each time that they were."""
        self.by_type: dict[str, list[int]] = defaultdict(list)
        """A complex entity stands under each of its parts."""
        for number, (type, _) in self._statements.items():
            for part in [type] if type else self._entity(number).parts:
                self.by_type[part].append(number)

    def __contains__(self, number: int) -> bool:
        return number in self._statements

    def __getitem__(self, number: int) -> Entity:
        self.visited.add(number)
        if number and number not in self:
            self.missed.append(number)
        return self._entity(number)

    def all(self, *types: str) -> Iterator[Entity]:
        """With their subtypes, by number."""
        return map(self._entity, self.numbers(*types))

    def numbers(self, *types: str) -> list[int]:
        groups = (found for type, found in self.by_type.items() if {*types} & {*schema.lineage(type)})
        return sorted({number for group in groups for number in group})

    def mentions(self, number: int) -> list[int]:
        return mentions(self._statements[number][1]) if number in self else []

    def first_text(self, number: int) -> str:
        """Most entities start with their name, known or not."""
        return first_text(self._statements[number][1])

    def referring(self, type: str, attribute: str, number: int) -> list[Entity]:
        if (type, attribute) not in self._referring:
            index = self._referring[type, attribute] = defaultdict(list)
            for entity in self.all(type):
                for named in entity.numbers(attribute):
                    index[named].append(entity.number)
        return [self[each] for each in self._referring[type, attribute].get(number, ())]

    def _entity(self, number: int) -> Entity:
        if number not in self._parsed:
            self._parsed[number] = self._parse(number)
        return self._parsed[number]

    def _parse(self, number: int) -> Entity:
        if number not in self:
            return Entity(self, number, [], {})
        type, text = self._statements[number]
        values = values_of(number, text)
        if type:
            names = [name for above in schema.lineage(type) for name in schema.own_attributes(above)]
            return Entity(self, number, [type], dict(zip(names, values, strict=False)))
        if not values or not all(isinstance(part, Typed) for part in values):
            raise damaged(f"#{number}")
        pairs = (zip(schema.own_attributes(part.type), part.values, strict=False) for part in values)
        return Entity(
            self, number, [part.type for part in values], dict(each for pair in pairs for each in pair)
        )
