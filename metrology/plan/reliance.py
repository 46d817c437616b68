"""How the verdict rests on each measured feature. Lengths are in the plan's units."""

from metrology.plan.characteristics import Characteristic
from metrology.plan.model import Plan


def tolerances_by_feature(plan: Plan) -> dict[str, list[float]]:
    """The widths of the zones and limits that apply to a feature, or to one constructed from it."""
    widths: dict[str, list[float]] = {name: [] for name in plan.measured_features}
    for c in plan.characteristics:
        spread = c.spread if c.type != "angle" else 0.0
        if width := max(c.tolerance or 0.0, spread):
            for source in (source for name in c.features for source in plan.sources(name)):
                widths[source].append(width)
    return widths


def rests_on(characteristic: Characteristic, plan: Plan) -> set[str]:
    """The measured features behind those that it tolerances, and behind its datums."""
    return plan.datum_sources(characteristic.datums).union(*map(plan.sources, characteristic.features))


def features_in_use(plan: Plan) -> set[str]:
    return {name for characteristic in plan.characteristics for name in rests_on(characteristic, plan)}
