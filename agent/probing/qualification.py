"""The balls' effective radii, as `qualify` measured and stored them."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from agent.errors import BadInputError
from agent.files.atomic import write_atomically
from agent.files.text import read_text
from agent.probing.errors import ProbingError
from agent.probing.events import PointsTaken
from drivers import MachineInfo, Points

UNNAMED_TOOL = "default"
ANOTHER_BALL = 0.2
"""Radii that differ by more than this, in mm, are not of one ball."""
_FILE = "tools.json"


class Qualification(BaseModel):
    """Lengths are mm."""

    radius: float = Field(gt=0, le=100)
    form: float
    sphere_diameter: float
    time: str


class _Stored(BaseModel):
    format: Literal[1] = 1
    tools: dict[str, Qualification] = {}


def _load(data_dir: Path | None) -> _Stored:
    if data_dir is None or not (path := data_dir / _FILE).exists():
        return _Stored()
    try:
        return _Stored.model_validate_json(read_text(path, limit=1_000_000))
    except ValidationError:
        raise BadInputError(
            f"{path} is damaged or from a later version; remove it and qualify again"
        ) from None


def store(data_dir: Path, tool: str, qualification: Qualification) -> None:
    stored = _load(data_dir)
    stored.tools[tool] = qualification
    data_dir.mkdir(parents=True, exist_ok=True)
    write_atomically(data_dir / _FILE, stored.model_dump_json(indent=2).encode())


class Radii:
    """Chooses the radius by which each feature of one run is compensated."""

    def __init__(self, data_dir: Path | None) -> None:
        self._stored = _load(data_dir).tools
        self._chosen: dict[str, float] = {}

    def effective(self, tool: str | None, radius: float) -> float:
        """The radius to compensate by, for a tool to which the machine gives `radius`."""
        tool = tool or UNNAMED_TOOL
        # A radius of zero says that the machine has compensated already.
        if not (radius and (qualified := self._stored.get(tool))):
            return radius
        if abs(qualified.radius - radius) > ANOTHER_BALL:
            raise ProbingError(
                f"the tool {tool!r} was qualified with a radius of {qualified.radius:.3f} mm, and the "
                f"machine now says {radius:.3f} mm; run `cmm-agent qualify` again"
            )
        return qualified.radius

    def taken(self, feature: str, points: Points, info: MachineInfo) -> PointsTaken:
        radius = self.effective(info.tool, points.probe_radius)
        first, centres = self._chosen.setdefault(feature, radius), points.centres
        if abs(radius - first) > 1e-9:
            # A server may give each hit its own effective radius; its normal then carries the difference.
            if points.normals is None or abs(radius - first) > ANOTHER_BALL:
                raise ProbingError(
                    f"the ball's radius changed from {first:g} to {radius:g} mm within {feature!r}"
                )
            centres = centres + (first - radius) * points.normals
        return PointsTaken(feature, centres, points.normals, first)
