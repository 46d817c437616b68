"""STEP files. The CAD kernel reads them in a process of its own, since a damaged file can crash it."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from agent.files.models import limits, unpack
from agent.files.models.choice import ListedSolid, SeveralSolidsError, SolidChoice
from agent.files.models.step_text import marked_text, require_whole
from metrology.errors import InputError

if TYPE_CHECKING:
    from metrology.model import Model

GIVEN, MADE, REFUSAL, SOLIDS, ERRORS = "given.step", "made.npz", "refusal.txt", "solids.json", "errors.txt"
"""The files through which the two processes speak, in the child's working folder."""

_PROGRAM = ("-m", "agent.files.models.kernel")


def step_model(content: bytes, solid: SolidChoice = None, meanwhile: Callable[[], object] = bool) -> "Model":
    """`meanwhile` is called while the kernel works."""
    text = marked_text(content)
    if importlib.util.find_spec("OCP") is None:
        require_whole(text)
        raise InputError(
            'reading STEP needs the CAD kernel: install it with `pip install "cmm-agent[cad]"` '
            '(in a checkout, `pip install ".[cad]"`), or save the model as STL'
        )
    try:
        with tempfile.TemporaryDirectory(prefix="cmm-agent-", ignore_cleanup_errors=True) as folder:
            return _from_kernel(text, solid, meanwhile, Path(folder))
    except OSError as error:
        raise InputError(f"the CAD kernel cannot be run: {error}") from None


def _from_kernel(text: bytes, solid: SolidChoice, meanwhile: Callable[[], object], folder: Path) -> "Model":
    (folder / GIVEN).write_bytes(text.replace(b";", b";\n"))

    def check_first() -> None:
        """The kernel takes a second to start, and is ended at once if the text is refused."""
        require_whole(text)
        meanwhile()

    status = _run_kernel(solid, check_first, folder)
    if (folder / REFUSAL).exists():
        raise InputError((folder / REFUSAL).read_text(encoding="utf-8"))
    if not status and (folder / SOLIDS).exists():
        raise SeveralSolidsError([ListedSolid(*each) for each in json.loads((folder / SOLIDS).read_bytes())])
    if status or not (folder / MADE).exists():
        last_words = (folder / ERRORS).read_bytes().decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(
            f"the CAD kernel crashed on it ({last_words or f'status {status}'}), so the file is "
            "probably damaged; export it again, or save it as STL"
        )
    return unpack((folder / MADE).read_bytes(), "")


def _run_kernel(solid: SolidChoice, meanwhile: Callable[[], object], folder: Path) -> int:
    search = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with (
        (folder / ERRORS).open("wb") as errors,
        subprocess.Popen(
            [sys.executable, *_PROGRAM, json.dumps(solid)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": search, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as child,
    ):
        try:
            meanwhile()
            return child.wait(limits.KERNEL_SECONDS)
        except subprocess.TimeoutExpired:
            raise InputError(
                f"the CAD kernel had not finished with it after {limits.KERNEL_SECONDS:g} s; "
                "simplify the model, or save it as STL"
            ) from None
        finally:
            child.kill()
