"""Where to touch a part again, so that neither its unseen surface nor noise decides a verdict."""

from metrology.adaptive.adviser import Adviser
from metrology.adaptive.grid import Group, Usable

__all__ = ["Adviser", "Group", "Usable"]
