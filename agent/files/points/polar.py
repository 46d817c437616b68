"""A roundness tester's angles, with radii or with deviations from a radius, as points."""

from dataclasses import replace

import numpy as np

from agent.files.points.columns import Columns
from agent.files.points.table import PointFileError, PointOptions
from metrology.geometry import Array
from metrology.plan import MM_PER_UNIT

_TURN = 2 * np.pi + 0.01


def polar_points(
    named: dict[str, Array], columns: Columns, units: str | None, options: PointOptions
) -> tuple[Array, str | None, list[str]]:
    """The points, their units, and what was assumed."""
    angles, warnings = named["angle"], []
    in_radians = columns.in_radians
    if in_radians is None and (in_radians := bool(np.abs(angles).max(initial=0) <= _TURN)):
        warnings.append("its angles are taken as radians; if they are degrees, title the column angle[deg]")
    radii = named["radius"] if "radius" in named else named["deviation"]
    base = options.base_radius
    if base is None and ("radius" not in named or radii.min(initial=1) <= 0):
        raise PointFileError(
            "it gives deviations from a radius that it does not state; give --base-radius with that radius"
        )
    if base is not None:
        if units == "um":  # nobody states a part's radius in micrometres
            units, radii = "mm", radii * MM_PER_UNIT["um"]
        if np.abs(radii).max(initial=0) >= base / 2:
            raise PointFileError(
                f"its values reach {np.abs(radii).max():g}, too far for deviations from a radius of "
                f"{base:g}; for micrometres give --units um, and for radii leave out --base-radius"
            )
        radii = radii + base
    turned = angles if in_radians else np.radians(angles)
    heights = named.get("z", np.zeros_like(radii))
    points = np.column_stack([radii * np.cos(turned), radii * np.sin(turned), heights])
    return replace(columns, units=units).with_even_units(points), units, warnings
