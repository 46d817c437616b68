"""The first step of a verdict: are these the points of this part, and is none of them being passed over?"""

from metrology.identity.recognising import Recognition, recognise
from metrology.identity.units import likely_unit
from metrology.identity.way_up import upright_rival

__all__ = ["Recognition", "likely_unit", "recognise", "upright_rival"]
