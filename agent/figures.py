"""A result's numbers as people read them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import TypeVar

from metrology.result import CharacteristicResult, Judgement, Result, UncheckedResult

J = TypeVar("J", bound=Judgement)

_URGENCY = {"fail": 0, "error": 1, "inconclusive": 2, "pass": 3}
_MOST_DECIMALS = 9


def failures_first(judgements: Iterable[J]) -> list[J]:
    return sorted(judgements, key=lambda judgement: _URGENCY[judgement.verdict])


def decimals(unit: str) -> int:
    return 5 if unit == "in" else 4


def number(value: float | None, unit: str, places: int | None = None) -> str:
    if value is None:
        return ""
    text = f"{value:z.{places or decimals(unit)}f}".replace("-", "−")
    return f"{text}°" if unit == "deg" else text


def vector(values: Sequence[float] | None, unit: str, places: int | None = None) -> str:
    return f"({', '.join(number(value, unit, places) for value in values)})" if values else ""


def as_drawn(value: float) -> str:
    """A number of the plan, with no trailing zeros."""
    return f"{value:z.7f}".rstrip("0").rstrip(".").replace("-", "−")


def places_for(judgement: Judgement, unit: str) -> int:
    """Enough decimals that a value outside a limit never reads as equal to it."""
    value, places = judgement.value, decimals(unit)
    if value is None or judgement.verdict == "pass":
        return places
    limits = [limit for limit in (judgement.lower, judgement.upper) if limit not in (None, value)]
    while places < _MOST_DECIMALS and any(f"{value:.{places}f}" == f"{x:.{places}f}" for x in limits):
        places += 1
    return places


def share_used(characteristic: CharacteristicResult, judgement: Judgement) -> float | None:
    """0 for a perfect feature, the middle of two limits or the nominal of one, 1 at the limit.

    It comes from the margin, so it counts the bonus, and what the value does not show, such as an envelope.
    """
    ends = [end for end in (judgement.lower, judgement.upper) if end is not None]
    if judgement.margin is None or not ends:
        return None
    if characteristic.tolerance is not None:
        room = ends[-1]
    elif len(ends) == 2:
        room = (ends[1] - ends[0]) / 2
    elif not (room := abs(ends[0] - (judgement.nominal or 0.0))):
        return None  # drawn at its only limit, it has no tolerance to take a share of
    if room <= 0:
        return math.inf if judgement.margin < 0 else 1.0
    return max(0.0, 1 - judgement.margin / room)


def percent(share: float) -> str:
    if share >= 9.995:
        return ">999%"
    whole = round(share * 100)
    return ">100%" if share > 1 and whole == 100 else f"{whole}%"


def moment(timestamp: str | None) -> str:
    if not timestamp:
        return ""
    try:
        parsed = datetime.fromisoformat(timestamp)
    except ValueError:
        return timestamp
    return f"{parsed.astimezone(UTC) if parsed.tzinfo else parsed:%Y-%m-%d %H:%M:%S} UTC"


def tally(result: Result) -> str:
    """Such as "2 fail, 9 pass"."""
    counts = Counter(characteristic.verdict for characteristic in failures_first(result.characteristics))
    phrases = [f"{count} {verdict}" for verdict, count in counts.items()]
    if result.unchecked:
        phrases.append(f"{len(result.unchecked)} not checked")
    return ", ".join(phrases)


def words(entry: CharacteristicResult | UncheckedResult) -> str:
    """Such as "Bearing seat (critical, at B4)"."""
    marks = ", ".join(filter(None, (entry.criticality, entry.drawing_zone and f"at {entry.drawing_zone}")))
    return f"{entry.description} ({marks})" if entry.description and marks else entry.description or marks


def as_called_out(characteristic: CharacteristicResult) -> str:
    """In words: a dimension as drawn, with the general tolerance that it takes, or what qualifies a zone."""
    c = characteristic
    flags = [key for key in ("combined", "tangent_plane", "all_around", "all_over") if getattr(c, key)]
    drawn = " ".join(filter(None, (c.callout, c.limits_from and f"({c.limits_from})")))
    qualifiers = [*(flag.replace("_", " ") for flag in flags), c.per and f"per {c.per}", c.within]
    return ", ".join(filter(None, (drawn, *qualifiers)))


def additions(result: Result) -> list[str]:
    """What was added to the touches, and why."""
    return [
        f"{entry.feature}: {entry.count} of at most {entry.budget} touches added, as {entry.reason}; "
        + ("that settled it" if entry.settled else "some doubt is left")
        for entry in result.added
    ]


def warnings(result: Result) -> list[str]:
    """The result's own, and those of its features that it does not repeat."""
    return result.warnings + [
        f"{name}: {warning}"
        for name, feature in result.features.items()
        for warning in feature.warnings
        if not any(name in said and warning in said for said in result.warnings)
    ]
