"""Sends each characteristic to its family, and those that share a gauge to it together."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from metrology.datums.frame import Frame
from metrology.datums.frames import Frames
from metrology.datums.gauge import BoundaryViolation, Gauge
from metrology.errors import MetrologyError
from metrology.features.part import Part
from metrology.plan import Characteristic, Plan
from metrology.plan.characteristics import DIMENSIONS, FORM, ORIENTATION, PROFILE, RUNOUT
from metrology.plan.standards import RULES
from metrology.tolerances import location, profile
from metrology.tolerances.dimensions import judge_dimension
from metrology.tolerances.finding import Finding
from metrology.tolerances.form import judge_form
from metrology.tolerances.orientation import orientation
from metrology.tolerances.requirement import Requirement, judge_together
from metrology.tolerances.runout import judge_runout
from metrology.tolerances.size import judge_size

Outcome = list[Finding] | MetrologyError | BoundaryViolation


def judge_all(plan: Plan, frames: Frames) -> dict[str, Outcome]:
    """By id: the findings, or why there are none. One that cannot be judged does not stop the others."""
    teams: dict[Hashable, list[Characteristic]] = {}
    for characteristic in plan.characteristics:
        teams.setdefault(team_of(characteristic, plan), []).append(characteristic)
    outcomes: dict[str, Outcome] = {}
    for team in teams.values():
        # Only a gauge that can move makes its members depend on each other.
        for members in (
            [team] if len(team) == 1 or _can_move(team[0], frames) else [[member] for member in team]
        ):
            try:
                outcomes |= _judge_team(members, frames)
            except (MetrologyError, BoundaryViolation) as cause:
                outcomes |= {member.id: cause for member in members}
    return outcomes


def team_of(characteristic: Characteristic, plan: Plan) -> Hashable:
    """Characteristics with the same key are one simultaneous requirement."""
    together = characteristic.simultaneous
    if together is None:
        together = (
            RULES[plan.standard].simultaneous_by_default
            and bool(characteristic.datums)
            and not characteristic.composite
        )
    if not together or characteristic.form_only or characteristic.type not in ("position", *PROFILE):
        return characteristic.id
    return characteristic.datums, together, bool(characteristic.composite)


def _can_move(characteristic: Characteristic, frames: Frames) -> bool:
    scheme = frames.scheme(characteristic.datums)
    return scheme.can_move or bool(characteristic.composite)


def _judge_team(team: Sequence[Characteristic], frames: Frames) -> dict[str, list[Finding]]:
    first, part = team[0], frames.part
    if first.type == "size":
        return {first.id: [judge_size(first, part, name) for name in first.features]}
    if first.type in FORM:
        return {first.id: [judge_form(first, part, name) for name in first.features]}
    gauge = frames.gauge(first.datums)
    if first.type in RUNOUT:
        return {first.id: [judge_runout(first, part, name, gauge.frame) for name in first.features]}
    if first.type in DIMENSIONS:
        groups = [(name,) for name in first.features] if first.type == "coordinate" else [first.features]
        return {first.id: [judge_dimension(first, part, names, gauge.frame) for names in groups]}
    return _judge_on_gauge(team, part, gauge)


def _judge_on_gauge(team: Sequence[Characteristic], part: Part, gauge: Gauge) -> dict[str, list[Finding]]:
    first = team[0]
    if first.best_fit:
        gauge = Gauge(profile.unheld(gauge.frame), part)
    requirements = [r for member in team for r in _requirements(member, part, gauge.frame)]
    if first.composite:
        requirements = [requirement.floating("lower segment") for requirement in requirements]
    if first.form_only and part.rules.classic_dimensions and not gauge.has_boundaries:
        gauge = Gauge(profile.least_squares_pose(requirements, gauge.frame), part)
    requirements = [each for whole in requirements for each in _line_elements(whole, part, gauge.frame)]

    batches = [requirements]
    if first.type in ORIENTATION and not gauge.has_boundaries:
        batches = [[requirement] for requirement in requirements]
    worst: dict[str, dict[str, Finding]] = {member.id: {} for member in team}
    for batch in batches:
        for requirement, finding in zip(batch, judge_together(batch, gauge), strict=True):
            rows = worst[requirement.characteristic.id]
            if finding.feature not in rows or _rank(finding) < _rank(rows[finding.feature]):
                rows[finding.feature] = finding
    if len(team) > 1:
        note = "one gauge pose for " + ", ".join(member.id for member in team[:8])
        return {
            key: [replace(f, method=f"{f.method}; {note}") for f in rows.values()]
            for key, rows in worst.items()
        }
    return {key: list(rows.values()) for key, rows in worst.items()}


def _rank(finding: Finding) -> tuple[bool, bool, float]:
    """A feature with several zones is as bad as its worst: a sure failure, then a doubt."""
    is_sure = finding.is_out and not finding.doubt_of_failure
    return not is_sure, not (finding.is_out or finding.doubt), finding.margin


def _requirements(characteristic: Characteristic, part: Part, frame: Frame) -> list[Requirement]:
    if characteristic.type == "symmetry":
        groups = location.symmetric_groups(characteristic, part.drawing)
        return [each for names in groups for each in location.symmetry(characteristic, part, names, frame)]
    build = location.position if characteristic.type == "position" else location.concentricity
    if characteristic.type in ORIENTATION:
        build = orientation
    elif characteristic.type in PROFILE:
        build = profile.profile
    return [each for name in characteristic.features for each in build(characteristic, part, name, frame)]


def _line_elements(requirement: Requirement, part: Part, frame: Frame) -> list[Requirement]:
    characteristic = requirement.characteristic
    if characteristic.type != "line-profile":
        return [requirement]
    normal = profile.section_normal(characteristic, part.drawing, requirement.feature)
    return [requirement] if normal is None else profile.by_section(requirement, normal, frame)
