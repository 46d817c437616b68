"""The plans that commands may name."""

from pathlib import Path

from agent.errors import BadInputError
from agent.files.models import ModelFolder
from agent.files.plans import LoadedPlan
from agent.files.text import read_toml_text
from metrology.checking import parse_plan
from metrology.errors import InputError

_MOST_KEPT = 4  # much is worked out once for a `Plan`, and a line may mix parts


class PlanFolder:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise BadInputError(f"plans: {folder} is no folder")
        self._folder = folder
        self._recent: dict[str, LoadedPlan] = {}

    def names(self) -> list[str]:
        return sorted(self._files())

    def load(self, name: str) -> LoadedPlan:
        """As the file is now. The name is only ever looked up in the folder's listing, never made a path."""
        path = self._files().get(name)
        if path is None:
            form = "" if Path(name).stem == name and "\\" not in name else ", without folder or ending"
            raise BadInputError(f"unknown plan {name!r}; give the name of a file in the plans folder{form}")
        text, last = read_toml_text(path), self._recent.pop(name, None)
        models = ModelFolder(self._folder, confined=True, known=last.models if last else None)
        if not (last and last.text == text and _has_same_models(last, models)):
            last = LoadedPlan(parse_plan(text, path.name, models=models), text, models.files)
        self._recent = dict([*self._recent.items(), (name, last)][-_MOST_KEPT:])
        return last

    def _files(self) -> dict[str, Path]:
        try:
            listed = [path for path in self._folder.iterdir() if path.suffix.lower() == ".toml"]
            return {path.stem: path for path in listed if _can_be_named(path.stem) and path.is_file()}
        except OSError as error:
            raise BadInputError(f"the plans folder cannot be read: {error.strerror}") from None


def _has_same_models(loaded: LoadedPlan, models: ModelFolder) -> bool:
    try:
        return all(
            models(name, loaded.plan.mm_per_unit, file.solid) is file.model
            for name, file in loaded.models.items()
        )
    except InputError:
        return False


def _can_be_named(stem: str) -> bool:
    return not stem.startswith(".") and stem.encode(errors="replace").decode() == stem
