"""STEP and STL files as models."""

from agent.files.models.folder import ModelFolder
from agent.files.models.packing import pack, unpack
from agent.files.models.reading import ModelFile, read_model

__all__ = ["ModelFile", "ModelFolder", "pack", "read_model", "unpack"]
