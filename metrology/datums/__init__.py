"""Datum reference frames, and the soft gauge that moves within them."""

from metrology.datums.description import describe
from metrology.datums.scheme import scheme_of

__all__ = ["describe", "scheme_of"]
