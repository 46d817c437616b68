"""How the verdict rests on each measured feature. Lengths are in the plan's units."""

from metrology.plan.datums import DatumReference
from metrology.plan.model import Plan


def tolerances_by_feature(plan: Plan) -> dict[str, list[float]]:
    """The widths of the zones and limits that apply to a feature, or to one constructed from it."""
    widths: dict[str, list[float]] = {name: [] for name in plan.measured_features}
    for c in plan.characteristics:
        spread = c.limits[1] - c.limits[0] if c.limits and c.type != "angle" else 0.0
        if width := max(c.tolerance or 0.0, spread):
            for source in (source for name in c.features for source in plan.sources(name)):
                widths[source].append(width)
    return widths


def features_in_use(plan: Plan) -> set[str]:
    """Those that are toleranced, and those of the datums that a characteristic names."""
    names = {name for c in plan.characteristics for name in c.features}
    for text in {text for c in plan.characteristics for text in c.datums}:
        names.update(plan.datum_features(DatumReference.parse(text)))
    return {source for name in names for source in plan.sources(name)}
