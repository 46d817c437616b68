"""Plans from files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from agent.files.models import ModelFile, ModelFolder
from agent.files.text import read_toml_text
from metrology.checking import parse_plan
from metrology.plan import Plan


@dataclass(frozen=True)
class LoadedPlan:
    plan: Plan
    text: str
    """Decoded, with `\\n` line ends: what the journal stores."""
    models: Mapping[str, ModelFile] = field(default_factory=dict)
    """The files that it names, which the journal stores too."""


def load_plan(path: Path | str) -> LoadedPlan:
    """Raises BadInputError if the file cannot be read, and PlanError with its mistakes and its models'."""
    text, models = read_toml_text(path), ModelFolder(Path(path).parent)
    return LoadedPlan(parse_plan(text, str(path), models=models), text, models.files)
