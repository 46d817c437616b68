"""What a text means for the callout that it stands with."""

import re
from dataclasses import replace

from agent.importing.step.stated import Callout, Dimension, Tolerance

# How many features, and of what sort.
_SAYS_NO_MORE = re.compile(
    r"(?:\d+ ?[X×]|\d+ (?:COPLANAR )?(?:SURFACES?|PLACES|PLCS?|HOLES)|THRU|[IO]\.D\.|[⌀Ø⌴⌵↧ ,.()])*+",
    re.IGNORECASE,
)
_QUALIFIES = re.compile(r"\b(?:S(?:IM|EP) REQT|AVG|MAX|MIN)\b")
_OF_FRAMES = {"SEP REQT": "separate_requirement", "SIM REQT": "simultaneous_requirement"}
_OF_DIMENSIONS = {"AVG": "average"}
_CIRCLED = ("F", "L", "M", "P", "T")  # a frame's modifiers
_NUMBER = re.compile(r"[±+-]|(?<![\w.])(\d++\.?\d*+|\.\d++)(?! ?[X×])")
_TARGET_SIZE = re.compile(r"[⌀Ø\d. X]+")
_THREAD = re.compile(r"thread|\bM\d|\bUN[CFJRE]|\bNPT|\bBSP", re.IGNORECASE)
_SYMBOLS = {"diameter": "⌀", "counterbore": "⌴", "countersink": "⌵", "depth": "↧", "plus-minus": "±"}


def with_texts(callout: Callout, texts: list[str]) -> Callout:
    """Some writers give a qualifier only as text."""
    callout = replace(callout, notes=(*callout.notes, *texts))
    words = set(_QUALIFIES.findall(" ".join(callout.notes)))
    meanings = _OF_FRAMES if isinstance(callout, Tolerance) else _OF_DIMENSIONS
    modifiers = [modifier for word, modifier in meanings.items() if word in words]
    callout = replace(callout, modifiers=tuple(dict.fromkeys([*callout.modifiers, *modifiers])))
    if isinstance(callout, Tolerance) or callout.is_toleranced or callout.nominal is None:
        return callout
    limits = (callout.nominal if "MIN" in words else None, callout.nominal if "MAX" in words else None)
    return callout if limits == (None, None) else replace(callout, limits=limits)


def only_repeats(text: str, callout: Callout) -> bool:
    """Whether it asks nothing that the callout does not, once `with_texts` has read it."""
    if re.search(r"\bM(AX|IN)\b", text) and not (
        isinstance(callout, Dimension) and None in (callout.limits or ())
    ):
        return False
    text = _QUALIFIES.sub("", text)
    if isinstance(callout, Dimension) and _has_only_own_numbers(text, callout):
        text = _NUMBER.sub("", text)
    return bool(_SAYS_NO_MORE.fullmatch(text))


def only_describes_a_datum(text: str, *, is_target: bool) -> bool:
    return bool(_SAYS_NO_MORE.fullmatch(text) or (is_target and _TARGET_SIZE.fullmatch(text)))


def is_label(text: str, callouts: list[Callout]) -> bool:
    """Such as the A and B of "between A and B". Beside a size, E is an envelope and H7 a fit."""
    if any(isinstance(each, Dimension) for each in callouts):
        return False
    if text in _CIRCLED and any(not each.kind.endswith("profile") for each in callouts):
        return False
    return bool(re.fullmatch(r"[A-Z]" if callouts else r"[A-Z]|[A-FJ-LP-QS-Z]\d\d?(\.\d\d?)?", text))


def kind_of(text: str) -> str:
    if len(text) < 200 and _THREAD.search(text):
        return "thread"
    return "surface texture" if re.match(r"surface[ _](texture|rough|finish)", text.lower()) else "note"


def plain(text: str) -> str:
    """On one line, without the signs of a CAD system's own font."""
    text = re.sub(r"#\{([\w-]{1,40})\}", lambda name: _SYMBOLS.get(name[1], f"[{name[1]}]"), text)
    text = re.sub(r"(?<!\S)/n(?!\S)", " ", text)  # one writer's line end
    return " ".join("".join(c if c.isprintable() or c.isspace() else "[symbol]" for c in text).split())


def _has_only_own_numbers(text: str, dimension: Dimension) -> bool:
    """A depth beside a size is another requirement, even with the same numbers."""
    if dimension.kind == "size" and "↧" in text:
        return False
    own = [dimension.nominal, *(dimension.deviations or ()), *(dimension.limits or ())]
    scale = 25.4 if dimension.unit == "in" else 1.0
    written = {round(abs(each) / scale, 6) for each in own if each is not None}
    return {round(float(each), 6) for each in _NUMBER.findall(text) if each} == written
