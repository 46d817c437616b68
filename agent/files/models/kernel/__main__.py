import faulthandler
from pathlib import Path

from agent.files.models import limits
from agent.files.models.packing import pack
from agent.files.models.step import GIVEN, MADE, REFUSAL
from metrology.errors import InputError


def main() -> None:
    # A parent that was killed cannot end a kernel that hangs.
    faulthandler.dump_traceback_later(limits.KERNEL_SECONDS + 10, exit=True)
    try:
        _require_kernel()
        from agent.files.models.kernel.meshing import model_of
        from agent.files.models.kernel.solids import read_step, solid_faces

        model, _ = model_of(solid_faces(read_step(GIVEN)))
        Path(MADE).write_bytes(pack(model))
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


main()
