"""The checks before measuring. A plan that fails them still opens, so that its stored runs can be read."""

from functools import lru_cache

from metrology.checking.blindness import blindness_problems
from metrology.checking.limits import limit_problems
from metrology.errors import PlanError
from metrology.features.drawing import Drawing
from metrology.plan import Plan

OVERHANG = 1.0
"""How far a surface may stand out of a roughly typed `extent`."""


def require_sound(plan: Plan) -> None:
    """Raises a `PlanError` with every reason why measuring to this plan would be in vain."""
    from metrology.checking.placement import placement_problems  # slow to import: it brings the solid

    drawing = Drawing.of(plan)
    if problems := [*placement_problems(plan), *limit_problems(drawing), *blindness_problems(drawing)]:
        raise PlanError(problems)


def require_fitting_model(plan: Plan) -> None:
    """Raises a `PlanError`. Recorded points need this much too: the model names them and vouches for them."""
    if plan.part_model and (problems := _misfits(Drawing.of(plan))):
        raise PlanError(problems)


@lru_cache(maxsize=8)
def _misfits(drawing: Drawing) -> list[str]:
    from metrology.checking.placement import placement_problems

    return list(placement_problems(drawing.plan))
