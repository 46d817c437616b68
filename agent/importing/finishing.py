"""The one way from a record to a plan that `check` accepts, with all that was left out still in sight."""

from dataclasses import dataclass

from agent.importing.plan_text import plan_text, unchecked_of
from agent.importing.record import Keys, Record
from agent.importing.setup import Arrangement, set_up
from agent.importing.vetting import vetted


@dataclass(frozen=True)
class ImportedPlan:
    text: str
    whole: int
    """How many of the file's toleranced characteristics were carried over with all that they say."""
    in_part: int
    """How many more are judged, with something of them left unchecked."""
    total: int
    remarks: list[str]
    """What its user must know. They stand at the top of the plan too."""
    unchecked: list[Keys]


def finish(record: Record, ball: float = 2.0) -> ImportedPlan:
    """Vets the record, which changes it. `ball` is in mm. Raises `BadInputError` if nothing is left."""
    plan = vetted(record)
    if record.model:
        _arrange(record, set_up(plan, ball))
    return written(record)


def _arrange(record: Record, arrangement: Arrangement) -> None:
    record.remarks += arrangement.remarks
    record.top["probing"] = arrangement.probing | (record.top.get("probing") or {}) or None
    if arrangement.extent:
        record.top["extent"], record.top_notes["extent"] = arrangement.extent, arrangement.extent_comment
    for feature in record.all_features():
        feature.keys.setdefault("tool", arrangement.tools.get(feature.name))


def written(record: Record) -> ImportedPlan:
    """The record as it stands, without vetting."""
    required = [callout for callout in record.callouts if callout.is_requirement]
    whole = sum(not callout.unchecked for callout in required)
    in_part = sum(bool(callout.unchecked and callout.entries) for callout in required)
    share = f"Of {len(required)} toleranced characteristics, {whole} were carried over whole"
    remarks = [f"{share} and {in_part} in part." if in_part else f"{share}."] * bool(required)
    remarks += record.remarks
    unchecked = unchecked_of(record)
    if not all(entry.get("waived") for entry in unchecked):
        remarks.append(
            "No part can pass until each [[unchecked]] entry is replaced, or marked `waived = true`."
        )
    text = plan_text(record, [f"Imported from {record.source}.", *remarks])
    return ImportedPlan(text, whole, in_part, len(required), remarks, unchecked)
