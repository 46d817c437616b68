"""The ways in which a drawing limits a dimension. `parse_plan` turns each into absolute `limits`."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from metrology.plan.fields import Flag, Limits, Number, PlanTable, Positive
from metrology.plan.iso286 import checked_class
from metrology.plan.iso2768 import GeneralTolerance
from metrology.plan.words import NUMBER_AS_TEXT, OR_NUMBER

NO_LIMIT = 1e6
"""Stands for the open end of a one-sided limit, where that is not zero."""

Measure = Literal[
    "diameter",
    "radius",
    "tube_radius",
    "width",
    "length",
    "angle",
    "centre",
    "minimum",
    "maximum",
    "depth",
    "height",
    "wall",
    "across",
]
SizeModifier = Literal["LP", "GG", "GX", "GN"]


def _a_number(text: str) -> str:
    if not re.fullmatch(r"[-+]?(\d{1,9}\.?\d{0,20}|\.\d{1,20})", text, re.ASCII):
        raise ValueError(f"{text[:60]!r} is not a plain number; write one such as 20 or 1.250")
    return text


def _a_code(code: str) -> str:
    GeneralTolerance.parse(code)
    return code


def _size_modifiers(given: object) -> object:
    pair = tuple(given) if isinstance(given, list | tuple) else (given, given)
    if given != "E" and not (len(pair) == 2 and all(each in get_args(SizeModifier) for each in pair)):
        raise ValueError(
            f"{given!r:.60} is not known here; use LP, GG, GX, GN or E, or one of the first four for each "
            'limit, such as ["LP", "GN"]'
        )
    return given if isinstance(given, str) else pair


_Modifiers = SizeModifier | Literal["E"] | tuple[SizeModifier, SizeModifier]
_CheckedModifiers = Annotated[
    _Modifiers,
    PlainValidator(_size_modifiers, json_schema_input_type=_Modifiers),
    PlainSerializer(lambda given: given),  # or a pair is dumped as JSON with a warning
]
GeneralCode = Annotated[str, Field(max_length=60), AfterValidator(_a_code)]


class LimitKeys(PlanTable):
    """Of a size, distance, angle or coordinate. With no limits of its own it takes the general ones."""

    limits: Limits | None = None
    """Low and high."""
    deviations: Limits | None = None
    """Lower and upper, from the nominal."""
    plus_minus: Positive | None = None
    """Either way from the nominal."""
    min: Number | None = None
    """A lower limit, which may stand alone."""
    max: Number | None = None
    """An upper limit, which may stand alone."""
    iso_fit: Annotated[str, Field(max_length=20), AfterValidator(checked_class)] | None = None
    """A tolerance class of ISO 286: H7 for a hole, g6 for a shaft."""
    nominal: Annotated[str, AfterValidator(_a_number), NUMBER_AS_TEXT, OR_NUMBER] | None = None
    """As the drawing writes it, trailing zeros too. By default, what the features give."""
    broken_edge: Flag = False
    """An external radius or a chamfer's height, for which ISO 2768 has a table of its own."""
    leg: Positive | None = None
    """An angle's shorter leg, by which ISO 2768 goes. By default, what the features give."""
    measure: Measure | None = None
    """Size: diameter, radius, tube_radius, width, length or angle. Distance: centre, minimum, maximum,
    depth, height, wall or across."""
    envelope: Flag | None = None
    """Size: whether the envelope must lie in the limits. By default, as the standard has it."""
    fit: Literal["l2"] | None = None
    """Size: judge the least-squares size alone, as ISO's (GG) does."""
    size_modifier: _CheckedModifiers | None = None
    """Two-point (LP), least-squares (GG), largest inscribed (GX) or smallest circumscribed (GN) size, or
    the envelope requirement (E). A pair is for the lower and the upper limit."""


DRAWN_KEYS = frozenset(LimitKeys.model_fields) - {"limits", "measure", "envelope", "fit"}
"""Those that are checked as they are turned into limits."""


@dataclass(frozen=True)
class DrawnLimits:
    """What the drawing says of a dimension whose limits were worked out."""

    nominal: float
    callout: str
    """Such as "20 H7", "6 +0.05/−0.02" or "2 MIN"."""
    lower: float | None
    upper: float | None
    source: str | None = None
    """The general tolerance or the title block, where it gave the limits."""


class TitleBlock(PlanTable):
    """The drawing's own tolerances, each as plus or minus, for the dimensions that state none."""

    length: Positive | None = None
    """For every length."""
    places: dict[Literal["0", "1", "2", "3", "4", "5", "6"], Positive] = {}
    """By the decimal places of a length's `nominal`, such as { 2 = 0.01, 3 = 0.005 }."""
    up_to: tuple[tuple[Positive, Positive], ...] = ()
    """By size, such as [[6, 0.1], [30, 0.2]]: up to and including 6, then over 6 up to 30."""
    angle: Positive | None = None
    """For every angle, in degrees."""

    @model_validator(mode="after")
    def _one_rule_for_lengths(self) -> Self:
        if sum(map(bool, (self.length, self.places, self.up_to))) > 1:
            raise ValueError("lengths go by one of `length`, `places` and `up_to`; remove the others")
        if any(one[0] >= other[0] for one, other in pairwise(self.up_to)):
            raise ValueError("the sizes of `up_to` must rise; write each row as [size, tolerance]")
        return self
