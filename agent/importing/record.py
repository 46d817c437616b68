"""A drawing as an importer understood it, in a plan's words and units. `finishing` makes a plan of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from metrology.model import Model

Keys = dict[str, Any]
"""A table of the plan. Values may be NumPy's; a key whose value is None is left out."""


@dataclass(eq=False)
class Feature:
    """One of the plan's `[features]`."""

    name: str
    keys: Keys
    notes: list[str] = field(default_factory=list)
    parents: Sequence["Feature"] = ()
    """Those that its keys name: what it is constructed from, or its mouth."""


@dataclass(eq=False)
class Datum:
    label: str
    features: Sequence[Feature]
    keys: Keys = field(default_factory=dict)
    note: str = ""


@dataclass(frozen=True)
class Frame:
    references: tuple[str, ...] = ()
    """As a plan writes them: "A", "B(M)", "C-D"."""
    datums: tuple[Datum, ...] = ()
    """Each one that they name."""


@dataclass(eq=False)
class Entry:
    """One of the plan's `[[characteristics]]`."""

    keys: Keys
    """All but `features` and `datums`. The `id` is text, and unique in the record."""
    features: Sequence[Feature]
    frame: Frame = field(default_factory=Frame)
    needs_alignment: bool = False
    """It is judged in the plan's own coordinates."""
    anchors: Sequence[Feature] = ()
    """Further features that the plan must hold for it, such as those that fix where a limited zone lies."""


@dataclass(eq=False)
class Callout:
    """One requirement of the file, and what becomes of it: entries, unchecked items, or some of each."""

    id: str
    type: str
    """In words, for its unchecked items."""
    entries: list[Entry] = field(default_factory=list)
    unchecked: list[Keys] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Comments above its entries."""
    words: Keys = field(default_factory=dict)
    """For each of its entries, checked or not: `description`, `criticality`, `drawing_zone`."""
    origin: str = ""
    """Where the file states it, such as "#861". It ends the reason of each unchecked item."""

    @property
    def is_requirement(self) -> bool:
        return bool(self.entries) or not all(entry.get("waived") for entry in self.unchecked)

    def leave_out(self, reason: str, id: str | None = None, *, waived: bool = False) -> None:
        """Unless it is waived, as a basic dimension is, this keeps every part from passing."""
        reason += f" ({self.origin})" if self.origin else ""
        keys: Keys = {"id": id or self.id, "type": self.type, "reason": reason}
        self.unchecked.append(keys | {"waived": True} if waived else keys)


@dataclass(eq=False)
class Record:
    source: str
    """The file's name."""
    top: Keys
    """The plan's top level: `format`, `part`, `units`, `model`, `probing`. A dict becomes a table."""
    callouts: list[Callout] = field(default_factory=list)
    """In the drawing's order."""
    features: list[Feature] = field(default_factory=list)
    """Those that stand in the plan even if no entry names them. The entries bring their own."""
    datums: list[Datum] = field(default_factory=list)
    """Likewise."""
    unchecked: list[Keys] = field(default_factory=list)
    """`id`, `type` and `reason` of what is no toleranced characteristic: notes, pictures, the unknown."""
    remarks: list[str] = field(default_factory=list)
    """What was assumed, and whatever else the user must know. They are the plan's first comments."""
    examples: list[Entry] = field(default_factory=list)
    """They end the plan as comments, as far as it has their features."""
    top_notes: dict[str, str] = field(default_factory=dict)
    """By a key of `top`, the comment above it."""
    model: Model | None = None
    """The solid that `top["model"]` names."""
    refused: list[Feature] = field(default_factory=list)
    """Those that vetting took out for a fault of their own."""
    places: int = 9
    """The most decimals that a number is written with."""

    @property
    def entries(self) -> list[Entry]:
        return [entry for callout in self.callouts for entry in callout.entries]

    def all_datums(self) -> list[Datum]:
        return list(dict.fromkeys([*self.datums, *datums_of(self.entries)]))

    def all_features(self) -> list[Feature]:
        of_datums = [feature for datum in self.datums for feature in datum.features]
        return with_parents([*self.features, *of_datums, *features_of(self.entries)])


def with_parents(features: Iterable[Feature]) -> list[Feature]:
    return list(dict.fromkeys(each for own in features for each in (*with_parents(own.parents), own)))


def datums_of(entries: Iterable[Entry]) -> list[Datum]:
    return list(dict.fromkeys(datum for entry in entries for datum in entry.frame.datums))


def features_of(entries: Sequence[Entry]) -> list[Feature]:
    """All that these rest on."""
    of_datums = [feature for datum in datums_of(entries) for feature in datum.features]
    return with_parents(
        [*of_datums, *(own for entry in entries for own in (*entry.features, *entry.anchors))]
    )
