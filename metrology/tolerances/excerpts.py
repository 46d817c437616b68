"""The part as one tolerance sees it: only a portion of a feature, or several features as one.

The code that judges a whole feature then serves unchanged, out to the edges that the excerpt has.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from metrology.errors import InputError
from metrology.features.cloud import Association, Cloud
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert
from metrology.plan import Characteristic
from metrology.plan.characteristics import FORM
from metrology.plan.zones import Portion
from metrology.solver import Criterion
from metrology.unseen.portions import is_inside, portion_of, spanning

_LEAST_SPAN = 0.4


class _Redrawn(Drawing):
    def __init__(
        self, whole: Drawing, nominals: Mapping[str, Nominal], characteristics: Sequence[Characteristic]
    ) -> None:
        super().__init__(whole.plan.model_copy(update={"characteristics": tuple(characteristics)}))
        self._whole, self._nominals, self.metric = whole, dict(nominals), whole.metric

    def nominal(self, name: str) -> Nominal:
        return self._nominals.get(name) or self._whole.nominal(name)


class Excerpt(Part):
    """The same part in the same pose, with other points and extents for some features."""

    def __init__(
        self, whole: Part, clouds: Mapping[str, Cloud], characteristics: Sequence[Characteristic] = ()
    ) -> None:
        nominals = {name: cloud.nominal for name, cloud in clouds.items()}
        drawing = _Redrawn(whole.drawing, nominals, characteristics or whole.plan.characteristics)
        super().__init__(drawing, whole.measured, whole.rough_pose)
        self._whole, self._own, self.pose = whole, clouds, whole.pose

    def cloud(self, name: str) -> Cloud:
        return self._own.get(name) or self._whole.cloud(name)

    def fit(self, name: str, criterion: Criterion | None = None) -> Association:
        return super().fit(name, criterion) if name in self._own else self._whole.fit(name, criterion)


def limited(characteristic: Characteristic, part: Part) -> Part:
    """Each of its features, as far as it lies `within`."""
    portion = characteristic.within
    if portion is None:
        return part
    return Excerpt(part, {name: _inside(portion, part, name) for name in characteristic.features})


def bunching_doubt(characteristic: Characteristic, portions: Part, name: str) -> str | None:
    """Points in one corner of a portion say little of the rest, unless the plan has named them."""
    if not characteristic.within or getattr(portions.plan.features.get(name), "probe_points", True):
        return None
    cloud = portions.cloud(name)
    shares = apply(invert(portions.pose), cloud.points) @ np.linalg.pinv(cloud.nominal.situation.sides)
    if (span := np.ptp(shares, axis=0).min()) >= _LEAST_SPAN:
        return None
    return f"its points span only {span:.0%} of the zone {characteristic.within}; spread them over it"


def _inside(portion: Portion, part: Part, name: str) -> Cloud:
    cloud = part.cloud(name)
    nominal = portion_of(portion, cloud.nominal)
    kept = is_inside(nominal, apply(invert(part.pose), part.surface_points(name)))
    if np.count_nonzero(kept) < nominal.unknowns:
        raise InputError(
            f"feature {name!r}: too few points: {np.count_nonzero(kept)} lie {portion}; touch it there"
        )
    weights = None if cloud.weights is None else cloud.weights[kept]
    return replace(cloud, nominal=nominal, points=cloud.points[kept], weights=weights, kept=None)


def joined(part: Part, names: Sequence[str]) -> Part:
    """The first of these features, carried on through the others. Drawn steps between them are taken out."""
    first = part.cloud(names[0])
    marks = np.vstack([part.drawing.nominal(name).situation.marks for name in names])
    points = np.vstack([first.points, *(_in_line(part, name, names[0]) for name in names[1:])])
    cloud = Cloud(spanning(first.nominal, marks), points, first.radius)
    # What lifts the envelope of one of them does not lift that of them all.
    shared = [c for c in part.plan.characteristics if set(names) <= set(c.features)]
    shared = [c for c in shared if c.combined or c.type not in FORM]
    return Excerpt(part, {names[0]: cloud}, shared)


def _in_line(part: Part, name: str, leader: str) -> Array:
    """Where the leader's ball would have been, had this feature been drawn without a step to the leader."""
    cloud, first = part.cloud(name), part.cloud(leader)
    drawn, leading = cloud.nominal, first.nominal
    if not drawn.shape.size_names:
        step = float(first.centres_shape.distance(cloud.centres_shape.placement[:3, 3])[0])
        return cloud.points - step * first.centres_shape.moved(part.pose).placement[:3, 2]
    own, lift = part.fit(name, "l2"), first.radius - cloud.radius
    if not np.allclose(drawn.shape.sizes, leading.shape.sizes, rtol=1e-6):
        # Sizes that are drawn to differ are each free, as the size of a single feature is.
        growth = _middle_size(part, leader) - _middle_size(part, name)
        lift += drawn.shape.air_side * growth / (2 if drawn.type == "width" else 1)
    return np.asarray(cloud.points + lift * own.centres_shape.normals(cloud.points))


def _middle_size(part: Part, name: str) -> float:
    return float(part.fit(name, part.rules.form_fit).shape.sizes[0])
