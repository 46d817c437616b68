"""Where the material is, and each feature's surface on it. mm, plan coordinates."""

from metrology.model.faces import FITS_WITHIN, faces_at, joined
from metrology.solid.guessed.rays import TOUCHING
from metrology.solid.guessed.solid import GuessedSolid
from metrology.solid.patches.cutouts import localised
from metrology.solid.patches.disc import Disc
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.freeform import Freeform
from metrology.solid.patches.millimetres import features_in_mm
from metrology.solid.patches.model_face import ModelFace
from metrology.solid.patches.outlines import outline_features
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall
from metrology.solid.places.by_hand import hand_places, places_in_space
from metrology.solid.places.called_for import spread
from metrology.solid.places.rings import candidate_levels
from metrology.solid.places.spreading import farthest_apart, point_count
from metrology.solid.places.uneven import swayed
from metrology.solid.rays import sight
from metrology.solid.skyline import Skyline, skyline_of
from metrology.solid.solid import Solid, distance_to
from metrology.solid.sources import solid_of

__all__ = [
    "FITS_WITHIN",
    "TOUCHING",
    "Disc",
    "Flat",
    "Freeform",
    "GuessedSolid",
    "ModelFace",
    "Patch",
    "Skyline",
    "Solid",
    "Wall",
    "candidate_levels",
    "distance_to",
    "faces_at",
    "farthest_apart",
    "features_in_mm",
    "hand_places",
    "joined",
    "localised",
    "outline_features",
    "places_in_space",
    "point_count",
    "sight",
    "skyline_of",
    "solid_of",
    "spread",
    "swayed",
]
