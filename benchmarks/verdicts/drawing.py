"""What a drawing asks of a part, its plan, and how much of a tolerance a measurement uses."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import tomli_w

from benchmarks.verdicts.features import Feature
from benchmarks.verdicts.programmes import Array

ANY_WALL = 99.0  # mm
FINEST_ZONE = 1e-5  # mm; stands for a zero tolerance that has earned no bonus
DATUM_FEATURES = {"A": "top", "B": "front", "C": "left", "D": "pilot", "E": "tail", "W": "sides"}


@dataclass
class Callout:
    type: str
    features: list[str]
    datums: list[str] = field(default_factory=list)
    modifier: str = "RFS"
    options: dict[str, Any] = field(default_factory=dict)
    tolerance: float | None = None
    limits: tuple[float, float] | None = None

    @property
    def id(self) -> str:
        return f"{self.features[0]}-{self.options.get('measure', self.type)}"

    @property
    def is_wall(self) -> bool:
        """Points can show only that a wall is too thin, so its upper limit just scales its share."""
        return self.options.get("measure") == "minimum"

    def datum_letters(self) -> list[str]:
        return [letter for datum in self.datums for letter in datum.removesuffix("(M)").split("-")]

    def loose_datums(self) -> list[str]:
        return [DATUM_FEATURES[datum[0]] for datum in self.datums if datum.endswith("(M)")]

    def plan_keys(self) -> dict[str, Any]:
        stated = {"id": self.id, "type": self.type, "features": self.features, **self.options}
        stated |= {"limits": self.limits} if self.limits else {"tolerance": self.tolerance}
        stated |= {"limits": (self.limits[0], ANY_WALL)} if self.is_wall else {}
        stated |= {"datums": self.datums} if self.datums else {}
        return stated | ({"modifier": self.modifier} if self.modifier != "RFS" else {})


@dataclass(frozen=True)
class Entry:
    """A datum feature at (M) in its boundary. Below 0 the `interference` is clearance."""

    interference: float
    size_tolerance: float


@dataclass(frozen=True)
class Measurement:
    """Every value that must conform, each with its own bonus."""

    values: Array
    bonus: Array | float = 0.0
    entry: Entry | None = None

    def shares(self, callout: Callout, doubt: float = 0) -> Array:
        """Of tolerance and bonus, or of the way from the middle to a limit. `doubt` favours the part."""
        if callout.limits:
            low, high = callout.limits
            below = (low + high) / 2 - self.values
            return ((below if callout.is_wall else abs(below)) - doubt) / ((high - low) / 2)
        shares = (self.values - doubt) / np.maximum(callout.tolerance + self.bonus, FINEST_ZONE)
        if self.entry:  # on the scale of its size's share
            return np.maximum(shares, 1 + 2 * (self.entry.interference - doubt) / self.entry.size_tolerance)
        return shares

    def describe(self, callout: Callout) -> str:
        if callout.limits:
            return f"{self.values.min():.5f}..{self.values.max():.5f} in {callout.limits}"
        worst = np.argmax(replace(self, entry=None).shares(callout))
        bonus = np.broadcast_to(self.bonus, self.values.shape)[worst]
        entry = f" (datum interference {self.entry.interference:.5f})" if self.entry else ""
        return f"{self.values[worst]:.5f} of {callout.tolerance}+{bonus:.5f}{entry}"


@dataclass
class Drawing:
    standard: str
    features: dict[str, Feature] = field(default_factory=dict)
    callouts: list[Callout] = field(default_factory=list)  # a callout follows those whose limits it needs

    def on(self, name: str) -> list[Callout]:
        return [callout for callout in self.callouts if name in callout.features]

    def material_limits(self, name: str) -> Array:
        """The limits of size, as material over the nominal size."""
        limits = next(callout.limits for callout in self.on(name) if callout.type == "size")
        return self.features[name].outward * (np.array(limits) - self.features[name].size)

    def plan(self) -> str:
        cited = {letter for callout in self.callouts for letter in callout.datum_letters()}
        features = {
            name: {key: np.asarray(value).tolist() for key, value in feature.plan_keys().items()}
            for name, feature in self.features.items()
        }
        heading = {"format": 1, "part": "trial", "standard": self.standard, "features": features}
        datums = {letter: name for letter, name in DATUM_FEATURES.items() if letter in cited}
        callouts = [callout.plan_keys() for callout in self.callouts]
        return tomli_w.dumps({**heading, "datums": datums, "characteristics": callouts})
