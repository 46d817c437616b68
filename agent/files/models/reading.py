"""One model file, of either kind, through the cache."""

import contextlib
import dataclasses
import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path

from agent.errors import BadInputError
from agent.files.cache import Cache
from agent.files.models import limits
from agent.files.models.packing import pack, unpack
from agent.files.text import read_bytes
from metrology.errors import InputError
from metrology.model import Model

_CACHE = Cache("model", 1)
_STEP_MARK = re.compile(rb"ISO-10303-21\s*;", re.IGNORECASE)
_STEP_ENDINGS = (".step", ".stp", ".p21")
_NEAR_THE_START = 20_000


@dataclass(frozen=True, eq=False)
class ModelFile:
    model: Model
    content: bytes = field(repr=False)


def read_model(
    path: Path, mm_per_unit: float = 1.0, name: str | None = None, known: ModelFile | None = None
) -> ModelFile:
    """`mm_per_unit` is an STL's unit. Gives `known` itself if that is what the file holds.

    Raises `InputError`.
    """
    name, ending = name or path.name, path.suffix.lower()
    try:
        content = read_bytes(path, limits.STEP_BYTES if ending in _STEP_ENDINGS else limits.STL_BYTES)
    except BadInputError as error:
        raise InputError(str(error)) from None
    is_step = _STEP_MARK.search(content[:_NEAR_THE_START].replace(b"\0", b"")) is not None
    digest = hashlib.sha256(content).hexdigest() + ("" if is_step else f"x{mm_per_unit:g}")
    if known and known.model.digest == digest:
        return known
    if cached := _CACHE.get(digest):
        with contextlib.suppress(InputError):
            return ModelFile(unpack(cached, name), content)
    from agent.files.models.step import step_model  # slow to import, and most models are in the cache
    from agent.files.models.stl import stl_model

    try:
        if not content or content.isspace():
            raise InputError("the file is empty; export it again")
        model = step_model(content) if is_step else stl_model(content, mm_per_unit)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    packed = pack(dataclasses.replace(model, digest=digest))
    _CACHE.put(digest, packed)
    # Unpacked, so that a first run and a later one have the same numbers to the last bit.
    return ModelFile(unpack(packed, name), content)
