"""The lines between a report's blocks of points: whether they head a block, and what they call it."""

import re
from collections.abc import Collection, Sequence

from agent.files.points.naming import match_names
from agent.files.points.titles import DEVIATION, MEASURED, NOMINAL, words_of

_KINDS = (
    r"circle|plane|cylinder|cone|sphere|line|slot|ellipse|torus|arc|curve|surface|contour|section|scan|profile"
    r"|polyline|feature|element|group|name|kreis|ebene|zylinder|kegel|kugel|gerade|kontur|cercle|plan|cylindre"
)
_KIND = re.compile(rf"(?<![^\W\d_])(?:{_KINDS})(?![^\W\d_])", re.IGNORECASE)
_NAMED = re.compile(
    rf"(?<!\w)((?:{_KINDS})(?: name)?)(?:[\s:=,;\"'(\x1f]+(?:(?:{_KINDS})[\s:=,;\"'\x1f]+(?=[^\W\d]))?"
    r"([^\s,;:=\"'()\[\]\x1f]+)|[_-]?\d+)",
    re.IGNORECASE,
)
_CLOSING = re.compile(
    r"\W*(?:end(?:e|scan|mes|data)?|eof|max\w*|min\w*|mean|average|range|total|std\w*|standard|sigma"
    r"|rms|form|flatness"
    r"|roundness|circularity|cylindricity|straightness|diameter|radius|cent(?:re|er)|number|count|points"
    r"|page|seite|date|time|operator|result|summary)\b",
    re.IGNORECASE,
)
_OPENING = re.compile(r"\W*(?:begin|start)\b", re.IGNORECASE)
_DECORATION = " \t#/!%$*=-_[]<>:;,\"'\x1f"


def is_closing(line: str) -> bool:
    """A summary or an end mark."""
    return bool(_CLOSING.match(line))


def is_heading(line: str, names: Collection[str], first: Sequence[str]) -> bool:
    """`first` are the lines above the first block, which the headings of the others resemble."""
    is_alike = any(_skeleton(line) == _skeleton(other) for other in first)
    has_kind = _KIND.search(line) or _OPENING.match(line) or {*words_of(line)} & (MEASURED | NOMINAL)
    is_alike |= len(line.split()) == 1 and bool(match_names([other.strip() for other in first[-1:]], names))
    return bool(is_alike or has_kind or plan_name([line], names))


def _skeleton(line: str) -> str:
    """What is left of `[bore 2]`, `Hole: B` or `** top **` without the name."""
    if ":" in line or "=" in line:
        return re.split("[:=]", line.strip())[0] + ":"
    marks = re.sub(r"[\w\s,;\x1f]", "", line)
    return marks or re.sub(r"[^\W\d]*\d+", "0", line.strip())


def plan_name(heading: Sequence[str], names: Collection[str]) -> str | None:
    """The feature that one of these lines names: all of the line, or the words after its kind."""
    for line in reversed(heading):
        bare = line.strip(_DECORATION)
        tokens = [token for token in re.split(r"[\s,;:=\"'()\[\]\x1f]+", bare) if token]
        stated = [name for found in _NAMED.finditer(bare) for name in (found[0], found[2]) if name]
        candidates = [
            bare,
            re.split("[:=]", bare)[-1].strip(_DECORATION),
            *stated,
            *tokens[:1] * bool(stated),
        ]
        candidates += [_OPENING.sub("", bare).strip(_DECORATION)]
        candidates += [bare[found.end(1) :].strip(_DECORATION) for found in _NAMED.finditer(bare)]
        if matched := match_names(candidates, names):
            return next(iter(matched.values()))
    return None


def name_of(heading: Sequence[str], names: Collection[str]) -> str | None:
    if name := plan_name(heading, names):
        return name
    lines = [line.strip(_DECORATION) for line in heading if not is_closing(line) and not _OPENING.match(line)]
    for line in reversed(lines):
        if found := _NAMED.search(line):
            return found[2] if found[2] and not found[2].isdigit() else found[0]
    short = [line for line in lines if re.match(r"[^\W\d]", line) and not re.search(r"\d[.,]\d", line)]
    begun = [_OPENING.sub("", line).strip(_DECORATION) for line in heading if _OPENING.match(line)]
    short = short or [line for line in begun if not is_qualifier(line) and not _KIND.fullmatch(line)]
    return re.split("[:=]", short[-1])[-1].strip(_DECORATION)[:60] if short else None


def are_nominal(headings: Sequence[Sequence[str]]) -> list[bool]:
    """Of each block. A heading that only mentions a nominal counts if others mention the measured."""
    lines = [next((line for line in reversed(heading[-2:]) if _kinds(line)), "") for heading in headings]
    is_paired = any(_kinds(line) & MEASURED for line in lines)
    return [
        bool(_kinds(line)) and not _kinds(line) & MEASURED and (is_paired or is_qualifier(line))
        for line in lines
    ]


def _kinds(line: str) -> set[str]:
    words = set(words_of(line[:200]))
    is_title = len(words) <= 5 and not re.search(r"\d[.,]\d", line)
    return words & (MEASURED | NOMINAL | DEVIATION) if is_title else set()


def is_qualifier(line: str) -> bool:
    """`Measured points:` or a row of titles says what follows, and not whose it is."""
    return set(words_of(line)) <= MEASURED | NOMINAL | DEVIATION | {"points", "values", "data", "x", "y", "z"}
