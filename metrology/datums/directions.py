"""Which way a two-plane position zone faces, where the plan does not say."""

import numpy as np

from metrology.datums.scheme import scheme_of
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.material import size_characteristics
from metrology.features.nominal import mark_rows
from metrology.geometry.arrays import Array, null_space
from metrology.geometry.twist_space import TOLERANCE
from metrology.plan import Characteristic


def with_direction(characteristic: Characteristic, drawing: Drawing, name: str) -> Characteristic:
    """As if the plan had typed it for this feature. Raises `InputError` if more than one way would do."""
    nominal = drawing.nominal(name)
    has_its_own = nominal.situation.kind == "plane" or (
        nominal.has_surface and nominal.type in ("point", "line")
    )
    if characteristic.type != "position" or characteristic.zone != "planes":
        return characteristic
    if characteristic.direction or has_its_own:
        return characteristic
    ways = _located(characteristic, drawing, name)
    if len(ways) > 1 and nominal.type == "slot":
        is_limited = [bool(size_characteristics(drawing, name, length=length)) for length in (True, False)]
        ways = nominal.shape.placement[:3, :2].T[is_limited] if sum(is_limited) == 1 else ways
    if len(ways) != 1:
        held = f"{len(ways)} directions" if len(ways) else "no direction"
        raise InputError(
            f"a two-plane zone needs `direction`, across the planes, as the datums locate {name!r} "
            f"in {held}; add it"
        )
    return characteristic.model_copy(update={"direction": tuple(ways[0].tolist())})


def _located(characteristic: Characteristic, drawing: Drawing, name: str) -> Array:
    """The directions across the feature in which no motion that the datums leave can move it."""
    situation, scheme = drawing.nominal(name).situation, scheme_of(drawing, characteristic.datums)
    across = situation.across
    if not len(scheme.freedom):
        return across
    rates = mark_rows(situation.point[None], across) @ drawing.metric.span(scheme.freedom).T
    return np.asarray(null_space(rates.T, TOLERANCE) @ across)
