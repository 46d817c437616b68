"""The result of one inspection: what `--json` prints and the `verdict` message holds.

Lengths are in the plan's units and angles in degrees. Its size does not grow with the count of points.
"""

from typing import Literal

from pydantic import ConfigDict

from metrology.documented import Documented

Verdict = Literal["pass", "fail", "inconclusive", "error"]
Triple = tuple[float, float, float]

MOST_CONTACTS = 12


class _Record(Documented):
    # Unknown keys are kept, so that a subscriber of this release reads a later agent's results.
    model_config = ConfigDict(extra="allow", frozen=True)


class FrameResult(_Record):
    matrix: list[list[float]]
    """Takes plan coordinates to machine coordinates, before any datum shift."""
    free: int
    """The degrees of freedom that it leaves."""
    contacts: dict[str, list[Triple]] = {}
    """For each datum feature, up to 12 surface points that hold its simulator, in machine coordinates."""


class FeatureResult(_Record):
    """A fitted feature, in machine coordinates."""

    type: str
    count: int
    point: Triple | None = None
    direction: Triple | None = None
    diameter: float | None = None
    width: float | None = None
    length: float | None = None
    angle: float | None = None
    tube_diameter: float | None = None
    form: float | None = None
    criterion: str | None = None
    filtering: str | None = None
    """What outlier removal and the filter did, if the plan asked for them."""
    removed: list[int] = []
    """The indices of the first 100 points removed as outliers."""
    warnings: list[str] = []


class Shift(_Record):
    """The one motion of the gauge that all the features share, in the frame's coordinates."""

    translation: Triple
    """Of the plan's origin."""
    rotation: Triple
    """A rotation vector, in degrees."""


class Judgement(_Record):
    verdict: Verdict
    feature: str | None = None
    """The feature that these figures belong to."""
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    """Includes the bonus."""
    bonus: float = 0.0
    nominal: float | None = None
    margin: float | None = None
    """How far inside its nearest limit it lies; negative outside."""
    uncertainty: float | None = None
    """Expanded, for about 95%."""
    before_shift: float | None = None
    """The value with the gauge held at the frame."""
    offset: Triple | None = None
    """Location: from true position to the worst point, after any shift, in the frame's coordinates."""
    details: dict[str, float] = {}
    """Further figures: the envelopes, the extreme local sizes or deviations, a gauge's `clearance`."""
    message: str | None = None


class _Words(_Record):
    description: str = ""
    criticality: str = ""
    """Its class, in the drawing's own word, such as critical or key."""
    drawing_zone: str = ""
    """Where it stands on the drawing."""


class CharacteristicResult(_Words, Judgement):
    """The figures are those of the feature with the least margin; `rows` has each feature's."""

    id: str
    type: str
    features: list[str] = []
    unit: str = "mm"
    """`mm`, `in` or `deg`."""
    callout: str | None = None
    """A dimension as drawn, such as "Ø20 H7 (E)". `lower` and `upper` follow from it."""
    limits_from: str | None = None
    """The general tolerance, or "title block", where the dimension states no limits of its own."""
    tolerance: float | None = None
    modifier: str = "RFS"
    zone: str | None = None
    projected: float | None = None
    outside: float | None = None
    form_only: bool = False
    combined: bool = False
    tangent_plane: bool = False
    all_around: bool = False
    all_over: bool = False
    per: str | None = None
    """The unit of a form tolerance, such as "25" or "25 x 25"."""
    within: str | None = None
    """The part of the feature that the zone is limited to, in words."""
    thread: str | None = None
    """That of the features, whose crests stand for it."""
    datums: list[str] = []
    method: str = ""
    shift: Shift | None = None
    rows: list[Judgement] = []


class UncheckedResult(_Words):
    id: str
    type: str = ""
    reason: str = ""
    waived: bool = False


class AddedTouches(_Record):
    """A feature that was touched again, as a verdict was in doubt."""

    feature: str
    count: int
    """They are among the feature's `count`. It is 0 if no further place was in reach."""
    budget: int
    characteristics: list[str]
    """The ids of those that were in doubt."""
    reason: str
    settled: bool
    """No doubt was left when the touching stopped."""


class Unsettled(_Record):
    """A characteristic that the added touches left in doubt, so that it does not pass."""

    id: str
    feature: str
    margin_needed: float
    """What its `margin` would have to be."""
    message: str


class Result(_Record):
    format: Literal[1] = 1
    run_id: str = ""
    part: str
    revision: str = ""
    drawing: str = ""
    """The drawing's number."""
    serial: str | None = None
    units: str = "mm"
    standard: str = "asme"
    decision_rule: str = "simple"
    verdict: Verdict
    message: str | None = None
    started: str | None = None
    """ISO 8601, UTC; so is `finished`."""
    finished: str | None = None
    agent: str | None = None
    machine: str | None = None
    tool: str | None = None
    software: str | None = None
    probing_uncertainty: float | None = None
    temperature: float | None = None
    """The part's temperature in °C, if lengths were scaled to 20 °C."""
    frames: dict[str, FrameResult] = {}
    features: dict[str, FeatureResult] = {}
    characteristics: list[CharacteristicResult] = []
    unchecked: list[UncheckedResult] = []
    not_measured: dict[str, str] = {}
    """The features that `run --partial` left out, each with its reason. With any, it is never a `pass`."""
    added: list[AddedTouches] = []
    unsettled: list[Unsettled] = []
    warnings: list[str] = []
