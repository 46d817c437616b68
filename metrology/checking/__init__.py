"""Reads a plan, and refuses one that is malformed or asks for nonsense."""

from typing import TYPE_CHECKING

from metrology.checking.blindness import gains_of
from metrology.checking.limits import dimensioned, is_angle, value_of
from metrology.checking.parsing import parse_plan
from metrology.checking.readings import Team, readings_of, sources_of, standing_out, teams_of, twist_of
from metrology.checking.remaking import moved, redrawn, with_values
from metrology.checking.soundness import OVERHANG, require_fitting_model, require_sound
from metrology.checking.wording import suggestion
from metrology.fronts import on_demand

if TYPE_CHECKING:
    from metrology.checking.modelling.nominals import nominal_keys
    from metrology.checking.modelling.shapes import carries, shape_of, whole
else:  # a plan without a model needs none of these
    __getattr__ = on_demand(
        __name__,
        {
            "nominal_keys": "modelling.nominals",
            "carries": "modelling.shapes",
            "shape_of": "modelling.shapes",
            "whole": "modelling.shapes",
        },
    )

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
