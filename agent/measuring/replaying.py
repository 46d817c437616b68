"""Evaluating a stored run's points again."""

from collections.abc import Mapping

from agent.identity import SOFTWARE
from agent.journal import StoredRun
from agent.measuring.run import uncertainty_in_units
from metrology.inspection import FeaturePoints, evaluate_partly
from metrology.plan import Plan
from metrology.result import Result


def replay(stored: StoredRun, plan: Plan, measured: Mapping[str, FeaturePoints], *, new_plan: bool) -> Result:
    start, before = stored.start, stored.result
    left_out, uncertainty = before.not_measured if before else {}, uncertainty_in_units(start, plan)
    # Where a machine could have touched again is known only from the run.
    statement = (before.added, before.unsettled) if before else ([], [])
    result = evaluate_partly(
        plan, measured, left_out, probing_uncertainty=uncertainty, review=lambda *_: statement
    ).result
    if new_plan:
        notices = [f"the points were taken under the plan {start.plan_name!r}, and judged under another"]
    else:
        notices = before.warnings if before else []  # those of the probing are known only from there
    changes = {"software": SOFTWARE, "warnings": list(dict.fromkeys([*notices, *result.warnings]))}
    # The points of a run that broke off may be enough to fit, and still miss the flaw.
    if result.verdict == "pass" and not (before and before.characteristics):
        cause = before.message if before else "it has no result yet"
        changes |= {
            "verdict": "inconclusive",
            "message": f"the stored points pass, but the run broke off: {cause}",
        }
    return start.stamp(result, stored.tool, before.finished if before else None).model_copy(update=changes)
