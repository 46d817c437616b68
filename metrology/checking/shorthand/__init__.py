"""Spells out what a plan says in short, so that the rest of the code meets only plain features."""

from metrology.checking.shorthand.draft import Draft
from metrology.checking.shorthand.groups import name_the_members
from metrology.checking.shorthand.holes import spell_out_holes
from metrology.checking.shorthand.patterns import spell_out_patterns
from metrology.checking.shorthand.threads import spell_out_threads

__all__ = ["Draft", "name_the_members", "spell_out_holes", "spell_out_patterns", "spell_out_threads"]
