"""What a plan calls its model."""

import os
from pathlib import Path


def model_name(model: Path, plan: Path | None) -> str:
    """From the plan's folder. A plan on standard output is taken to be saved in the current one."""
    folder = Path() if plan is None or str(plan) == "-" else plan.parent
    try:
        return Path(os.path.relpath(model.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return model.resolve().as_posix()
