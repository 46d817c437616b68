"""A result in the Q-DAS ASCII transfer format: one part, and one value for each characteristic."""

import hashlib
import math

from agent import figures
from agent.reports.exports.figures import deciding_value, decimal, finished_at, in_words
from metrology.result import CharacteristicResult, Result, UncheckedResult

# The longest text that each key holds, as the library aqdef-tools gives them.
_LENGTHS = {"K1001": 30, "K1002": 80, "K1004": 20, "K1900": 255, "K2001": 20, "K2002": 80, "K2900": 255}
_LENGTHS |= {"K1041": 30, "K2142": 20, "K0009": 255, "K0014": 40}
_IDENTIFYING = ("K1001", "K2001", "K0014")
_VALID, _EMPTY = 0, 255
_SPECIFIED_LIMIT, _NATURAL_LIMIT = 1, 2

_CLASSES = {"minor": 1, "major": 2, "significant": 3, "key": 3, "critical": 4}
# A callout alone must not turn the file into UTF-8, which older readers lack.
_IN_ASCII = str.maketrans({"Ø": "DIA ", "±": "+/-", "−": "-", "–": "..", "°": "deg", "′": "'"})
_IN_ASCII |= str.maketrans({"↧": "DEEP", "⌴": "CBORE", "⌵": "CSINK"})

Keys = dict[str, str | float | None]


def render_dfq(result: Result) -> bytes:
    described = [(_description(c), _value(c)) for c in result.characteristics]
    described += [(_naming(u, u.type), _no_value(f"not checked: {u.reason}")) for u in result.unchecked]
    remark = ": ".join(filter(None, [result.verdict, result.message]))
    part: Keys = {"K1001": result.part, "K1002": result.part, "K1004": result.revision}
    part |= {"K1041": result.drawing, "K1900": remark}
    # The format has no time zones; its readers take local time.
    when: Keys = {"K0004": f"{finished_at(result).astimezone():%d.%m.%Y/%H:%M:%S}", "K0014": result.serial}
    lines = [f"K0100 {len(described)}", *_lines(part, 1)]
    for index, (description, _) in enumerate(described, 1):
        lines += _lines(description, index)
    for index, (_, value) in enumerate(described, 1):
        lines += _lines(value | when, index)
    text = "".join(f"{line}\r\n" for line in lines)
    return text.encode("ascii") if text.isascii() else text.encode("utf-8-sig", "replace")


def _is_zone(c: CharacteristicResult) -> bool:
    return c.lower is None and c.upper is not None and c.callout is None


def _places(c: CharacteristicResult) -> int:
    return 5 if c.unit == "in" else 4


def _as_drawn(c: CharacteristicResult) -> tuple[float | None, float | None, float | None]:
    """Nominal and limits. They belong to the characteristic, so nothing of this part may enter them."""
    if c.upper is not None and _is_zone(c):
        return 0, 0, c.upper - c.bonus if c.tolerance is None else c.tolerance
    first = c.rows[0] if c.rows else c  # which feature is the worst differs from part to part
    return first.nominal, first.lower, first.upper


def _naming(entry: CharacteristicResult | UncheckedResult, remark: str) -> Keys:
    marks = figures.words(entry.model_copy(update={"description": ""}))
    return {
        "K2001": entry.id,
        "K2002": entry.description or entry.id,
        "K2005": _CLASSES.get(entry.criticality.lower()),
        "K2900": "; ".join(filter(None, [marks, remark])),
    }


def _description(c: CharacteristicResult) -> Keys:
    nominal, lower, upper = _as_drawn(c)
    kind = " ".join(filter(None, [c.type, "of", ", ".join(c.features), "|".join(c.datums)]))
    callout = figures.as_called_out(c).translate(_IN_ASCII)
    keys: Keys = {
        "K2004": 0,
        "K2022": _places(c),
        "K2101": nominal,
        "K2110": lower,
        "K2111": upper,
        "K2120": _NATURAL_LIMIT if _is_zone(c) else None if lower is None else _SPECIFIED_LIMIT,
        "K2121": None if upper is None else _SPECIFIED_LIMIT,
        "K2142": c.unit,
    }
    return dict(sorted((keys | _naming(c, ": ".join(filter(None, [kind, callout])))).items()))


def _value(c: CharacteristicResult) -> Keys:
    remark, value = f"{c.verdict}: {in_words(c)}", _against_drawn_limits(c)
    if value is None or c.verdict == "error":
        return _no_value(remark)
    # Its readers know only good and bad, and would take an inconclusive value for one of them.
    return {"K0001": value, "K0002": _EMPTY if c.verdict == "inconclusive" else _VALID, "K0009": remark}


def _against_drawn_limits(c: CharacteristicResult) -> float | None:
    """A figure that lies inside the drawn limits if the characteristic passed, and outside if it failed."""
    _, lower, upper = _as_drawn(c)
    value, digit = deciding_value(c), 10.0 ** -_places(c)
    if upper is None or c.upper is None:
        is_out = c.verdict == "fail" and lower is not None
        return min(math.inf if value is None else value, (lower or 0.0) - digit) if is_out else value
    if value is None:  # as when a datum's boundary does not fit
        return upper + digit if c.verdict == "fail" else None
    low = -math.inf if lower is None else lower
    own_low = low if c.lower is None else c.lower
    if c.verdict == "fail":
        if not _is_zone(c) and value - own_low < c.upper - value:
            return low - max(own_low - value, digit)
        return upper + max(value - c.upper, digit)
    if lower is not None and c.upper > own_low and (own_low, c.upper) != (low, upper):
        value = low + (value - own_low) * (upper - low) / (c.upper - own_low)
    return min(max(value, low), upper) if c.verdict == "pass" else value


def _no_value(remark: str) -> Keys:
    return {"K0001": 0, "K0002": _EMPTY, "K0009": remark}


def _lines(keys: Keys, index: int) -> list[str]:
    return [
        f"{key}/{index} {_fitted(key, value) if isinstance(value, str) else decimal(value)}"
        for key, value in keys.items()
        if value is not None and value != ""
    ]


def _fitted(key: str, text: str) -> str:
    # Line ends and the control characters 0x0F and 0x14 are the format's separators.
    text = "".join(character if character.isprintable() else " " for character in text)
    longest = _LENGTHS.get(key, len(text))
    if len(text) <= longest or key not in _IDENTIFYING:
        return text[:longest]
    # Two names that start alike must stay apart, and each must be the same in every file.
    return f"{text[: longest - 7]}~{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"
