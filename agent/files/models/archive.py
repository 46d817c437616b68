"""Compressed STEP files (.stpZ), which some systems write with gzip and others as a zip archive."""

import gzip
import io
import zipfile
import zlib

from agent.files.models import limits
from agent.files.text import MEGABYTE
from metrology.errors import InputError

STEP_ENDINGS = (".step", ".stp", ".p21", ".stpz")
_GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"


def unpacked(content: bytes) -> bytes:
    """What is not compressed comes back as it is."""
    if not content.startswith((_GZIP, _ZIP)):
        return content
    try:
        inner = _from_zip(content) if content.startswith(_ZIP) else _from_gzip(content)
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            "it is compressed, and damaged, cut short or locked; copy or export it again"
        ) from None
    if not inner:
        raise InputError("it is an archive, but not of one STEP file; unpack it, and give the model")
    if len(inner) > limits.STEP_BYTES:
        raise InputError(f"unpacked, it is larger than the limit of {limits.STEP_BYTES / MEGABYTE:g} MB")
    return inner


def _from_gzip(content: bytes) -> bytes:
    with gzip.open(io.BytesIO(content)) as file:
        return file.read(limits.STEP_BYTES + 1)


def _from_zip(content: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename]
        models = [each for each in files if each.filename.lower().endswith(STEP_ENDINGS)] or files
        if len(models) == 1 and models[0].compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            with archive.open(models[0]) as file:
                return file.read(limits.STEP_BYTES + 1)
    return b""
