"""Moves to `[[unchecked]]` whatever the plan's own checks refuse, with their reason."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from agent.errors import BadInputError
from agent.importing.plan_text import plan_text, unchecked_of
from agent.importing.record import Datum, Entry, Feature, Record, features_of, with_parents
from agent.importing.setup import untouchable
from metrology.checking import parse_plan, require_sound
from metrology.errors import PlanError
from metrology.plan import Plan

_MOST_LISTED = 20
_Part = TypeVar("_Part")


def vetted(record: Record, *, must_be_sound: bool = True) -> Plan:
    """The plan that is left. Raises `BadInputError` if none is, or if a fault lies in no one part of it.

    Each round reads the whole plan, and drops all that its problems name.
    """
    model = record.model
    while record.all_features():
        try:
            plan = parse_plan(plan_text(record), models=(lambda *_: model) if model else None)
            if _drop_untouchable(record, plan):
                continue
            if must_be_sound:
                require_sound(plan)
        except PlanError as error:
            if not _drop_what_is_named(record, error.problems):
                raise BadInputError(str(PlanError(error.problems, f"{record.source}, as a plan"))) from None
        else:
            return plan
    raise BadInputError(f"{record.source}: {_why_empty(record)}")


def _drop_untouchable(record: Record, plan: Plan) -> bool:
    """What no ball can touch is left to a gauge, unless that is all there is."""
    tight = untouchable(plan)
    reasons = {feature: tight[feature.name] for feature in record.all_features() if feature.name in tight}
    is_some_left = any(reasons.keys().isdisjoint(features_of([entry])) for entry in record.entries)
    if not reasons or not (is_some_left or set(record.features).difference(reasons)):
        return False
    _drop(record, reasons, {}, {})
    return True


def _drop_what_is_named(record: Record, problems: Iterable[str]) -> bool:
    features = _blamed(problems, record.all_features(), lambda feature: f"features.{feature.name}")
    datums = _blamed(problems, record.all_datums(), lambda datum: f"datums.{datum.label}")
    entries = _blamed(problems, record.entries, lambda entry: f"characteristics[{entry.keys['id']}]")
    record.refused += features
    # A size or an upper segment that is refused may be all that is wrong with what rests on it.
    sizes = {entry: reason for entry, reason in entries.items() if entry.keys.get("type") == "size"}
    _drop(record, features, datums, sizes or entries)
    return bool(features or datums or entries)


def _blamed(problems: Iterable[str], parts: list[_Part], key_of: Callable[[_Part], str]) -> dict[_Part, str]:
    """A problem begins with its key. Names may hold dots and colons, so the longest that fits is meant."""
    by_key, blamed = {key_of(part): part for part in parts}, dict[_Part, str]()
    for problem in problems:
        ends = [mark.start() for mark in re.finditer("[.:]", problem) if problem[: mark.start()] in by_key]
        if ends:
            blamed.setdefault(by_key[problem[: ends[-1]]], problem[ends[-1] + 1 :].strip())
    return blamed


def _drop(
    record: Record, features: dict[Feature, str], datums: dict[Datum, str], entries: dict[Entry, str]
) -> None:
    def fault_in(own_features: Iterable[Feature], own_datums: Iterable[Datum] = ()) -> str | None:
        faults = [f"feature {f.name}: {features[f]}" for f in with_parents(own_features) if f in features]
        faults += [f"datum {datum.label}: {datums[datum]}" for datum in own_datums if datum in datums]
        return next(iter(faults), None)

    judged = set(features_of(record.entries))
    record.remarks += [f"Left out: {fault_in([feature])}" for feature in features if feature not in judged]
    record.features = [feature for feature in record.features if not fault_in([feature])]
    record.datums = [datum for datum in record.datums if not fault_in(datum.features, [datum])]
    for callout in record.callouts:
        for entry in list(callout.entries):
            if reason := fault_in(features_of([entry]), entry.frame.datums) or entries.get(entry):
                callout.entries.remove(entry)
                callout.leave_out(reason, entry.keys["id"])


def _why_empty(record: Record) -> str:
    listed = [f"\n  {keys['id']}: {keys.get('reason')}" for keys in unchecked_of(record)[:_MOST_LISTED]]
    if not listed:
        return "it holds no characteristics and no features to measure"
    return f"none of its characteristics has a feature that can be measured:{''.join(listed)}"
