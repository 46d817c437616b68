from dataclasses import dataclass
from typing import Self

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.shapes.shape import Shape, Slope, lengths, radial


@dataclass(frozen=True, eq=False)
class Ellipse(Shape):
    """An ellipse centred on `point`, its major axis along `x_axis`, extruded along `direction`.

    The offset of an ellipse is no ellipse, so `skin` holds how far the surface has been grown toward the air.
    """

    point: Array
    direction: Array
    x_axis: Array
    major_radius: float
    minor_radius: float
    internal: bool = False
    skin: float = 0.0

    size_names = ("major_radius", "minor_radius")
    invariant_twists = (2,)
    _direction_names = ("direction", "x_axis")

    def gap(self, local: Array, sizes: Array) -> Array:
        return self.slope(local, sizes)[0]

    def slope(self, local: Array, sizes: Array) -> Slope:
        # The foot of the perpendicular is radii * reach / (root + spread), where root puts it on the curve.
        radii = np.abs(sizes)[:, None]
        least = float(radii.min())
        spread = radii**2 - least**2
        folded = np.maximum(np.abs(local[:2]), 1e-14 * least)
        reach = radii * folded
        root = (reach - spread).max(axis=0)
        for _ in range(60):
            phase = reach / (root + spread)
            length = lengths(phase)
            if np.all(length < 1 + 1e-15):
                break
            root += (length - 1) * length**2 / (phase**2 / (root + spread)).sum(axis=0)
        steepness, normals = radial(folded / (root + spread))
        by_size = -self.air_side * normals[:2] * phase
        normals[:2] = self.air_side * np.copysign(normals[:2], local[:2])
        return self.air_side * (root - least**2) * steepness - self.skin, normals, by_size

    def offset(self, distance: float) -> Self:
        return self._with(skin=self.skin + distance)
