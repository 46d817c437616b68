"""A pad lying upside down gives the same points as a pocket lying upright. Only normals tell them apart."""

from collections.abc import Collection

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.locating import Locator
from metrology.features.part import Part
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import rotate
from metrology.identity.comparison import Comparison
from metrology.identity.normals import side_of

_COSINE_OF_ON_ITS_BACK = -np.cos(np.radians(25))
_SLIP = 1.0  # mm by which any part may be made wrong


def upright_rival(part: Part) -> Part | None:
    """The same points as an upright part, if they were taken for one upside down and could be either.

    A step of any height may be made the wrong way. A deep free form that is wholly inverted is likelier
    than a good part only where that would lie flat on its back.
    """
    drawing, measured, plan = part.drawing, part.measured, part.plan
    up = _up(drawing, measured)
    if plan.aligned or up is None or rotate(part.rough_pose, up) @ up > 0:
        return None
    if any(taken.normals is not None and not side_of(drawing, name) for name, taken in measured.items()):
        return None
    locator = Locator([(plan.measured_features[name], taken) for name, taken in measured.items()])
    invertible = ["plane", "line", "point", "targets", *["surface"] * lies_on_its_back(part)]
    as_taken = Comparison(drawing, measured, part.rough_pose)
    for pose in locator.lookalikes(part.rough_pose):
        if rotate(pose, up) @ up > 0:
            comparison = Comparison(drawing, measured, pose)
            displaced = comparison.displaced(_SLIP / plan.mm_per_unit)
            if (
                all(drawing.nominal(name).type in invertible for name in displaced)
                and not comparison.misplaced
                and (not comparison.leaves_the_model or as_taken.leaves_the_model)
            ):
                return Part(drawing, measured, pose)
    return None


def lies_on_its_back(part: Part) -> bool:
    """Whether its faces all look one way in the plan, and the opposite way on the machine."""
    up = _up(part.drawing, part.measured)
    return up is not None and bool(rotate(part.rough_pose, up) @ up < _COSINE_OF_ON_ITS_BACK)


def _up(drawing: Drawing, names: Collection[str]) -> Array | None:
    """The way that all the faces look, or without faces the way that all the axes run."""
    nominals = {name: drawing.nominal(name) for name in names if drawing.nominal(name).has_surface}
    ways = [nominal.rows[:, :3] for name, nominal in nominals.items() if not side_of(drawing, name)]
    if not ways:
        axes = [nominal.situation.direction for nominal in nominals.values() if nominal.type != "sphere"]
        ways = [axis[None] * np.sign(axis @ axes[0]) for axis in axes]
    if not ways:
        return None
    directions = np.vstack(ways)
    mean = directions.mean(axis=0)
    return unit(mean) if (directions @ mean).min() > 0.5 else None
