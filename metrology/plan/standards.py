"""All that differs between the standards, in one table."""

from dataclasses import dataclass, replace
from typing import Literal

from metrology.plan.fields import Standard
from metrology.solver.criteria import Criterion


@dataclass(frozen=True)
class Rules:
    feature_fit: Criterion
    """For a feature's own axis and size."""
    form_fit: Criterion
    datum_fit: Criterion
    sized_datum_fit: Criterion
    envelope_fit: Criterion
    envelope_by_default: bool
    """Rule #1."""
    local_sizes: bool
    """Every two-point size must conform, and so must the distance between opposed faces."""
    medians: Literal["envelope", "extracted", "fitted"]
    """What stands for an axis or a median plane."""
    modifiers: Literal["envelope size", "gauge", "fitted size"]
    """What (M) and (L) mean: a bonus from that size, or a surface that clears its virtual condition."""
    boundary: Literal["any control", "same modifier"]
    """Which of a datum feature's own tolerances move its material boundary."""
    holds_location: bool
    """A datum's simulator keeps its basic location to the higher datums."""
    simultaneous_by_default: bool
    concentricity: Literal["midpoints", "axis", "centroid"]
    classic_dimensions: bool
    """Profile, runout, slots and projected zones are read as in "Mathematical Definition of Dimensions"."""


_ASME = Rules(
    feature_fit="constrained-l2",
    form_fit="minimax",
    datum_fit="constrained-l2",
    sized_datum_fit="constrained-l2",
    envelope_fit="constrained-l2",
    envelope_by_default=True,
    local_sizes=True,
    medians="envelope",
    modifiers="envelope size",
    boundary="any control",
    holds_location=True,
    simultaneous_by_default=True,
    concentricity="midpoints",
    classic_dimensions=False,
)
_ISO = replace(
    _ASME,
    feature_fit="l2",
    datum_fit="constrained-minimax",
    sized_datum_fit="mating",
    envelope_fit="mating",
    envelope_by_default=False,
    medians="extracted",
    modifiers="gauge",
    boundary="same modifier",
    holds_location=False,
    simultaneous_by_default=False,
    concentricity="axis",
)
_LEGACY = replace(
    _ISO,
    form_fit="l2",
    datum_fit="l2",
    sized_datum_fit="l2",
    local_sizes=False,
    medians="fitted",
    modifiers="fitted size",
    boundary="any control",
    concentricity="centroid",
    classic_dimensions=True,
)
RULES: dict[Standard, Rules] = {"asme": _ASME, "iso": _ISO, "legacy": _LEGACY}
