"""A dimension's limits."""

import math
from dataclasses import dataclass

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, is_true, need, text_of
from agent.importing.qif.callout import Callout
from agent.importing.record import Keys

_UNBOUNDED = 1e6


@dataclass(frozen=True)
class Limits:
    low: float | None
    high: float | None
    target: float | None
    fit: str | None = None
    """A class of ISO 286, in place of the ends."""

    def suit(self, nominal: float, *, exactly: bool = False) -> bool:
        """Whether they are meant for this nominal. Targets are rounded, and limits may lie beside them."""
        band = None if self.low is None or self.high is None else self.high - self.low
        if self.target is None:
            low = -_UNBOUNDED if self.low is None else self.low
            high = _UNBOUNDED if self.high is None else self.high
            return low - (band or 0) <= nominal <= high + (band or 0)
        rounding = 0.0 if exactly else min(0.02 * abs(self.target), _UNBOUNDED if band is None else band)
        return abs(nominal - self.target) <= max(rounding, 1e-4 * abs(self.target), 1e-6)

    @property
    def nominal(self) -> str | None:
        return None if self.target is None else f"{self.target:.9f}".rstrip("0").rstrip(".")

    def as_keys(self, times: float = 1.0, offset: float = 0.0) -> Keys:
        if self.fit:
            return {"iso_fit": self.fit, "nominal": self.nominal}
        low, high = (None if end is None else end * times + offset for end in (self.low, self.high))
        return {"min": low, "max": high} if None in (low, high) else {"limits": [low, high]}

    def __str__(self) -> str:
        if self.target is not None:
            return f"{self.target:g}"
        ends = {"at least": self.low, "at most": self.high}
        return " and ".join(f"{words} {end:g}" for words, end in ends.items() if end is not None)


def limits_of(document: Document, callout: Callout) -> Limits:
    def value(holder: Element, tag: str) -> float | None:
        if holder.find(tag) is None:
            return None
        if not callout.kind.startswith("Angle"):
            return document.length(holder, tag, pmi=True)
        degrees = float(document.angles(holder, tag, pmi=True)[0])
        return math.radians(degrees) if is_in_degrees else degrees

    is_in_degrees = False
    target = value(callout.nominal, "TargetValue")
    if callout.kind.startswith("Angle") and abs(target or 0) > 360 and not document.states_unit("Angular"):
        callout.notes.append("The file states no unit of angle. This one is too large for radians.")
        is_in_degrees = True
        target = value(callout.nominal, "TargetValue")
    if (fit := callout.definition.find("LimitsAndFitsSpecification")) is not None:
        return Limits(None, None, target, _fit_class(fit))
    tolerance = holder = need(callout.definition, "Tolerance")
    if tolerance.find("DefinitionId") is not None:
        holder = document.follow(tolerance, "DefinitionId")
    ends = [value(holder, "MinValue"), value(holder, "MaxValue")]
    if ends == [None, None]:
        raise NotCarriedError("the file gives it no tolerance")
    if not is_true(tolerance, "DefinedAsLimit"):
        if target is None:
            raise NotCarriedError("the file gives its tolerance but not its target")
        ends = [None if end is None else target + end for end in ends]
    return Limits(ends[0], ends[1], target)


def _fit_class(fit: Element) -> str:
    """Capitals are a hole's, and the file may say so by `zoneVariance` alone."""
    code = text_of(fit, "FormVariance") + text_of(fit, "Grade").upper().removeprefix("IT").strip()
    if not code:
        raise NotCarriedError("the file does not say which ISO fit it has")
    return {"HOLE": code.upper(), "SHAFT": code.lower()}.get(fit.get("zoneVariance", ""), code)
