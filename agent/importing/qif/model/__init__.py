"""The solid model in a QIF file, as far as a plan needs it: where the material is, and where to touch it."""

from agent.importing.qif.model.faces import Face, inside, spread
from agent.importing.qif.model.solid import Solid

__all__ = ["Face", "Solid", "inside", "spread"]
