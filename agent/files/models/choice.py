"""Which of a STEP file's solids is meant."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from metrology.errors import InputError

SolidChoice = int | Literal["ask"] | None
"""A solid's number, from 1 and the largest first. None unites them all; `ask` refuses several."""


class ListedSolid(NamedTuple):
    entity: int
    size: Sequence[float]
    centre: Sequence[float]


class SeveralSolidsError(InputError):
    def __init__(self, solids: Sequence[ListedSolid]) -> None:
        super().__init__(f"it holds {len(solids)} solids")
        self.solids = solids
