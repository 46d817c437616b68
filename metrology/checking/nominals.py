"""The nominal that a dimension's limits start from: what the features give, or what the plan states."""

from collections.abc import Sequence

import numpy as np

from metrology.checking.limits import dimensioned, value_of
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.sizes import nominal_sizes
from metrology.geometry.arrays import Array, unit
from metrology.plan import Characteristic
from metrology.tolerances.dimensions import angles
from metrology.tolerances.elements import drawn_elements

_PLACES = {"mm": 4, "in": 5, "deg": 3}
_ALIKE = {"mm": 0.002, "in": 0.0001, "deg": 0.02}  # coordinates typed to three places leave this much
_STRAY = {"mm": 0.0015, "in": 0.00006, "deg": 0.02}


def places_of(nominal: str) -> int:
    return len(nominal.partition(".")[2])


def _is_typed(value: float, units: str) -> bool:
    return abs(value - round(value, _PLACES[units] + 1)) < 1e-9


def tidied(value: float, units: str) -> float:
    """Without what a model or a sine leaves in the last digits, as in 19.9999997."""
    return round(value, _PLACES[units] + _is_typed(value, units)) + 0.0


def size_for_tables(value: float, units: str) -> float:
    """In mm. A size that was worked out or converted must not slip over the end of its range."""
    if units == "mm" and _is_typed(value, units):
        return abs(tidied(value, units))
    return round(abs(value) * (25.4 if units == "in" else 1.0), 2)


def _hint(dimension: Characteristic) -> float | None:
    """A number near which the nominal lies, where the features can be read in several ways."""
    if dimension.nominal is not None:
        return float(dimension.nominal)
    ends = dimension.limits or [end for end in (dimension.min, dimension.max) if end is not None]
    return sum(ends) / len(ends) if ends else None


def measure_meant(size: Characteristic, drawing: Drawing) -> str | None:
    """Which of a feature's sizes it is about. None where there is no choice."""
    name, hint = size.features[0], _hint(size)
    sizes = nominal_sizes(drawing.nominal(name))
    if not sizes:
        raise InputError(f"features: {name!r} has no size; use a distance")
    if size.measure or len(sizes) == 1:
        return size.measure
    if hint is None or (size.nominal is None and not size.limits) or len(set(sizes.values())) == 1:
        raise InputError(f"measure: say whether the {' or the '.join(sizes)} of {name!r} is meant")
    return min(sizes, key=lambda measure: abs(sizes[measure] - hint))


def drawn_value(dimension: Characteristic, drawing: Drawing, units: str) -> float:
    """What the features give. `dimension` has its `measure`, where it needs one."""
    if dimension.type == "coordinate" and not dimension.direction:
        raise InputError("direction: coordinate needs this key; add it")
    count = len(dimension.features)
    if dimension.type == "angle" and count != (1 if dimension.direction else 2):
        raise InputError("features: an angle takes two, or one and `direction`")
    if dimension.type == "distance" and count not in (2, 3):
        raise InputError("features: a distance takes two, or three where the third gives its direction")
    try:
        values = [_value(dimension, drawing, names) for names in dimensioned(dimension)]
    except InputError as error:
        raise InputError(f"features: {error}") from None
    if max(values) - min(values) > _ALIKE[units]:
        raise InputError(
            f"features: they are drawn from {min(values):.7g} to {max(values):.7g}, so they share no "
            "nominal; give each a characteristic of its own"
        )
    is_near_round = abs(values[0] - (round_value := round(values[0], _PLACES[units] - 3))) < _STRAY[units]
    return round_value if is_near_round and _may_stray(dimension, drawing, values[0], units) else values[0]


def _may_stray(dimension: Characteristic, drawing: Drawing, value: float, units: str) -> bool:
    """Whether it was fitted to a mesh or worked out from rounded coordinates, and not typed as it stands."""
    plan = drawing.plan
    sources = [plan.measured_features[source] for name in dimension.features for source in plan.sources(name)]
    if any(source.faces for source in sources):
        return True
    is_own_size = dimension.type == "size" and dimension.features[0] in plan.measured_features
    return not is_own_size and abs(value - round(value, _PLACES[units] - 1)) > 1e-9


def _value(dimension: Characteristic, drawing: Drawing, names: Sequence[str]) -> float:
    if dimension.type == "size" and not nominal_sizes(drawing.nominal(names[0])):
        raise InputError(f"{names[0]!r} has no size; use a distance")
    if dimension.type != "angle":
        return value_of(dimension.model_copy(update={"limits": (0.0, 0.0)}), drawing, names, drawing)
    readings, hint = angles(dimension, drawn_elements(drawing, names)), _hint(dimension)
    if hint is not None:
        return min(readings, key=lambda reading: round(abs(reading - hint), 6))
    plainest = next(reading for reading in readings if -1e-9 <= reading <= 180 + 1e-9)
    if plainest > 90.5 and dimension.deviations and sum(dimension.deviations):
        raise InputError(
            f"their angle reads as {plainest:.6g} or as {180 - plainest:.6g}, which turns the deviations "
            "round; say which with `nominal`"
        )
    return plainest


def agrees(stated: str, drawn: float, limits: tuple[float, float], units: str) -> bool:
    """A drawing rounds its numbers, and a model may be drawn to the middle of its limits."""
    if min(abs(drawn - float(stated)), abs(drawn - sum(limits) / 2)) <= _ALIKE[units]:
        return True
    rounding = 0.5 * 10.0 ** -max(places_of(stated), 2 if units == "in" else 1)
    is_rounded = float(stated) % 1 != 0 or abs(drawn - tidied(drawn, units)) > 1e-9
    return is_rounded and abs(drawn - float(stated)) <= rounding + 1e-9 and limits[0] <= drawn <= limits[1]


def shorter_leg(angle: Characteristic, drawing: Drawing) -> float:
    """Of an angle between features, or of a taper: how far its sides run from the corner."""
    nominals = [drawing.nominal(name) for name in angle.features]
    if angle.type == "size":
        return min(_slant(dict(drawing.plan.features[name])) for name in angle.features)
    directions = [nominal.situation.direction for nominal in nominals]
    corner = np.array(angle.plane or np.cross(directions[0], angle.direction or directions[-1]))
    if not all(nominal.situation.has_length for nominal in nominals):
        raise InputError("leg: ISO 2768 goes by the shorter leg, and a section has no length; give `leg`")
    return min(_reach(n.situation.marks, n.situation.direction, n.situation.kind, corner) for n in nominals)


def _slant(taper: dict[str, object]) -> float:
    length = np.ravel(np.array(taper.get("length") or taper["size"]))[0]
    return float(length / np.cos(np.radians(np.array(taper["angle"])) / 2))


def _reach(marks: Array, direction: Array, kind: str, corner: Array) -> float:
    along = np.cross(corner, direction) if kind == "plane" else direction
    if np.linalg.norm(along) < 1e-3:  # parallel faces have no corner; their longest leg is the strictest
        return float(np.linalg.norm(marks[:, None] - marks, axis=2).max())
    return float(np.ptp(marks @ unit(along)))
