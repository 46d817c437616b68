"""Whether a size's, distance's, angle's or coordinate's limits belong to the nominals."""

from collections.abc import Iterator, Sequence

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.sizes import measure_of, nominal_sizes, size_behind
from metrology.plan import Characteristic
from metrology.tolerances import dimensions
from metrology.tolerances.distance import drawn_distance
from metrology.tolerances.elements import drawn_elements

# A fit such as g6, p6 or even a11 leaves its nominal outside the limits, but by less than these.
_FARTHEST = 1.0  # mm or degrees
_FARTHEST_SHARE = 0.1


def dimensioned(characteristic: Characteristic) -> list[tuple[str, ...]]:
    """The features of each of its values."""
    if characteristic.type in ("distance", "angle"):
        return [characteristic.features]
    return [(name,) for name in characteristic.features]


def is_angle(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> bool:
    if characteristic.type == "size":
        return measure_of(characteristic, drawing.nominal(names[0])) == "angle"
    return characteristic.type == "angle"


def value_of(characteristic: Characteristic, drawing: Drawing, names: Sequence[str], made: Drawing) -> float:
    """The dimension that `drawing` means, taken on the features of `made`."""
    assert characteristic.limits
    if characteristic.type == "size":
        key, share = size_behind(measure_of(characteristic, drawing.nominal(names[0])))
        return share * nominal_sizes(made.nominal(names[0]))[key]
    if characteristic.type == "coordinate":
        return float(made.nominal(names[0]).situation.point @ np.array(characteristic.direction))
    if characteristic.type == "distance":
        return drawn_distance(characteristic, made, names)
    return dimensions.angle_meant(characteristic, drawn_elements(drawing, names), drawn_elements(made, names))


def limit_problems(drawing: Drawing) -> Iterator[str]:
    for characteristic in drawing.plan.characteristics:
        for names in dimensioned(characteristic) if characteristic.limits else []:
            if mistake := _mistake(characteristic, drawing, names):
                yield f"characteristics[{characteristic.id}].limits: {mistake}"
                break


def _mistake(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> str | None:
    assert characteristic.limits
    (low, high), nominal = characteristic.limits, value_of(characteristic, drawing, names, drawing)
    miss = max(low - nominal, nominal - high)
    subject = f"the {characteristic.type} of {' to '.join(map(repr, names[:2]))} is drawn as {nominal:.7g}"
    is_typed = characteristic.written.limits is not None
    if is_typed and miss > 1e-9 and (low < 0 < high or max(-low, high) < abs(nominal) / 2):
        return (
            f"{subject}, so these look like deviations; write the limits themselves, such as "
            f"[{nominal + low:.7g}, {nominal + high:.7g}], or call them `deviations`"
        )
    if characteristic.type == "size" and low < 0:
        return f"{subject}, and no size is negative; write the limits themselves, not deviations"
    if characteristic.measure in ("minimum", "maximum"):
        return None  # a least wall or a greatest gap is a demand of its own, not a band about the nominal
    scale = 1.0 if is_angle(characteristic, drawing, names) else drawing.plan.mm_per_unit
    if miss > _FARTHEST / scale + _FARTHEST_SHARE * abs(nominal):
        return f"{subject}, which is {miss:.4g} outside them; correct the limits or the nominals"
    return None
