"""How a plan that is being written names its model."""

import os
from pathlib import Path

from agent.errors import BadInputError
from agent.files.models.folder import stays_below

_LONGEST = 500


def naming_from(model: Path, plan: Path | None) -> tuple[str, str | None]:
    """The value of `model`, and a remark if the daemon would not follow it. `plan` is None for a stream."""
    if model.exists() and not model.is_file() and not model.is_dir():
        raise BadInputError(f"{model} is a device or a pipe, which no plan can name; give a file")
    whole, folder = _real_folder(model) / model.name, None
    if plan and str(plan) != "-" and (plan.is_file() or not plan.exists()):
        folder = _real_folder(plan)
        if model.exists() and plan.exists() and plan.samefile(model):
            raise BadInputError(f"{plan} is the model itself; give the plan another name")
    name = _relative(whole, folder) or whole.as_posix()
    if "\\" in name or any(c < " " or "\ud800" <= c <= "\udfff" for c in name) or len(name) > _LONGEST:
        raise BadInputError(f"a plan cannot name {str(whole)!r}; give the file a plainer or shorter path")
    if folder and stays_below(name) and Path(os.path.realpath(whole)).is_relative_to(folder):
        return name, None
    return name, (
        "`serve` reads no model outside its plans folder: for it, copy the model beside the plan, "
        "and set `model` to its bare name."
    )


def _real_folder(path: Path) -> Path:
    """Links are followed, since `..` leads out of a link's target."""
    return Path(os.path.realpath(path.parent))


def _relative(model: Path, folder: Path | None) -> str | None:
    """None where the two share nothing, and so would not be moved together."""
    if folder is None or not (model.is_relative_to(folder) or model.parts[:2] == folder.parts[:2]):
        return None
    return Path(os.path.relpath(model, folder)).as_posix()
