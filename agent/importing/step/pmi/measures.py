"""Numbers with their units: each value of a STEP file has its own."""

import math
from typing import NamedTuple

from agent.importing.step.exchange import Entity

_PREFIXES = {"": 1.0, "kilo": 1e3, "deci": 0.1, "centi": 0.01, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_LENGTHS = {"mm": 1.0, "in": 25.4, "m": 1000.0, "cm": 10.0, "µm": 0.001, "ft": 304.8}
_ANGLES = {"deg": 1.0, "rad": math.degrees(1)}
_SI = {"metre": (1000.0, False), "radian": (math.degrees(1), True)}
_DEEPEST = 8
_DIGITS = 10  # writers leave noise such as 0.438000000001753


class Unit(NamedTuple):
    name: str
    size: float
    """In mm or degrees."""
    is_angle: bool


class Measure(NamedTuple):
    written: float
    unit: Unit

    @property
    def value(self) -> float:
        """In mm or degrees."""
        return float(f"{self.written * self.unit.size:.{_DIGITS}g}") + 0.0

    def __str__(self) -> str:
        return f"{self.written:.6g} {self.unit.name}"


def measure_of(entity: Entity) -> Measure | None:
    """None unless it is a length or an angle."""
    written, unit = entity.reals("value"), unit_of(entity.one("unit"))
    if not written or unit is None or not abs(written[0] * unit.size) < 1e9:
        return None
    return Measure(written[0], unit)


def unit_of(entity: Entity) -> Unit | None:
    size, name = 1.0, entity.text("name")
    for _ in range(_DEEPEST):
        if not entity.is_a("CONVERSION_BASED_UNIT"):
            break
        factor = entity.one("factor")
        size *= next(iter(factor.reals("value")), 0.0)
        entity = factor.one("unit")
    base = _SI.get("".join(entity.words("name")))
    size *= _PREFIXES.get("".join(entity.words("prefix")), 0.0)
    if base is None or not 0 < size < math.inf:
        return None
    size, is_angle = size * base[0], base[1]
    for usual, exact in (_ANGLES if is_angle else _LENGTHS).items():
        if math.isclose(size, exact, rel_tol=1e-4):
            return Unit(usual, exact, is_angle)
    return Unit(name.lower() or f"× {size:g} mm", size, is_angle)


def length_unit(context: Entity) -> Unit | None:
    """That of the coordinates in a representation's context."""
    units = (unit_of(each) for each in context.many("units"))
    return next((unit for unit in units if unit and not unit.is_angle), None)


def qualifiers_of(measure: Entity) -> list[Entity]:
    apart = measure.named_by("MEASURE_QUALIFICATION", "measure")
    return [qualifier for each in (measure, *apart) for qualifier in each.many("qualifiers")]


class Values:
    """Reads the values of one callout, and keeps what they were and what was wrong with them."""

    def __init__(self) -> None:
        self.read: list[Measure] = []
        self.unread: list[str] = []

    def __call__(self, entity: Entity, what: str, *, is_angle: bool = False) -> float | None:
        if not entity and not entity.number:
            return None
        measure = measure_of(entity)
        if measure is None or measure.unit.is_angle != is_angle:
            self.unread.append(f"its {what} (#{entity.number}) is no {'angle' if is_angle else 'length'}")
            return None
        self.read.append(measure)
        return measure.value
