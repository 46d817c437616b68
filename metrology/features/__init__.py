"""Features: their nominals, where the part lies, their fits, and what is constructed from them."""

from metrology.features.constructions import construct
from metrology.features.drawing import Drawing
from metrology.features.material import material_limits
from metrology.features.nominal import Nominal, mark_rows, nominal_of
from metrology.features.records import thinned
from metrology.features.set_aside import is_a_mark
from metrology.features.situation import principal_axes
from metrology.features.sizes import face_across, nominal_sizes, taper_direction

__all__ = [
    "Drawing",
    "Nominal",
    "construct",
    "face_across",
    "is_a_mark",
    "mark_rows",
    "material_limits",
    "nominal_of",
    "nominal_sizes",
    "principal_axes",
    "taper_direction",
    "thinned",
]
