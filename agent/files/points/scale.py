"""Asks for the units of a file that states none, where its points are far from the plan's size."""

from collections.abc import Mapping
from pathlib import Path

from agent.errors import BadInputError
from metrology.features import Drawing
from metrology.geometry import Array
from metrology.identity import likely_unit
from metrology.plan import MM_PER_UNIT, Plan

_UNIT_NAMES = {"mm": "millimetres", "in": "inches", "um": "micrometres", "cm": "centimetres", "m": "metres"}


def check_scale(points: Mapping[str, Array], plan: Plan, path: Path, *, named: bool) -> None:
    """The evaluation checks named points better, as it knows their fitted sizes.

    Only inches for millimetres and the reverse are common enough to ask about first.
    """
    own = {name: points[name] for name in plan.measured_features if name in points}
    unit = likely_unit(Drawing.of(plan), own) if own else None
    if unit is None or (named and unit not in ("mm", "in")):
        return
    factor = MM_PER_UNIT[unit] / plan.mm_per_unit
    size = f"{factor:.4g} times too small" if factor > 1 else f"{1 / factor:.4g} times too large"
    raise BadInputError(
        f"{path}: the points are about {size} for the plan, which is in {plan.units}. If their units are "
        f"{_UNIT_NAMES[unit]}, give --units {unit}; if they are right, give --units {plan.units}"
    )
