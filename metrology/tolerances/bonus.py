"""The bonus that a feature's size earns at MMC or LMC."""

from collections.abc import Callable
from dataclasses import dataclass

from metrology.datums.gauge import ROUNDING
from metrology.features.material import lengthwise, material_limits, required_envelopes, size_characteristics
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.plan import Characteristic
from metrology.plan.characteristics import FORM
from metrology.unseen import refitted


@dataclass(frozen=True)
class Bonus:
    amount: float = 0.0
    doubt: Callable[[float], str | None] = lambda margin: None
    """Why an axis or a median plane with this margin may yet not fit a gauge."""


def bonus_of(characteristic: Characteristic, part: Part, name: str, across: Array | None = None) -> Bonus:
    """Never more than the size tolerance. `across` is the normal of a two-plane zone."""
    if characteristic.modifier == "RFS":
        return Bonus()
    maximum, drawing = characteristic.modifier == "MMC", part.drawing
    # An envelope holds the very bend that a form tolerance is about.
    by_envelope = part.rules.modifiers != "fitted size" and characteristic.type not in FORM
    fit = part.envelope(name, maximum) if by_envelope else part.fit(name)
    shape = fit.shape
    limits = material_limits(drawing, name)
    first, *others = (float(each.bonus(each.size_of(shape), maximum)) for each in limits)
    share = lengthwise(drawing.nominal(name), across)
    # A round zone about a slot grows only as far as both of its sizes let it.
    amount = min([first, *others]) if across is None else (1 - share) * first + share * sum(others)
    if not by_envelope or share:
        return Bonus(amount)
    departure = limits[0].departure(limits[0].size_of(shape), maximum)

    def doubt(margin: float) -> str | None:
        sizes = size_characteristics(drawing, name) if margin + departure < -ROUNDING else []
        if sizes and not any(characteristic.modifier in required_envelopes(s, drawing, name) for s in sizes):
            return (
                "its axis or median plane is in the zone, but its form may carry the surface past the "
                'virtual condition; judge it with by = "surface"'
            )
        if margin < -ROUNDING or margin >= amount:
            return None
        whole = limits[0].size_of(refitted(part, name, fit, margin).shape)
        left = float(limits[0].bonus(whole, maximum))
        if amount - left > margin + ROUNDING:
            return f"between and beyond the points its bonus would be about {left:.4g}; take more points"
        return None

    return Bonus(amount, doubt)
