"""The decision rule: findings to verdicts, and characteristics' verdicts to the part's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from metrology.checking.limits import dimensioned, value_of
from metrology.datums.gauge import ROUNDING, BoundaryViolation
from metrology.features.drawing import Drawing
from metrology.geometry.arrays import Array
from metrology.inspection.as_drawn import drawn_keys
from metrology.plan import Characteristic, Plan
from metrology.result import CharacteristicResult, Judgement, Shift, Unsettled, Verdict
from metrology.tolerances.finding import Finding
from metrology.tolerances.judging import Outcome

_WORST_FIRST: tuple[Verdict, ...] = ("error", "fail", "inconclusive", "pass")
_TIED = 1e-7


def worst_of(verdicts: Sequence[Verdict]) -> Verdict:
    return min(verdicts, key=_WORST_FIRST.index)


def held_back(
    outcomes: Mapping[str, Outcome], unsettled: Sequence[Unsettled]
) -> tuple[dict[str, Outcome], list[Unsettled]]:
    """With a doubt on each finding that lacks the margin it needs, and the entries that this is true of."""
    outcomes, held = dict(outcomes), []
    for entry in unsettled:
        findings = outcomes.get(entry.id)
        for at, finding in enumerate(findings) if isinstance(findings, list) else ():
            if finding.feature == entry.feature and finding.margin < entry.margin_needed:
                assert isinstance(findings, list)
                findings[at] = replace(finding, doubt=entry.message)
                held.append(entry)
    return outcomes, held


def _decide(margin: float, uncertainty: float | None, plan: Plan, tried: bool) -> tuple[Verdict, str | None]:
    if not math.isfinite(margin):
        return "error", "the value is not a number"
    if plan.decision_rule == "simple":
        return "pass" if margin >= -ROUNDING else "fail", None
    if uncertainty is None and tried:
        return "inconclusive", "probing noise alone could break its evaluation or a datum's boundary"
    if uncertainty is None:
        return "error", "a guard band needs an uncertainty; set `probing` under [uncertainty] in the plan"
    if abs(margin) < uncertainty:
        return "inconclusive", "it lies within its uncertainty of a limit"
    return "pass" if margin > 0 else "fail", None


def characteristic_result(
    characteristic: Characteristic,
    drawing: Drawing,
    outcome: Outcome,
    uncertainties: Mapping[str, float] | None,
) -> CharacteristicResult:
    """`uncertainties` are by feature; None if no probing uncertainty is known."""
    drawn = drawn_keys(characteristic, drawing)
    if not isinstance(outcome, list):
        lower, upper = characteristic.drawn_ends
        verdict: Verdict = "fail" if isinstance(outcome, BoundaryViolation) else "error"
        return CharacteristicResult(
            **drawn,
            verdict=verdict,
            lower=lower,
            upper=upper,
            nominal=_nominal(characteristic, drawing),
            zone=characteristic.zone,
            message=str(outcome),
        )
    rows = [_judgement(finding, characteristic, uncertainties, drawing.plan) for finding in outcome]
    worst = _headline(rows, outcome)
    finding = outcome[worst]
    return CharacteristicResult(
        **drawn,
        **dict(rows[worst]),
        zone=finding.zone or characteristic.zone,
        method=finding.method,
        shift=None if finding.shift is None else _shift(finding.shift),
        rows=rows if len(rows) > 1 else [],
    )


def _nominal(characteristic: Characteristic, drawing: Drawing) -> float | None:
    if characteristic.drawn:
        return characteristic.drawn.nominal
    if not characteristic.limits:
        return None
    return value_of(characteristic, drawing, dimensioned(characteristic)[0], drawing)


def _headline(rows: Sequence[Judgement], findings: Sequence[Finding]) -> int:
    """The row with the least margin. A gauge evens out a pattern's margins; the worst value then speaks."""
    verdict = worst_of([row.verdict for row in rows])
    candidates = [index for index, row in enumerate(rows) if row.verdict == verdict]
    least = min(findings[index].margin for index in candidates)
    tied = [index for index in candidates if not findings[index].margin > least + _TIED]
    return max(tied, key=lambda index: abs(findings[index].value - (findings[index].nominal or 0.0)))


def _judgement(
    finding: Finding, characteristic: Characteristic, uncertainties: Mapping[str, float] | None, plan: Plan
) -> Judgement:
    drawn = characteristic.drawn
    if drawn:  # the open end of a one-sided limit leaves no margin of its own
        finding = replace(
            finding, nominal=drawn.nominal, lower=None if drawn.lower is None else finding.lower
        )
    uncertainty = (uncertainties or {}).get(finding.feature)
    verdict, reason = _decide(finding.margin, uncertainty, plan, tried=uncertainties is not None)
    if verdict == "pass" and finding.doubt:
        verdict, reason = "inconclusive", finding.doubt
    elif verdict == "fail" and finding.doubt_of_failure:
        verdict, reason = "inconclusive", finding.doubt_of_failure
    lower = -math.inf if finding.lower is None else finding.lower
    if verdict == "fail" and lower <= finding.value <= finding.upper:
        outside = [
            f"{name.replace('_', ' ')} {figure:.6g}"
            for name, figure in finding.details.items()
            if figure in finding.judged and not lower <= figure <= finding.upper
        ]
        reason = f"outside the limits: {', '.join(outside)}"
    return Judgement(
        verdict=verdict,
        feature=finding.feature,
        value=finding.value,
        lower=finding.lower,
        upper=None if drawn and drawn.upper is None else finding.upper,
        bonus=finding.bonus,
        nominal=finding.nominal,
        margin=finding.margin,
        uncertainty=uncertainty,
        before_shift=finding.before_shift,
        offset=None if finding.offset is None else tuple(finding.offset.tolist()),
        details=finding.details,
        message="; ".join(filter(None, (reason, finding.note))) or None,
    )


def _shift(motion: Array) -> Shift:
    skew = (motion[:3, :3] - motion[:3, :3].T)[(2, 0, 1), (1, 2, 0)] / 2
    sine = float(np.linalg.norm(skew))
    angle = math.degrees(math.atan2(sine, (float(np.trace(motion[:3, :3])) - 1) / 2))
    return Shift(
        translation=tuple(motion[:3, 3].tolist()), rotation=tuple((skew * angle / (sine or 1.0)).tolist())
    )
