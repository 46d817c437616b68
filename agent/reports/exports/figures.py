"""How exports spell numbers, text and time."""

import re
from datetime import UTC, datetime

import numpy as np

from metrology.result import Judgement, Result

_ALSO_JUDGED = ("envelope", "least_material_envelope", "local_minimum", "local_maximum")
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def decimal(value: float, places: int = 10) -> str:
    """With no exponent, which neither xs:decimal nor every importer takes."""
    return np.format_float_positional(round(value, places) + 0.0, precision=places, trim="-")


def xml_text(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def finished_at(result: Result) -> datetime:
    return datetime.fromisoformat(result.finished) if result.finished else datetime.now(UTC)


def deciding_value(judgement: Judgement) -> float | None:
    """The value, unless that is within limits and another figure failed: then one as far out as the margin.

    A system that judges the value against the limits for itself must not take a bad part for good.
    """
    value = judgement.value
    low = -np.inf if judgement.lower is None else judgement.lower
    high = np.inf if judgement.upper is None else judgement.upper
    if value is None or judgement.verdict != "fail" or not low <= value <= high:
        return value
    sizes = [judgement.details.get(key, value) for key in _ALSO_JUDGED]
    worst = max([value, *sizes], key=lambda size: max(low - size, size - high))
    excess = max(low - worst, worst - high, -(judgement.margin or 0.0))
    return low - excess if worst - low < high - worst else high + excess


def in_words(judgement: Judgement) -> str:
    figures = {key: getattr(judgement, key) for key in ("value", "lower", "upper", "uncertainty")}
    figures |= {"bonus": judgement.bonus or None} | judgement.details
    words = [f"{key} {decimal(value, 6)}" for key, value in figures.items() if value is not None]
    return ", ".join(filter(None, [judgement.feature, *words, judgement.message]))
