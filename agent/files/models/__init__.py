"""STEP and STL files as models."""

from agent.files.models.choice import SeveralSolidsError, SolidChoice
from agent.files.models.folder import ModelFolder
from agent.files.models.packing import pack, unpack
from agent.files.models.pointing import naming_from
from agent.files.models.reading import ModelFile, read_model
from agent.files.models.step_file import StepFile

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
