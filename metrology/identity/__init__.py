"""The first step of a verdict: are these the points of this part, and is none of them being passed over?"""

from metrology.identity.recognising import Recognition, recognise
from metrology.identity.units import likely_unit
from metrology.identity.unused_points import account_for, not_used
from metrology.identity.way_up import upright_rival

__all__ = ["Recognition", "account_for", "likely_unit", "not_used", "recognise", "upright_rival"]
