"""Plan and points in, result out."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from metrology.checking.blindness import without_blind
from metrology.datums.frames import Frames
from metrology.errors import InputError, MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.features.records import FeaturePoints
from metrology.geometry.motion import apply, invert
from metrology.inspection.advice import datum_warnings
from metrology.inspection.intake import take_in
from metrology.inspection.records import Evaluation, Review
from metrology.inspection.summaries import feature_result, frame_result, has_own_fit
from metrology.inspection.uncertainty import expanded_uncertainties
from metrology.inspection.verdicts import characteristic_result, held_back, worst_of
from metrology.plan import Plan
from metrology.result import CharacteristicResult, FeatureResult, Result, UncheckedResult, Verdict
from metrology.tolerances.finding import Trace
from metrology.tolerances.judging import findings_of, judge_all


def error_result(plan: Plan, message: str) -> Result:
    """The result of a run that gave nothing to judge."""
    return Result(
        part=plan.part,
        revision=plan.revision,
        drawing=plan.drawing,
        units=plan.units,
        standard=plan.standard,
        decision_rule=plan.decision_rule,
        verdict="error",
        message=message,
        unchecked=[UncheckedResult(**dict(entry)) for entry in plan.unchecked],
    )


def evaluate(
    plan: Plan,
    measured: Mapping[str, FeaturePoints],
    *,
    probing_uncertainty: float | None = None,
    monte_carlo: bool = True,
    review: Review | None = None,
) -> Evaluation:
    """Find the part, establish its frames and judge every characteristic.

    `measured` is by feature name. Bad points give the verdict `error`, not an exception.
    `probing_uncertainty`, in the plan's units, is the machine's; the plan's own takes precedence.
    `monte_carlo=False` skips the uncertainty, for callers that want only the traces.
    Where a `review` wants more touches, the result is provisional, and has no uncertainty either.
    """
    drawing = Drawing.of(plan)
    try:
        intake = take_in(drawing, measured)
    except MetrologyError as error:
        return Evaluation(error_result(plan, str(error)), bad_input=isinstance(error, InputError))
    part, frames = intake.part, Frames(intake.part)
    outcomes = without_blind(judge_all(plan, frames), part)
    statement = review(frames, outcomes) if review and not intake.problems else ([], [])
    added, unsettled = statement or ([], [])
    outcomes, unsettled = held_back(outcomes, unsettled)
    probing = (plan.uncertainty.probing or probing_uncertainty) if monte_carlo and statement else None
    uncertainties = expanded_uncertainties(frames, outcomes, probing) if probing else {}
    characteristics = [
        characteristic_result(c, drawing, outcomes[c.id], uncertainties.get(c.id, {}) if probing else None)
        for c in plan.characteristics
    ]
    features, faults = _features(part)
    causes = [*faults, *(outcome for outcome in outcomes.values() if isinstance(outcome, MetrologyError))]
    verdict, message = _verdict(plan, characteristics, [*intake.problems, *map(str, faults)])

    frame_results, warnings = {}, list(intake.warnings)
    if verdict == "pass" and intake.doubts:
        verdict, message = "inconclusive", "; ".join(intake.doubts)
    else:
        warnings += intake.doubts
    for datums in dict.fromkeys(c.datums for c in plan.characteristics if c.datums):
        with suppress(MetrologyError):  # its characteristics say why
            frame = frames.gauge(datums).frame
            frame_results[frame.scheme.key] = frame_result(frame, part)
    warnings += datum_warnings(frames)
    result = error_result(plan, "").model_copy(
        update={
            "verdict": verdict,
            "message": message,
            "probing_uncertainty": probing,
            "temperature": plan.temperature and plan.temperature.part,
            "frames": frame_results,
            "features": features,
            "characteristics": characteristics,
            "added": added,
            "unsettled": unsettled,
            "warnings": warnings,
        }
    )
    traces = {key: finding.trace for key, finding in findings_of(outcomes).items() if finding.trace}
    bad_input = bool(intake.problems) or any(isinstance(cause, InputError) for cause in causes)
    return Evaluation(result, part.pose, _surfaces(part, features), traces, bad_input)


def _features(part: Part) -> tuple[dict[str, FeatureResult], list[MetrologyError]]:
    features, faults = {}, []
    for name in part.plan.features:
        if all(source in part.measured for source in part.plan.sources(name)):
            try:
                features[name] = feature_result(part, name)
            except MetrologyError as error:
                if _only_seats_a_datum(part, name):
                    count = len(part.measured[name].points)
                    features[name] = FeatureResult(type=part.drawing.nominal(name).type, count=count)
                else:
                    faults.append(error)
    return features, faults


def _only_seats_a_datum(part: Part, name: str) -> bool:
    """A lower datum may have fewer points than its own fit needs, as in 3-2-1, if the plan allows."""
    plan = part.plan
    feature = plan.measured_features.get(name)
    if feature is None or not any(name in datum.features for datum in plan.datums.values()):
        return False
    count = len(part.measured[name].points)
    if feature.probe_points:
        return count >= len(feature.probe_points)
    return (feature.count or 0) <= count < part.drawing.nominal(name).unknowns


def _verdict(
    plan: Plan, characteristics: list[CharacteristicResult], problems: list[str]
) -> tuple[Verdict, str | None]:
    errors = [c for c in characteristics if c.verdict == "error"]
    if problems or errors:
        causes = list(dict.fromkeys([*problems, *(c.message or c.id for c in errors)]))
        causes = [cause for cause in causes if not (problems and cause.endswith("has no usable points"))]
        return "error", "; ".join(causes[:5]) + (f"; and {len(causes) - 5} more" if len(causes) > 5 else "")
    if not characteristics:
        return "inconclusive", "the plan has no characteristics, so nothing was judged"
    verdict = worst_of([c.verdict for c in characteristics])
    open_items = [entry.id for entry in plan.unchecked if not entry.waived]
    if verdict == "pass" and open_items:
        return "inconclusive", f"all that was checked passes, but not checked: {', '.join(open_items[:10])}"
    if verdict == "inconclusive":
        doubtful = [c for c in characteristics if c.verdict == "inconclusive"]
        names = ", ".join(c.id for c in doubtful[:10])
        return verdict, f"the points cannot decide {names} ({doubtful[0].id}: {doubtful[0].message})"
    return verdict, None


def _surfaces(part: Part, features: Mapping[str, FeatureResult]) -> dict[str, Trace]:
    plan_from_machine, surfaces = invert(part.pose), {}
    for name in part.measured:
        if name in features and features[name].point:
            points = apply(plan_from_machine, part.surface_points(name))
            if has_own_fit(part, name):
                distances = part.fit(name).distances
                surfaces[name] = Trace(points, distances - np.mean(distances))
            else:
                surfaces[name] = Trace(points, part.drawing.nominal(name).shape.distance(points))
    return surfaces
