"""How large a model may be."""

from metrology.errors import InputError

STL_BYTES = 600_000_000
STEP_BYTES = 100_000_000
TRIANGLES = 3_000_000
STEP_FACES = 20_000
BODIES = 1000
KERNEL_SECONDS = 300.0


def require_within(count: int, limit: int, things: str, cure: str) -> None:
    if count > limit:
        raise InputError(f"it has {count:,} {things}, and the limit is {limit:,}; {cure}")
