import faulthandler
import gc
import json
import os
import sys
from pathlib import Path

from agent.files.models import limits
from agent.files.models.choice import SeveralSolidsError
from agent.files.models.packing import pack
from agent.files.models.step import GIVEN, MADE, REFUSAL, SOLIDS
from metrology.errors import InputError


def main() -> None:
    # A parent that was killed cannot end a kernel that hangs.
    faulthandler.dump_traceback_later(limits.KERNEL_SECONDS + 10, exit=True)
    try:
        _require_kernel()
        from agent.files.models.kernel.converting import converted

        model, _ = converted(Path(GIVEN), json.loads(sys.argv[1]))
        Path(MADE).write_bytes(pack(model))
    except SeveralSolidsError as error:
        Path(SOLIDS).write_text(json.dumps(error.solids), encoding="utf-8")
    except InputError as error:
        Path(REFUSAL).write_text(str(error), encoding="utf-8")


def _require_kernel() -> None:
    try:
        import OCP.STEPControl  # noqa: F401
    except ImportError as error:
        cure = 'install it again with `pip install --force-reinstall "cadquery-ocp-novtk"`'
        if ".so" in str(error):
            cure = "install libGL and libX11 (Debian and Ubuntu: `sudo apt install libgl1 libx11-6`)"
        raise InputError(
            f"the CAD kernel cannot be loaded ({error}); {cure}, or save the model as STL"
        ) from None


gc.disable()  # with the kernel's many classes a collection is slow, and this process is short-lived
main()
os._exit(0)  # likewise, to take the kernel down in order
