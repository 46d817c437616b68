"""Plans from files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from agent.files.text import read_toml_text
from metrology.checking import parse_plan
from metrology.model import Model
from metrology.plan import Plan

if TYPE_CHECKING:
    from agent.files.models import ModelFile


@dataclass(frozen=True)
class LoadedPlan:
    plan: Plan
    text: str
    """Decoded, with `\\n` line ends: what the journal stores."""
    models: Mapping[str, "ModelFile"] = field(default_factory=dict)
    """The files that it names, which the journal stores too."""


def load_plan(path: Path | str) -> LoadedPlan:
    """Raises BadInputError if the file cannot be read, and PlanError with its mistakes and its models'."""
    text = read_toml_text(path)
    files: dict[str, ModelFile] = {}

    def model(name: str, mm_per_unit: float, solid: int | None = None) -> Model:
        from agent.files.models import ModelFolder  # slow to import, and many plans have no model

        folder = ModelFolder(Path(path).parent)
        folder.files = files
        return folder(name, mm_per_unit, solid)

    return LoadedPlan(parse_plan(text, str(path), models=model), text, files)
