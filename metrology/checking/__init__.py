"""Reads a plan, and refuses one that is malformed or asks for nonsense."""

from metrology.checking.blindness import gains_of
from metrology.checking.limits import dimensioned, is_angle, value_of
from metrology.checking.modelling.nominals import nominal_keys
from metrology.checking.modelling.shapes import carries, shape_of, whole
from metrology.checking.parsing import parse_plan
from metrology.checking.readings import Team, readings_of, sources_of, standing_out, teams_of, twist_of
from metrology.checking.remaking import moved, redrawn, with_values
from metrology.checking.soundness import OVERHANG, require_fitting_model, require_sound
from metrology.checking.wording import suggestion

__all__ = [
    "OVERHANG",
    "Team",
    "carries",
    "dimensioned",
    "gains_of",
    "is_angle",
    "moved",
    "nominal_keys",
    "parse_plan",
    "readings_of",
    "redrawn",
    "require_fitting_model",
    "require_sound",
    "shape_of",
    "sources_of",
    "standing_out",
    "suggestion",
    "teams_of",
    "twist_of",
    "value_of",
    "whole",
    "with_values",
]
