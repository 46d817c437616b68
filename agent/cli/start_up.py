"""What a process does once, so that a short command is not mostly waiting."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

# Imports make objects that live for good, so the first collection can wait until they are all made.
_FIRST_COLLECTION = 200_000


@contextmanager
def quick_process() -> Iterator[None]:
    """For the whole life of a process: it changes the environment and the garbage collector."""
    # Our matrices are tall and thin. More threads gain nothing on them, and take long to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Or pydantic reads the entry points of every installed package.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    usual = gc.get_threshold()

    def resume(_phase: str, _info: dict[str, int]) -> None:
        gc.set_threshold(*usual)

    gc.set_threshold(_FIRST_COLLECTION)
    gc.callbacks.append(resume)
    try:
        yield
    finally:
        gc.freeze()  # or the interpreter looks them all over again as it exits


def warm_up() -> None:
    """For the daemon: what a command puts off would delay its first verdict."""
    from metrology.inspection import load_ahead

    load_ahead()
    gc.collect()
    gc.freeze()  # a later collection then pauses a run only for the run's own objects
