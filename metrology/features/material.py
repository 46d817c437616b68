"""The material conditions that a feature's size limits set, and the envelopes that it must keep."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.features.sizes import measure_of, nominal_sizes, sizes_of
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Shape, Slot
from metrology.plan import Characteristic


@dataclass(frozen=True)
class MaterialLimits:
    """Of one size: a diameter, a width, or a slot's length."""

    measure: str
    low: float
    high: float
    air_side: float

    @property
    def tolerance(self) -> float:
        return max(self.high - self.low, 0.0)

    def virtual_size(self, maximum: bool, geometric_tolerance: float = 0.0) -> float:
        """The material limit, moved outward by the geometric tolerance."""
        if maximum == (self.air_side > 0):
            return self.high + geometric_tolerance
        return self.low - geometric_tolerance

    def departure(self, size: float, maximum: bool) -> float:
        """From the maximum or the least material size toward the other one; negative beyond it."""
        return (self.virtual_size(maximum) - size) * self.air_side * (1 if maximum else -1)

    def bonus(self, size: Array | float, maximum: bool) -> Array:
        return np.asarray(np.clip(self.departure(size, maximum), 0.0, self.tolerance))  # type: ignore[arg-type]

    def size_of(self, shape: Shape) -> float:
        return sizes_of(shape, np.zeros(3))[self.measure]


def size_characteristics(drawing: Drawing, name: str, *, length: bool = False) -> list[Characteristic]:
    """Those that limit the diameter or width of a feature of size, or else its length."""
    nominal = drawing.nominal(name)
    return [
        c
        for c in drawing.plan.characteristics
        if c.type == "size"
        and c.limits
        and name in c.features
        and (measure_of(c, nominal) == "length") == length
    ]


def material_limits(drawing: Drawing, name: str) -> list[MaterialLimits]:
    """Those of the diameter or width; then those of a slot's length, if the plan limits it."""
    nominal = drawing.nominal(name)
    if not nominal.has_size:
        raise InputError(
            f"{name!r} is a {nominal.type}, which has no material condition; remove the modifier"
        )
    found = []
    for measure in nominal_sizes(nominal):
        controls = size_characteristics(drawing, name, length=measure == "length")
        if limits := [np.multiply(c.limits or (), 2 if c.measure == "radius" else 1) for c in controls]:
            low, high = float(np.max(limits, axis=0)[0]), float(np.min(limits, axis=0)[1])
            found.append(MaterialLimits(measure, low, high, nominal.shape.air_side))
        elif measure != "length":
            raise InputError(
                f"a material condition needs size limits; add a `size` characteristic for {name!r}"
            )
    return found


def lengthwise(nominal: Nominal, across: Array | tuple[float, float, float] | None) -> float:
    """The share of a slot's straight sides in its size along `across`: 0 over its width, 1 end to end."""
    if across is None or not isinstance(nominal.shape, Slot):
        return 0.0
    return round(abs(float(nominal.shape.x_axis @ across)), 3)


def virtual_condition(nominal: Nominal, sizes: Mapping[str, float], fitted: Shape) -> Shape:
    """The nominal at these sizes. A slot with no length among them keeps the straight sides that it has."""
    shape, (measure, drawn) = nominal.shape, next(iter(nominal_sizes(nominal).items()))
    if not (isinstance(shape, Slot) and isinstance(fitted, Slot)):
        return shape.offset(shape.air_side * (sizes[measure] - drawn) / 2)
    length = sizes.get("length", sizes["width"] + fitted.length - fitted.width)
    return replace(shape, width=sizes["width"], length=max(length, sizes["width"]))


def is_median_form(characteristic: Characteristic, nominal: Nominal) -> bool:
    """Straightness of an axis or flatness of a median plane, and not of the surface."""
    of_generators = characteristic.zone == "planes" and not characteristic.direction
    if characteristic.type == "straightness":
        return nominal.type == "cylinder" and not of_generators
    return characteristic.type == "flatness" and nominal.type == "width"


def required_envelopes(size: Characteristic, drawing: Drawing, name: str) -> set[str]:
    """The material conditions, MMC and LMC, at which a size asks for perfect form."""
    nominal = drawing.nominal(name)
    if size.envelope is False or size.fit or not drawing.rules.envelope_by_default:
        return {"MMC"} if size.envelope else set()
    controls = [c for c in drawing.plan.characteristics if name in c.features and not c.within]
    forms = {c.modifier for c in controls if is_median_form(c, nominal)}
    at_least = any(c.type == "position" and c.modifier == "LMC" for c in controls)
    required = {"LMC"} if at_least and "LMC" not in forms else set()
    if size.envelope or not (at_least or forms & {"RFS", "MMC"}):
        required.add("MMC")
    return required
