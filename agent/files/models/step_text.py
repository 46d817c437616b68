"""What can be seen to be wrong with a STEP file without the kernel, which would crash or say nothing."""

import re

from agent.files.models import limits
from agent.files.text import MEGABYTE, marked_encoding
from metrology.errors import InputError

_MARK = re.compile(rb"ISO-10303-21\s*;", re.IGNORECASE)
_NEAR_THE_START = 20_000
_FACE_OR_BODY = re.compile(
    rb"#(\d++)\s*+=\s*+(?:\([^;=]*?)?"
    rb"(?:(?:ADVANCED_|(?:COMPLEX_)?TRIANGULATED_)FACE|FACE_SURFACE|"
    rb"MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP|TESSELLATED_SOLID)\s*+\("
)
_COMMENT_OR_TEXT = re.compile(rb"'(?:[^'\\]++|\\\\|\\S\\'(?![',)])|\\)*+'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_DEFINED = re.compile(rb"#(\d++)\s*+=")
_NAMED = re.compile(rb"#(\d++)(?!\s*+=)")
_FACE = re.compile(rb"ADVANCED_FACE|FACE_SURFACE")
_SHAPES_THE_SOLID = re.compile(rb"BREP|CLOSED_SHELL|TESSELLATED_SOLID|CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")
_OTHER_FILE = re.compile(rb"(?:DOCUMENT_FILE|EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(\s*'[^']*\.STE?P'")


def marked_text(content: bytes) -> bytes:
    """From its first mark to its last, however it was saved. Raises `InputError`."""
    if len(content) > limits.STEP_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.STEP_BYTES / MEGABYTE:g} MB")
    if encoding := marked_encoding(content):
        content = content.decode(encoding, errors="replace").encode()
    # A line end means nothing in STEP, and some writers break lines within a number.
    content = content.translate(None, b"\r\n")
    upper = content.upper()
    start, end = upper.find(b"ISO-10303-21"), upper.rfind(b"END-ISO-10303-21")
    if end < start or start < 0:
        raise InputError(
            "the file is cut short: it does not end with END-ISO-10303-21; copy or export it again"
        )
    return content[start:end] + b"END-ISO-10303-21;"


def require_whole(text: bytes) -> None:
    """Of `marked_text`. Raises `InputError`."""
    bare = _COMMENT_OR_TEXT.sub(b"", upper := text.upper())
    if b"NEXT_ASSEMBLY_USAGE_OCCURRENCE" in bare and _OTHER_FILE.search(upper):
        raise InputError("its parts are in other files, which are never followed; export it as one file")
    limits.require_within(
        len(_FACE.findall(bare)),
        limits.STEP_FACES,
        "faces",
        "export the part alone, without threads or lettering",
    )
    _require_no_loose_ends(bare)


def is_step(content: bytes) -> bool:
    return _MARK.search(content[:_NEAR_THE_START].translate(None, b"\0\r\n")) is not None


def face_and_body_numbers(text: bytes) -> list[int]:
    """In the file's order."""
    return list(map(int, _FACE_OR_BODY.findall(_COMMENT_OR_TEXT.sub(b"", text).upper())))


def _require_no_loose_ends(bare: bytes) -> None:
    """Among annotations one does no harm, and good files have them."""
    if set(_NAMED.findall(bare)) <= set(_DEFINED.findall(bare)):
        return
    pieces = _DEFINED.split(bare)
    entities = dict(zip(pieces[1::2], pieces[2::2], strict=True))
    waiting = [number for number, text in entities.items() if _SHAPES_THE_SOLID.search(text)]
    seen = set(waiting)
    while waiting:
        number = waiting.pop()
        for named in sorted(set(_NAMED.findall(entities[number])) - seen):
            if named not in entities:
                raise InputError(
                    f"the file is damaged: #{number.decode()} refers to #{named.decode()}, "
                    f"which is not in it; export it again"
                )
            seen.add(named)
            waiting.append(named)
