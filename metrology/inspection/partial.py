"""Judges a part of which some features were not measured. Such a part can fail, and never passes."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.records import FeaturePoints
from metrology.inspection.evaluation import error_result, evaluate
from metrology.inspection.records import Evaluation, Review
from metrology.inspection.verdicts import characteristic_result
from metrology.plan import Characteristic, Plan
from metrology.result import CharacteristicResult

# What some of several features fail, all of them would fail too. These others are between their features.
_BETWEEN = ("distance", "angle")
_MOST_NAMED = 10


def within_reach(plan: Plan, missing: Collection[str]) -> Plan:
    """The plan without these features, and without all that rests on them."""
    if not missing:
        return plan
    features = {name: f for name, f in plan.features.items() if set(plan.sources(name)).isdisjoint(missing)}
    datums = {label: datum for label, datum in plan.datums.items() if features.keys() >= set(datum.features)}
    characteristics = []
    for each in plan.characteristics:
        left = tuple(name for name in each.features if name in features)
        is_whole = len(left) == len(each.features)
        if left and plan.datum_sources(each.datums).isdisjoint(missing) and (is_whole or _is_divisible(each)):
            characteristics.append(each if is_whole else each.model_copy(update={"features": left}))
    return plan.model_copy(
        update={"features": features, "datums": datums, "characteristics": tuple(characteristics)}
    )


def evaluate_partly(
    plan: Plan,
    measured: Mapping[str, FeaturePoints],
    not_measured: Mapping[str, str],
    *,
    probing_uncertainty: float | None = None,
    monte_carlo: bool = True,
    review: Review | None = None,
) -> Evaluation:
    """As `evaluate`, where `not_measured` gives the reason for each feature that was left out."""
    not_measured = {name: why for name, why in not_measured.items() if name in plan.measured_features}
    rest = within_reach(plan, not_measured)
    if not_measured and not rest.measured_features:
        evaluation = Evaluation(error_result(plan, "").model_copy(update={"verdict": "inconclusive"}))
    else:
        taken = {name: points for name, points in measured.items() if name not in not_measured}
        evaluation = evaluate(
            rest, taken, probing_uncertainty=probing_uncertainty, monte_carlo=monte_carlo, review=review
        )
    if not not_measured:
        return evaluation
    result, names = evaluation.result, list(not_measured)
    judged = {each.id: each for each in result.characteristics}
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    message = f"not measured: {', '.join(names[:_MOST_NAMED])}{more}"
    changes: dict[str, object] = {
        "verdict": "inconclusive" if result.verdict == "pass" else result.verdict,
        "message": "; ".join(filter(None, (message, result.message))),
        "not_measured": not_measured,
        "warnings": [
            *(f"{name!r} was not measured: {why}" for name, why in not_measured.items()),
            *result.warnings,
        ],
    }
    if judged or result.verdict != "error":
        changes["characteristics"] = [
            _row(plan, c, judged.get(c.id), not_measured) for c in plan.characteristics
        ]
    return replace(evaluation, result=result.model_copy(update=changes))


def _is_divisible(characteristic: Characteristic) -> bool:
    each = characteristic
    is_one_zone = each.combined or each.all_around or each.all_over
    needs_its_fellows = not each.datums and each.type in (
        "position",
        "coaxiality",
        "concentricity",
        "symmetry",
    )
    return each.type not in _BETWEEN and not (is_one_zone or needs_its_fellows)


def _row(
    plan: Plan, characteristic: Characteristic, judged: CharacteristicResult | None, missing: Collection[str]
) -> CharacteristicResult:
    own = {source for name in characteristic.features for source in plan.sources(name)}
    lacking = [name for name in missing if name in own | plan.datum_sources(characteristic.datums)]
    if judged and not lacking:
        return judged
    message = f"not measured: {', '.join(lacking[:_MOST_NAMED])}"
    if judged and judged.verdict in ("fail", "error"):
        changes = {
            "features": list(characteristic.features),
            "message": "; ".join(filter(None, (judged.message, message))),
        }
        return judged.model_copy(update=changes)
    blank = characteristic_result(characteristic, Drawing.of(plan), InputError(message), None)
    return blank.model_copy(update={"verdict": "inconclusive"})
