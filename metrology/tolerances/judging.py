"""Sends each characteristic to its family, and those that share a gauge to it together."""

from collections.abc import Hashable, Mapping, Sequence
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
from metrology.tolerances.combined import with_their_runout_as_one, with_their_size_as_one
from metrology.tolerances.dimensions import judge_dimension
from metrology.tolerances.excerpts import bunching_doubt, limited
from metrology.tolerances.finding import Finding, rank
from metrology.tolerances.form import judge_form
from metrology.tolerances.line_profile import line_elements
from metrology.tolerances.orientation import orientation
from metrology.tolerances.requirement import Requirement, judge_together
from metrology.tolerances.runout import judge_runout
from metrology.tolerances.size import judge_size
from metrology.tolerances.tangent import tangent_method, tangent_planes
from metrology.unseen import gap_doubt

Outcome = list[Finding] | MetrologyError | BoundaryViolation


def findings_of(outcomes: Mapping[str, Outcome]) -> dict[tuple[str, str], Finding]:
    """By characteristic and feature. One that could not be judged has none."""
    return {
        (key, finding.feature): finding
        for key, outcome in outcomes.items()
        if isinstance(outcome, list)
        for finding in outcome
    }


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
    portions = {member.id: limited(member, frames.part) for member in team}

    def judged(*, with_the_unseen: bool) -> dict[str, list[Finding]]:
        parts = {m.id: tangent_planes(m, portions[m.id], with_the_unseen=with_the_unseen) for m in team}
        return _by_family(team, parts, frames)

    found = judged(with_the_unseen=False)
    if any(member.tangent_plane for member in team):
        farther = judged(with_the_unseen=True)
        found = {key: list(map(_if_borne_out, rows, farther[key])) for key, rows in found.items()}
    return {m.id: [_in_scope(m, portions[m.id], finding) for finding in found[m.id]] for m in team}


def _if_borne_out(finding: Finding, farther: Finding) -> Finding:
    """The verdict on the points stands only where all of the face, as they imply it, gives the same."""
    if farther.is_out:
        return replace(finding, doubt=finding.doubt or gap_doubt(farther.value))
    return replace(finding, doubt_of_failure=finding.doubt_of_failure or gap_doubt(farther.value))


def _in_scope(characteristic: Characteristic, part: Part, finding: Finding) -> Finding:
    method = finding.method
    if characteristic.tangent_plane:
        method = f"{tangent_method(part, finding.feature)}: {method.replace('all points', 'all over it')}"
    scopes = {
        "one zone for all its features": characteristic.combined and characteristic.type != "size",
        "all around": characteristic.all_around,
        "all over": characteristic.all_over,
        f"only {characteristic.within}": characteristic.within,
    }
    method = "; ".join([method, *(scope for scope, applies in scopes.items() if applies)])
    doubt = finding.doubt or bunching_doubt(characteristic, part, finding.feature)
    return replace(finding, method=method, doubt=doubt)


def _by_family(
    team: Sequence[Characteristic], parts: Mapping[str, Part], frames: Frames
) -> dict[str, list[Finding]]:
    first, part = team[0], parts[team[0].id]
    if first.type == "size":
        found = [judge_size(first, part, name) for name in first.features]
        return {first.id: with_their_size_as_one(first, part, found) if first.combined else found}
    if first.type in FORM:
        zones = [first.features] if first.combined else [(name,) for name in first.features]
        return {first.id: [finding for names in zones for finding in judge_form(first, part, names)]}
    gauge = frames.gauge(first.datums)
    if first.type in RUNOUT:
        found = [judge_runout(first, part, name, gauge.frame) for name in first.features]
        return {
            first.id: with_their_runout_as_one(first, part, gauge.frame, found) if first.combined else found
        }
    if first.type in DIMENSIONS:
        groups = [(name,) for name in first.features] if first.type == "coordinate" else [first.features]
        return {first.id: [judge_dimension(first, part, names, gauge.frame) for names in groups]}
    return _judge_on_gauge(team, parts, gauge)


def _judge_on_gauge(
    team: Sequence[Characteristic], parts: Mapping[str, Part], gauge: Gauge
) -> dict[str, list[Finding]]:
    first, part = team[0], parts[team[0].id]
    if first.best_fit:
        gauge = Gauge(profile.unheld(gauge.frame), part)
    zones = {member.id: _requirements(member, parts[member.id], gauge.frame) for member in team}
    if first.composite:
        zones = {key: [r.floating("lower segment") for r in own] for key, own in zones.items()}
    if first.form_only and part.rules.classic_dimensions and not gauge.has_boundaries:
        gauge = Gauge(profile.least_squares_pose(zones[first.id], gauge.frame), part)
    requirements = [each for own in zones.values() for each in line_elements(own, part.drawing, gauge.frame)]

    batches = [requirements]
    if first.type in ORIENTATION and not (gauge.has_boundaries or first.combined):
        batches = [[requirement] for requirement in requirements]
    worst: dict[str, dict[str, Finding]] = {member.id: {} for member in team}
    for batch in batches:
        for requirement, finding in zip(batch, judge_together(batch, gauge), strict=True):
            rows = worst[requirement.characteristic.id]
            if finding.feature not in rows or rank(finding) < rank(rows[finding.feature]):
                rows[finding.feature] = finding
    if len(team) > 1:
        note = "one gauge pose for " + ", ".join(member.id for member in team[:8])
        return {
            key: [replace(f, method=f"{f.method}; {note}") for f in rows.values()]
            for key, rows in worst.items()
        }
    return {key: list(rows.values()) for key, rows in worst.items()}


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
