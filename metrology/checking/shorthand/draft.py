"""A plan's tables while they are being spelled out. They are not validated yet, so may hold anything."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from metrology.checking.wording import describe

Table = dict[str, Any]
_Model = TypeVar("_Model", bound=BaseModel)

MOST_MADE = 3000
"""Features that all of a plan's patterns and holes may make."""


@dataclass
class Draft:
    tables: Table
    problems: list[str] = field(default_factory=list)
    groups: dict[str, list[str]] = field(default_factory=dict)
    """By a group's name, its members."""
    written: dict[str, str] = field(default_factory=dict)
    """By a feature that was made, the name of the table in the file that it comes from."""
    depths: dict[str, list[str]] = field(default_factory=dict)
    """By a blind hole or a counterbore, the features of its depth: the floor first."""

    @property
    def features(self) -> Table:
        features = self.tables.get("features")
        return features if isinstance(features, dict) else {}

    def tables_with(self, *keys: str) -> Iterator[tuple[str, Table]]:
        """The features that have any of these keys."""
        for name, table in list(self.features.items()):
            if isinstance(table, dict) and not table.keys().isdisjoint(keys):
                yield name, table

    def refuse(self, name: str, key: str, reason: str) -> None:
        self.problems.append(f"features.{self.written.get(name, name)}.{key}: {reason}")

    def take(self, name: str, model: type[_Model], key: str | None = None) -> _Model | None:
        """Removes from a feature the table `key`, or else the model's own keys. None if malformed."""
        table = self.features[name]
        given = table[key] if key else {own: table[own] for own in model.model_fields if own in table}
        try:
            return model.model_validate(given)
        except ValidationError as error:
            for mistake in error.errors():
                mistake["loc"] = ("features", name, table["type"], *([key] if key else []), *mistake["loc"])
                self.problems.append(self.as_written(describe(mistake, self.tables)))
            return None
        finally:
            for own in [key] if key else given:
                del table[own]

    def replace(self, made: Mapping[str, Mapping[str, Table]]) -> None:
        """Puts in the place of each of these features the ones that it makes, which may include itself."""
        # Point files are named after features, and Windows ignores case.
        taken = {name.casefold() for name in (*self.features, *self.groups)}
        features: Table = {}
        for name, table in self.features.items():
            for own, own_table in made.get(name, {name: table}).items():
                if own != name:
                    self.written[own] = self.written.get(name, name)
                    if own.casefold() in taken:
                        self.problems.append(
                            f"features.{self.written[own]}: it makes a feature {own!r}, but that name is "
                            "taken; rename one of them"
                        )
                    taken.add(own.casefold())
                features[own] = own_table
        if made:
            self.tables["features"] = features

    def as_written(self, problem: str) -> str:
        """A malformed key is reported once, where it stands in the file, and not for each member."""
        head = re.match(r"features\.([^:]*?)(?=\.\w+[.:\[]|:)", problem)
        if head and head[1] in self.written:
            return f"features.{self.written[head[1]]}{problem[head.end() :]}"
        return problem
