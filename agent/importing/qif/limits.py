"""A dimension's limits."""

from dataclasses import dataclass

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, is_true, need
from agent.importing.qif.callout import Callout

_UNBOUNDED = 1e6


@dataclass(frozen=True)
class Limits:
    low: float | None
    high: float | None
    target: float | None

    def suit(self, nominal: float, *, exactly: bool = False) -> bool:
        """Whether they are meant for this nominal. Targets are rounded, and limits may lie beside them."""
        band = None if self.low is None or self.high is None else self.high - self.low
        if self.target is None:
            low, high = self.as_keys(-_UNBOUNDED)
            return low - (band or 0) <= nominal <= high + (band or 0)
        rounding = 0.0 if exactly else min(0.02 * abs(self.target), _UNBOUNDED if band is None else band)
        return abs(nominal - self.target) <= max(rounding, 1e-4 * abs(self.target), 1e-6)

    def as_keys(self, least: float = 0.0, times: float = 1.0) -> list[float]:
        low = least if self.low is None else self.low * times
        return [low, _UNBOUNDED if self.high is None else self.high * times]

    def __str__(self) -> str:
        return "{:g} to {:g}".format(*self.as_keys()) if self.target is None else f"{self.target:g}"


def limits_of(document: Document, callout: Callout, *, angular: bool) -> Limits:
    def value(holder: Element, tag: str) -> float | None:
        if holder.find(tag) is None:
            return None
        return (
            float(document.angles(holder, tag, pmi=True)[0])
            if angular
            else document.length(holder, tag, pmi=True)
        )

    if callout.definition.find("LimitsAndFitsSpecification") is not None:
        raise NotCarriedError("its limits are given as an ISO fit; write them as numbers")
    tolerance = holder = need(callout.definition, "Tolerance")
    if tolerance.find("DefinitionId") is not None:
        holder = document.follow(tolerance, "DefinitionId")
    ends, target = (
        [value(holder, "MinValue"), value(holder, "MaxValue")],
        value(callout.nominal, "TargetValue"),
    )
    if ends[0] == ends[1]:
        raise NotCarriedError("the file gives it no tolerance")
    if not is_true(tolerance, "DefinedAsLimit"):
        if target is None:
            raise NotCarriedError("the file gives its tolerance but not its target")
        ends = [None if end is None else target + end for end in ends]
    return Limits(ends[0], ends[1], target)


def coordinate_limits(limits: Limits, offset: float) -> list[float]:
    return [end + offset for end in limits.as_keys(-_UNBOUNDED)]
