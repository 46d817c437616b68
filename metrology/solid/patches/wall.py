"""The wall of a hole or a pin: a cylinder or cone, or the surface through a circle, slot or ellipse."""

import math

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.geometry.shapes import Cone, Cylinder, Ellipse, Slot
from metrology.solid.patches.cutouts import localised
from metrology.solid.patches.patch import Patch, edge_margin

Profile = Cylinder | Cone | Slot | Ellipse


class Wall(Patch):
    shape: Profile
    is_whole = True
    """It goes all round."""

    def __init__(self, feature: str, shape: Profile, length: float) -> None:
        """A `length` of zero makes it a section, whose ends are found later from its neighbours."""
        super().__init__(feature, shape)
        self.ends = [0.0, length]
        """Along its axis."""
        self.section = None if length else 0.0
        """Where along its axis a section's points are taken."""
        self.guessed = not length
        self.is_body = not self.internal
        if isinstance(shape, Slot):
            narrowest, self.radius = shape.width / 2, shape.length / 2
        elif isinstance(shape, Ellipse):
            narrowest, self.radius = shape.minor_radius, shape.major_radius
        else:
            taper = math.tan(shape.half_angle) if isinstance(shape, Cone) else 0.0
            narrowest = self.radius = shape.radius + length * taper
        self.bend_radius = narrowest
        self.half_gap = narrowest if self.internal else np.inf

    @property
    def spans(self) -> tuple[float, float]:
        return self.ends[1] - self.ends[0], 2 * math.pi * self.radius

    @property
    def margin(self) -> float:
        if self.section is None:
            return edge_margin(self.spans[0])
        return min(1.0, 0.9 * (self.section - self.ends[0]), 0.9 * (self.ends[1] - self.section))

    def on_axis(self, height: float) -> Array:
        return self.pose[:3, 3] + height * self.axis

    def levels(self, points: Array) -> Array:
        """How far along its axis points lie."""
        return localised(self.pose, points)[:, 2]

    def at(self, along: Array, around: Array) -> Array:
        shape, heights = self.shape, self.ends[0] + along * self.spans[0]
        if isinstance(shape, Slot):
            x, y = _slot_outline(shape, around)
        else:
            x, y = np.cos(2 * np.pi * around), np.sin(2 * np.pi * around)
            if isinstance(shape, Ellipse):
                x, y = x * shape.major_radius, y * shape.minor_radius
            else:
                radii = shape.radius + heights * (
                    math.tan(shape.half_angle) if isinstance(shape, Cone) else 0
                )
                x, y = x * radii, y * radii
        return apply(self.pose, np.column_stack([x, y, heights]))

    def inset(self, feet: Array) -> Array:
        levels = self.levels(feet)
        slant = math.cos(self.shape.half_angle) if isinstance(self.shape, Cone) else 1.0
        return np.minimum(levels - self.ends[0], self.ends[1] - levels) / slant

    def clamped(self, points: Array) -> Array:
        levels = self.levels(points)
        within = points + np.outer(np.clip(levels, self.ends[0], self.ends[1]) - levels, self.axis)
        if isinstance(self.shape, Cone):  # beyond its wide end, the endless cone is wider than the real one
            radial = within - self.pose[:3, 3] - np.outer(self.levels(within), self.axis)
            excess = np.maximum(self.heights(within), 0.0) / math.cos(self.shape.half_angle)
            within -= radial * (excess / np.maximum(np.linalg.norm(radial, axis=1), 1e-12))[:, None]
        return within


def _slot_outline(slot: Slot, around: Array) -> tuple[Array, Array]:
    """Each end and each side gets a quarter of the way round, so that the ends of a long slot get points."""
    quarter, share = np.divmod(4 * around + 0.5, 1.0)
    sign = np.where(quarter % 4 < 2, 1.0, -1.0)
    straight, radius, angle = (slot.length - slot.width) / 2, slot.width / 2, np.pi * (share - 0.5)
    on_end = quarter % 2 == 0
    x = np.where(on_end, straight + radius * np.cos(angle), straight * (1 - 2 * share))
    return sign * x, sign * np.where(on_end, radius * np.sin(angle), radius)
