"""The command line and the daemon. Its modules are private; the commands and topics are the interface."""

import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metrology import Plan

__all__ = ["load_plan"]


def load_plan(path: str | os.PathLike[str]) -> "Plan":
    """A checked plan from its file, with the models that it names. Raises `metrology.InputError`."""
    # Every command imports this package, and most need none of these.
    from agent.errors import BadInputError
    from agent.files import plans
    from metrology import InputError

    try:
        return plans.load_plan(os.fspath(path)).plan
    except BadInputError as error:
        raise InputError(str(error)) from None
