"""STEP files. The CAD kernel reads them in a process of its own, since a damaged file can crash it."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from agent.files.models import limits
from agent.files.models.packing import unpack
from agent.files.models.step_text import whole_text
from metrology.errors import InputError
from metrology.model import Model

GIVEN, MADE, REFUSAL = "given.step", "made.npz", "refusal.txt"
"""The files through which the two processes speak, in the child's working folder."""

_PROGRAM = ("-m", "agent.files.models.kernel")


def step_model(content: bytes) -> Model:
    text = whole_text(content)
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
