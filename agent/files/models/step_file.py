"""A file that has to be STEP, for those who read more of it than its solid."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from agent.errors import BadInputError
from agent.files.models import limits
from agent.files.models.archive import unpacked
from agent.files.models.choice import SolidChoice
from agent.files.models.reading import model_file, naming
from agent.files.models.step_text import is_step, marked_text
from agent.files.text import read_bytes
from metrology.errors import InputError

if TYPE_CHECKING:
    from metrology.model import Model


@dataclass(frozen=True)
class StepFile:
    """Raises `InputError`."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> "StepFile":
        try:
            content = read_bytes(path, limits.STEP_BYTES)
        except BadInputError as error:
            raise InputError(str(error)) from None
        with naming(path.name):
            if not content or content.isspace():
                raise InputError("the file is empty; export it again")
            if not is_step(unpacked(content)):
                raise InputError(
                    "this is not a STEP file: it lacks the mark ISO-10303-21; export the part as STEP"
                )
        return cls(path.name, content)

    def model(self, solid: SolidChoice, meanwhile: Callable[[], object]) -> "Model":
        return model_file(self.content, self.name, solid=solid, meanwhile=meanwhile).model

    @property
    def text(self) -> str:
        """From its first mark to its last, on one line."""
        text = marked_text(unpacked(self.content))
        try:
            return text.decode()
        except UnicodeDecodeError:
            return text.decode("cp1252", errors="replace")
