"""The rule: a verdict is in doubt while what is unknown of its surfaces could carry it over a limit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from metrology.adaptive.grid import Group, Usable
from metrology.adaptive.stakes import Stake, stakes_of, zone_of
from metrology.adaptive.study import MOST_UNSEEN, Study
from metrology.datums.frames import Frames
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.plan import Characteristic, Plan
from metrology.result import AddedTouches, Unsettled
from metrology.solid import Freeform, ModelFace, Solid
from metrology.tolerances.finding import Finding
from metrology.tolerances.judging import Outcome, judge_all, team_of

# Shares of the zone.
_NEVER_OUT_BY = 0.05
_AS_SURE_AS_IT_GETS = 0.04
_TRUSTED = 0.15
# Of the largest: a stake that is less is not worth touches.
_WORTH = 0.4


@dataclass(eq=False)
class _Doubt:
    characteristic: Characteristic
    finding: Finding
    stakes: list[Stake]
    """Those in the features that are touched again."""
    unseen: float
    """How far its value may move, whatever the surfaces are like."""
    others: float
    """The share of the other features in that."""
    guessed: Finding | None = None
    """On the guessed surfaces; with how wrong that may be, and the pose that its trace is in."""
    error: float = math.inf
    pose: Array | None = None

    @property
    def is_sure(self) -> bool:
        if self.guessed is None:
            return False
        margin = self.guessed.margin
        if not (self.guessed.is_out or self.finding.is_out):  # a poor guess is smoother than the points
            margin = min(margin, self.finding.margin)
        return self.error <= max(abs(margin), _AS_SURE_AS_IT_GETS * zone_of(self.finding))

    @property
    def is_settled(self) -> bool:
        finding = self.finding
        is_open = finding.doubt_of_failure if finding.is_out else finding.doubt
        return bool(self.guessed and self.is_sure and self.guessed.is_out == finding.is_out and not is_open)


class Adviser:
    """Serves one part. Call `review` with each evaluation, and touch what is `wanted`, until nothing is."""

    def __init__(
        self, plan: Plan, solid: Solid, machine_from_plan: Array, usable: Mapping[str, Usable]
    ) -> None:
        """`usable` says where each feature can be touched, as drawn and in mm; one that it omits never is."""
        budgets = {name: plan.measured_features[name].budget(plan.probing) for name in usable}
        self._studies = {
            name: Study(name, solid, machine_from_plan, usable[name], budget)
            for name, budget in budgets.items()
            if budget and _can_be_added_to(solid, name)
        }
        self._reasons: dict[str, str] = {}
        self._doubted: dict[str, dict[str, None]] = {}
        self._open: dict[tuple[str, str], set[str]] = {}
        self.wanted: dict[str, list[Group]] = {}

    def review(
        self, frames: Frames, outcomes: Mapping[str, Outcome]
    ) -> tuple[list[AddedTouches], list[Unsettled]] | None:
        """What was added, and what may not pass for all that. None while touches are `wanted`."""
        part = frames.part
        for name in self._studies.keys() & part.measured.keys():
            self._studies[name].take(part)
        doubts = [
            doubt
            for characteristic in part.plan.characteristics
            for finding in _findings(outcomes[characteristic.id])
            if (doubt := self._doubt(characteristic, finding, part))
        ]
        self._guess(doubts, part)
        doubts = [doubt for doubt in doubts if not doubt.is_settled]
        # A feature that several doubts rest on serves the least sure first.
        wanted: dict[str, list[Group]] = {}
        for doubt in sorted(
            doubts, key=lambda doubt: (doubt.is_sure, not (doubt.guessed and doubt.guessed.is_out))
        ):
            for stake in (stake for stake in doubt.stakes if stake.feature not in wanted):
                trace, deviations = doubt.guessed and doubt.guessed.trace, None
                if trace and stake.only_worsens and doubt.pose is not None:
                    deviations = apply(doubt.pose, trace.points), trace.deviations
                wanted[stake.feature] = self._studies[stake.feature].wanted(
                    is_sure=doubt.is_sure, by_surface=stake.only_worsens, deviations=deviations
                )
        self.wanted = {name: groups for name, groups in wanted.items() if groups}
        if self.wanted:
            return None
        still = {stake.feature for doubt in doubts for stake in doubt.stakes}
        added = [
            AddedTouches(
                feature=name,
                count=self._studies[name].added,
                budget=self._studies[name].budget,
                characteristics=list(self._doubted[name]),
                reason=reason,
                settled=name not in still,
            )
            for name, reason in self._reasons.items()
        ]
        return added, [held for doubt in doubts if (held := _held_back(doubt))]

    def _doubt(self, characteristic: Characteristic, finding: Finding, part: Part) -> _Doubt | None:
        key, margin = (characteristic.id, finding.feature), abs(finding.margin)
        is_open = bool(finding.doubt_of_failure if finding.is_out else finding.doubt)
        stakes = [
            stake
            for stake in stakes_of(characteristic, finding, part.drawing)
            if stake.feature in self._studies
            and self._studies[stake.feature].has_form
            and not (stake.only_worsens and finding.is_out and not is_open)
        ]
        if characteristic.per or not stakes or not math.isfinite(margin):
            return None
        culprits = self._open.get(key, set())
        most = MOST_UNSEEN * math.hypot(*(s.lever * self._studies[s.feature].rough_form for s in stakes))
        if most < margin and not (is_open or culprits):
            return None
        reaches = {s.feature: s.lever * self._studies[s.feature].unseen(s.felt) for s in stakes}
        unseen = math.hypot(*reaches.values())
        if unseen >= margin:
            culprits |= {name for name, reach in reaches.items() if reach >= _WORTH * max(reaches.values())}
        if is_open:
            culprits |= {s.feature for s in stakes if not s.is_datum} or {
                max(reaches, key=reaches.__getitem__)
            }
        if not (stakes := [stake for stake in stakes if stake.feature in culprits]):
            return None
        self._open[key] = culprits
        for stake in stakes:
            self._reasons.setdefault(stake.feature, _reason(characteristic, finding, stake, unseen))
            self._doubted.setdefault(stake.feature, {})[characteristic.id] = None
        others = math.hypot(*(reach for name, reach in reaches.items() if name not in culprits))
        return _Doubt(characteristic, finding, stakes, unseen, others)

    def _guess(self, doubts: list[_Doubt], part: Part) -> None:
        """Judges them again, on the guessed surfaces."""
        studies, plan = self._studies, part.plan
        doubts = [doubt for doubt in doubts if all(studies[s.feature].is_explored for s in doubt.stakes)]
        if not doubts:
            return
        names = {stake.feature for doubt in doubts for stake in doubt.stakes}
        whole = Part(
            part.drawing,
            {**part.measured, **{name: studies[name].stand_ins for name in names}},
            part.rough_pose,
        )
        whole.pose = part.pose  # so that no other feature is fitted again
        teams = {team_of(doubt.characteristic, plan) for doubt in doubts}
        judged = tuple(each for each in plan.characteristics if team_of(each, plan) in teams)
        outcomes = judge_all(plan.model_copy(update={"characteristics": judged}), Frames(whole))
        for doubt in doubts:
            for finding in _findings(outcomes[doubt.characteristic.id]):
                if finding.feature == doubt.finding.feature and math.isfinite(finding.margin):
                    errors = (stake.lever * studies[stake.feature].error for stake in doubt.stakes)
                    doubt.guessed, doubt.error, doubt.pose = (
                        finding,
                        math.hypot(doubt.others / 2, *errors),
                        part.pose,
                    )


def _findings(outcome: Outcome) -> list[Finding]:
    return outcome if isinstance(outcome, list) else []


def _can_be_added_to(solid: Solid, name: str) -> bool:
    """A thread has only its helix, and a form per unit is touched densely as it is."""
    feature, patches = solid.features[name], solid.patches[name]
    if not patches or feature.type == "point" or getattr(feature, "pitch", None) or patches[0].layout.unit:
        return False
    if isinstance(patches[0], Freeform):  # nominal points are all that is known of one that is no model's
        return isinstance(patches[0], ModelFace)
    return not getattr(patches[0], "is_fillet", False)


def _reason(characteristic: Characteristic, finding: Finding, stake: Stake, unseen: float) -> str:
    if unseen < abs(finding.margin):
        return f"the first touches could not decide {characteristic.id}"
    whose = "this datum's" if stake.is_datum else "the"
    return (
        f"{characteristic.id} lay {abs(finding.margin):.2g} from a limit, and {whose} surface between the "
        f"touches could have moved it by {unseen:.2g}"
    )


def _held_back(doubt: _Doubt) -> Unsettled | None:
    """A pass stands unless the part is likelier out than in, or may be out by a twentieth of its zone."""
    finding, guessed, zone = doubt.finding, doubt.guessed, zone_of(doubt.finding)
    if finding.is_out:
        return None
    needs = doubt.unseen - _NEVER_OUT_BY * zone
    message = f"the added touches leave it open by {doubt.unseen:.2g}; raise `max_added`"
    if guessed and (doubt.is_sure or doubt.error < _TRUSTED * zone):
        needs = finding.margin - guessed.margin + max(doubt.error - _NEVER_OUT_BY * zone, 0.0)
        side = "outside" if guessed.is_out else "inside"
        message = (
            f"between the touches and out to the edges, it would lie about {abs(guessed.margin):.2g} "
            f"{side} its limit, give or take {doubt.error:.2g}"
        )
    if finding.margin >= needs:
        return None
    return Unsettled(
        id=doubt.characteristic.id, feature=finding.feature, margin_needed=needs, message=message
    )
