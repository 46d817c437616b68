"""What each topic under `cmm/<id>/` holds. Keys may be added, never removed or changed.

Lengths are in the plan's units and machine coordinates; times are ISO 8601, UTC.
"""

from collections import Counter
from typing import Annotated, Literal, NamedTuple

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from agent.figures import warnings
from metrology.result import FeatureResult, Result, Triple

MOST_COMMAND_BYTES = 16_384
MOST_SAMPLE_POINTS = 500
MOST_PLANS_LISTED = 500

State = Literal["idle", "measuring", "fault", "offline"]
Action = Literal["measure", "abort", "reset", "status", "undo", "next", "resend"]
Label = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]


class _Message(BaseModel):
    # Unknown keys are kept, so that a subscriber of this release reads a later agent's messages.
    model_config = ConfigDict(extra="allow", frozen=True, use_attribute_docstrings=True)


class Prompt(_Message):
    """What the operator of a hand-guided machine should do now."""

    text: str
    feature: str | None = None
    taken: int = 0
    wanted: int | None = None


class Status(_Message):
    state: State
    message: str | None = None
    """Why it is in `fault`, or what went wrong last."""
    since: str | None = None
    agent: str | None = None
    machine: str | None = None
    software: str | None = None
    run_id: str | None = None
    """Of the run under way; so are `plan`, `part`, `serial` and `prompt`."""
    plan: str | None = None
    part: str | None = None
    serial: str | None = None
    prompt: Prompt | None = None
    plans: list[str] = []
    """The names that `measure` takes, up to 500."""
    set_aside: int = 0
    """How many stored messages the broker has refused. They are tried again."""
    refusal: str | None = None
    """Why the broker does not take some of the agent's messages."""


class Progress(_Message):
    """The `fit` topic: at most ten a second, and one after the last point. Any of them may be lost."""

    run_id: str
    part: str
    serial: str | None = None
    units: str = "mm"
    feature: str | None = None
    """The feature that the last point belongs to."""
    estimate: FeatureResult | None = None
    """Provisional; null until the points fix the shape."""
    taken: int = 0
    """Points so far, on all features."""
    planned: int | None = None
    """Null where the count is not known beforehand, as with a scanner."""
    added: int = 0
    """How many of `planned` were added because a verdict was in doubt."""
    features_done: int = 0
    features_planned: int = 0
    sample: dict[str, list[Triple]] = {}
    """By feature, the ball centres since the last message, thinned evenly to 500 in all."""
    probe_radius: float = 0.0
    undone: int = 0
    """How many of `feature`'s last points were taken back since the last message, before `sample`."""
    prompt: Prompt | None = None


class Frame(_Message):
    """The `drf` topic."""

    run_id: str
    datums: list[str]
    """In order of precedence. Joined by `|` they are the frame's key in the result."""
    matrix: list[list[float]]
    """Takes plan coordinates to machine coordinates."""
    free: int
    contacts: dict[str, list[Triple]] = {}


class PublishedResult(Result):
    """The `verdict` and `latest` topics."""

    short: bool = False
    """The whole was too large for the broker: `characteristics` has only the failures that had room."""
    counts: dict[str, int] = {}
    """With `short`, of the whole: characteristics by verdict, `unchecked`, `warnings`, touches `added`."""


def counts_of(result: Result) -> dict[str, int]:
    """The `counts` of the whole result, also from a short form."""
    if isinstance(result, PublishedResult) and result.short:
        return result.counts
    judged: Counter[str] = Counter(c.verdict for c in result.characteristics)
    if added := sum(entry.count for entry in result.added):
        judged["added"] = added
    return {**judged, "unchecked": len(result.unchecked), "warnings": len(warnings(result))}


class Command(BaseModel):
    # A misspelt `expires` must not be overlooked.
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    id: Label
    """Chosen by the sender. An id runs once, also across restarts."""
    action: Action
    plan: Label | None = None
    """For `measure`: the name of a file in the plans folder, without `.toml`."""
    serial: Label | None = Field(default=None, coerce_numbers_to_str=True)
    run_id: Label | None = None
    """For `abort`, `undo` and `next`: act only if this is the run under way."""
    expires: AwareDatetime | None = None
    """Refused after this time, which has a zone."""

    def request(self) -> str:
        """What it asks for, to tell a repeat from another command under the same id."""
        return self.model_dump_json(include={"action", "plan", "serial", "run_id"}, exclude_none=True)


class Reply(_Message):
    id: str | None
    """Null if the command had none that could be read."""
    accepted: bool
    run_id: str | None = None
    message: str | None = None
    repeat: bool = False
    """The id had been accepted before: this is that reply again, and nothing more was done."""
    status: Status | None = None
    """In answer to `status`."""


class Topic(NamedTuple):
    model: type[BaseModel]
    qos: int
    retained: bool


TOPICS = {
    "status": Topic(Status, 1, True),
    "fit": Topic(Progress, 0, False),
    "drf": Topic(Frame, 1, False),
    "verdict": Topic(PublishedResult, 1, False),
    "latest": Topic(PublishedResult, 1, True),
    "command": Topic(Command, 1, False),
    "reply": Topic(Reply, 1, False),
}


def topic_of(agent: str, kind: str) -> str:
    return f"cmm/{agent}/{kind}"


def split_topic(topic: str) -> tuple[str, str] | None:
    """The agent and the kind of message, or None if the topic is not one of ours."""
    match topic.split("/"):
        case ["cmm", agent, kind] if kind in TOPICS:
            return agent, kind
    return None
