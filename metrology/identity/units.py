"""Notices points in the wrong unit. A form error that is read 25.4 or 1,000 times too small would pass."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from metrology.errors import MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Shape
from metrology.plan import MM_PER_UNIT

# Points cover part of a feature, and ball centres stand off it.
_LEAST_SHARE, _MOST_SHARE, _USUAL_SHARE = 0.3, 2.0, 0.8
# Centimetres read as millimetres cover a tenth, and a little more if they are lopsided.
_SHRUNK, _SWOLLEN = 0.13, 7.0


def coverage(drawing: Drawing, points: Mapping[str, Array]) -> float:
    """The points' reach from their centre, as a share of that of their features."""
    features = drawing.plan.measured_features
    drawn = [np.array(features[name].probe_points or drawing.nominal(name).samples) for name in points]
    reach = _reach(np.vstack(drawn))
    return _reach(np.vstack([thinned(own, 512) for own in points.values()])) / reach if reach > 1e-9 else 1.0


def likely_unit(drawing: Drawing, points: Mapping[str, Array]) -> str | None:
    """The unit in which the points would be of the plan's size, if in its own they are far from that."""
    share = coverage(drawing, points)
    if _SHRUNK < share < _SWOLLEN or not share:
        return None
    shares = {unit: share * mm / drawing.plan.mm_per_unit for unit, mm in MM_PER_UNIT.items()}
    unit = min(shares, key=lambda unit: abs(np.log(shares[unit] / _USUAL_SHARE)))
    return unit if _LEAST_SHARE < shares[unit] < _MOST_SHARE else None


def wrong_scale(drawing: Drawing, points: Mapping[str, Array], part: Part | None = None) -> str | None:
    """What is wrong, if the points are far too small or too large. One true size clears small ones."""
    share = coverage(drawing, points)
    if _SHRUNK < share < _SWOLLEN or (share < 1 and part and _has_a_true_size(part)):
        return None
    extent = f"only {100 * share:.2g}% of" if share < 1 else f"{share:.0f} times"
    unit = likely_unit(drawing, points)
    cure = f"they seem to be in {unit} (--units {unit})" if unit else "check their units"
    otherwise = "; if the units are right, spread the points over the features" * (share < 1)
    return (
        f"the points span {extent} what the plan draws, which is in {drawing.plan.units}: {cure}{otherwise}"
    )


def _has_a_true_size(part: Part) -> bool:
    for name in part.measured:
        nominal = part.drawing.nominal(name)
        if nominal.has_surface and (drawn := _size(nominal.shape, nominal.metric.centre)):
            with suppress(MetrologyError):  # a feature without a fit proves nothing
                centre = part.rough_pose[:3] @ np.append(nominal.metric.centre, 1.0)
                if 0.5 < _size(part.fit(name).shape, centre) / drawn < 2:
                    return True
    return False


def _size(shape: Shape, centre: Array) -> float:
    """A length that grows with the feature; for a cone or a wedge, as seen from its middle. 0 for a face."""
    if "half_angle" in shape.size_names:
        return abs(float(shape.distance(centre)[0]))
    return float(shape.sizes[0]) if shape.size_names else 0.0


def _reach(points: Array) -> float:
    return float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())
