"""Words for the scanned points that lie off the model."""

import numpy as np

from metrology.features.records import FeaturePoints, thinned
from metrology.geometry.motion import apply, invert
from metrology.identity.recognising import Recognition

_BESIDE = 1.0  # mm


def off_the_model(found: Recognition, taken: FeaturePoints) -> str:
    plan, count = found.drawing.plan, len(taken.points)
    if plan.part_model is None:
        return (
            f"{count:,} scanned points lay off the model that the scan was registered to, and were not judged"
        )
    from metrology.solid import solid_of  # slow to import

    local = apply(invert(found.location.machine_from_plan), thinned(taken.points, 5000))
    closest = plan.part_model.mesh.closest(local * plan.mm_per_unit)
    heights = closest.heights / plan.mm_per_unit - taken.probe_radius
    worst = int(np.abs(heights).argmax())
    beside = [
        repr(patch.feature)
        for patch in solid_of(plan).drawn
        if patch.region and patch.region.mesh.distance(closest.feet[worst, None])[0] < _BESIDE
    ]
    where = f", at {' and '.join(list(dict.fromkeys(beside))[:3])}" * bool(beside)
    side, causes = (
        ("outside", "a burr, a bump or a hole that was not made")
        if heights[worst] > 0
        else ("inside", "a dent, a chip or a cut that the model lacks")
    )
    return (
        f"{count:,} scanned points lie off the model and were not judged, the farthest "
        f"{abs(heights[worst]):.3g} {plan.units} {side} it at "
        f"[{', '.join(f'{value:.4g}' for value in local[worst])}] in the plan's coordinates{where}. "
        f"Look there for {causes}; if it is a clamp, add it to the plan's `fixtures` or `ignore`"
    )
