"""Reads a plan, and refuses one that is malformed or asks for nonsense."""

from metrology.checking.parsing import parse_plan
from metrology.checking.soundness import require_sound

__all__ = ["parse_plan", "require_sound"]
