"""A STEP file as a model, and what it states of that model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from agent.files.models import SeveralSolidsError, SolidChoice, StepFile
from agent.importing.step.exchange import Exchange
from agent.importing.step.stated import Stated
from metrology.errors import InputError

if TYPE_CHECKING:
    from metrology.model import Model

_MOST_LISTED = 30


@dataclass(frozen=True)
class Part:
    model: "Model"
    stated: Stated


def read_part(path: Path, solid: SolidChoice = "ask", meanwhile: Callable[[Exchange], object] = bool) -> Part:
    """`meanwhile` is called while the CAD kernel works, if it has to. Raises `InputError`."""
    file = StepFile.read(path)
    exchange = cache(lambda: Exchange(file.text))
    try:
        model = file.model(solid, lambda: meanwhile(exchange()))
    except SeveralSolidsError as error:
        raise InputError(_which(file.name, exchange(), error)) from None
    from agent.importing.step.pmi import read_pmi  # after the kernel has been started

    try:
        return Part(model, read_pmi(exchange(), model))
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _which(file: str, exchange: Exchange, error: SeveralSolidsError) -> str:
    from agent.importing.step.pmi import part_of

    lines = [f"{file} holds {len(error.solids)} solids. Which is the part?"]
    for number, solid in enumerate(error.solids[:_MOST_LISTED], start=1):
        names = dict.fromkeys([part_of(exchange, solid.entity)[0], exchange[solid.entity].text("name")])
        name = " / ".join(" ".join(each.split())[:60] for each in names if each and each.isprintable())
        size = " x ".join(f"{round(each, 2):g}" for each in solid.size)
        centre = ", ".join(f"{round(each, 2) + 0:g}" for each in solid.centre)
        lines.append(f"  --solid {number:<4}{size} mm, centred at ({centre})  {name}".rstrip())
    if len(error.solids) > _MOST_LISTED:
        lines.append(f"  and {len(error.solids) - _MOST_LISTED} smaller ones")
    lines.append("  --solid all all of them, joined into one part")
    lines.append("With one solid chosen, the others are taken to be absent when it is measured.")
    return "\n".join(lines)
