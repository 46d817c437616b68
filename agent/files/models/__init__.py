"""STEP and STL files as models. This imports no NumPy, so that the CAD kernel can be started first."""

from typing import TYPE_CHECKING

from agent.files.models.choice import SeveralSolidsError, SolidChoice
from agent.files.models.folder import ModelFolder
from agent.files.models.pointing import naming_from
from agent.files.models.reading import ModelFile, read_model
from agent.files.models.step_file import StepFile

if TYPE_CHECKING:
    from metrology.model import Model

__all__ = [
    "ModelFile",
    "ModelFolder",
    "SeveralSolidsError",
    "SolidChoice",
    "StepFile",
    "naming_from",
    "pack",
    "read_model",
    "unpack",
]


def pack(model: "Model") -> bytes:
    from agent.files.models import packing

    return packing.pack(model)


def unpack(packed: bytes, name: str) -> "Model":
    from agent.files.models import packing

    return packing.unpack(packed, name)
