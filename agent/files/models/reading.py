"""One model file, of either kind, through the cache."""

import contextlib
import dataclasses
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from agent.errors import BadInputError
from agent.files.cache import Cache
from agent.files.models import limits
from agent.files.models.archive import STEP_ENDINGS, unpacked
from agent.files.models.choice import SeveralSolidsError, SolidChoice
from agent.files.models.step_text import is_step
from agent.files.text import read_bytes
from metrology.errors import InputError

if TYPE_CHECKING:
    from metrology.model import Model

_CACHE = Cache("model", 2)


@dataclass(frozen=True, eq=False)
class ModelFile:
    model: "Model"
    content: bytes = field(repr=False)
    solid: int | None = None


def read_model(
    path: Path,
    mm_per_unit: float = 1.0,
    name: str | None = None,
    known: ModelFile | None = None,
    solid: SolidChoice = None,
) -> ModelFile:
    """`mm_per_unit` is an STL's unit. Gives `known` itself if that is what the file holds.

    Raises `InputError`.
    """
    limit = limits.STEP_BYTES if path.suffix.lower() in STEP_ENDINGS else limits.STL_BYTES
    try:
        content = read_bytes(path, limit)
    except BadInputError as error:
        raise InputError(str(error)) from None
    return model_file(content, name or path.name, mm_per_unit, known, solid)


def model_file(
    content: bytes,
    name: str,
    mm_per_unit: float = 1.0,
    known: ModelFile | None = None,
    solid: SolidChoice = None,
    meanwhile: Callable[[], object] = bool,
) -> ModelFile:
    """As `read_model`. If the CAD kernel has to run, `meanwhile` is called while it does."""
    with naming(name):
        plain = unpacked(content)
    is_solid_model = is_step(plain)
    digest = hashlib.sha256(content).hexdigest() + ("" if is_solid_model else f"x{mm_per_unit:g}")
    number = solid if isinstance(solid, int) else None
    digest += "" if number is None else f"#{number}"
    if known and known.model.digest == digest:
        return known
    if (model := _cached(digest, name)) and (len(model.solid_ids) < 2 or solid != "ask"):
        return ModelFile(model, content, number)
    with naming(name):
        if not plain or plain.isspace():
            raise InputError("the file is empty; export it again")
        if solid is not None and not is_solid_model:
            raise InputError("only a STEP file's solids can be chosen by number; remove `solid`")
        # Each is slow to import, and most models are in the cache.
        if is_solid_model:
            from agent.files.models.step import step_model

            model = step_model(plain, solid, meanwhile)
        else:
            from agent.files.models.stl import stl_model

            model = stl_model(plain, mm_per_unit)
    from agent.files.models.packing import pack, unpack

    packed = pack(dataclasses.replace(model, digest=digest))
    _CACHE.put(digest, packed)
    # Unpacked, so that a first run and a later one have the same numbers to the last bit.
    return ModelFile(unpack(packed, name), content, number)


def _cached(digest: str, name: str) -> "Model | None":
    if packed := _CACHE.get(digest):
        from agent.files.models.packing import unpack

        with contextlib.suppress(InputError):
            return unpack(packed, name)
    return None


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    try:
        yield
    except SeveralSolidsError:
        raise
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
