"""STEP files. The CAD kernel reads them in a process of its own, since a damaged file can crash it."""

import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from agent.files.models import limits
from agent.files.models.packing import unpack
from agent.files.text import MEGABYTE, marked_encoding
from metrology.errors import InputError
from metrology.model import Model

GIVEN, MADE, REFUSAL = "given.step", "made.npz", "refusal.txt"
"""The files through which the two processes speak, in the child's working folder."""

_PROGRAM = ("-m", "agent.files.models.kernel")
_COMMENT_OR_TEXT = re.compile(rb"'[^']*+'|/\*.*?(?:\*/|\Z)", re.DOTALL)
_DEFINED = re.compile(rb"#(\d+)\s*=")
_NAMED = re.compile(rb"#(\d+)")
_FACE = re.compile(rb"ADVANCED_FACE|FACE_SURFACE")


def step_model(content: bytes) -> Model:
    text = _whole_text(content)
    if importlib.util.find_spec("OCP") is None:
        raise InputError(
            'reading STEP needs the CAD kernel: install it with `pip install "cmm-agent[cad]"` '
            '(in a checkout, `pip install ".[cad]"`), or save the model as STL'
        )
    try:
        with tempfile.TemporaryDirectory(prefix="cmm-agent-", ignore_cleanup_errors=True) as folder:
            return _from_kernel(text, Path(folder))
    except OSError as error:
        raise InputError(f"the CAD kernel cannot be run: {error}") from None


def _whole_text(content: bytes) -> bytes:
    """Refuses what can be seen to be wrong without the kernel."""
    if len(content) > limits.STEP_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.STEP_BYTES / MEGABYTE:g} MB")
    if encoding := marked_encoding(content):
        content = content.decode(encoding, errors="replace").encode()
    upper = content.upper()
    start, end = upper.find(b"ISO-10303-21"), upper.rfind(b"END-ISO-10303-21")
    if end < 0:
        raise InputError(
            "the file is cut short: its last line is not END-ISO-10303-21; copy or export it again"
        )
    text = content[start:end].replace(b"\r\n", b"\n").replace(b"\r", b"\n") + b"END-ISO-10303-21;\n"
    faces = len(_FACE.findall(_COMMENT_OR_TEXT.sub(b"", text)))
    limits.require_within(
        faces, limits.STEP_FACES, "faces", "export the part alone, without threads or lettering"
    )
    return text


def _from_kernel(text: bytes, folder: Path) -> Model:
    (folder / GIVEN).write_bytes(text)
    search = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    try:
        child = subprocess.run(
            [sys.executable, *_PROGRAM],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": search},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            timeout=limits.KERNEL_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"the CAD kernel had not finished with it after {limits.KERNEL_SECONDS:g} s; "
            "simplify the model, or save it as STL"
        ) from None
    if (folder / REFUSAL).exists():
        raise InputError((folder / REFUSAL).read_text(encoding="utf-8"))
    if child.returncode or not (folder / MADE).exists():
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(
            f"the CAD kernel crashed on it ({last_words or f'status {child.returncode}'}), so the file is "
            "probably damaged; export it again, or save it as STL"
        )
    return unpack((folder / MADE).read_bytes(), "")
