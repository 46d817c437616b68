"""A plan and its CAD model: nominals from faces, and whether the two agree."""

from metrology.checking.modelling.reading import Modelling

__all__ = ["Modelling"]
