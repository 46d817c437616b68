"""The parts that come down the demo's line."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

PLAN = "carrier"

# What every part has: the usual amount, and its scatter, in mm.
_PROCESS = {
    "deck:bow": (0.007, 0.0015),
    "front:lean": (0.008, 0.003),
    "bore:size": (0.006, 0.002),
    "bore:lobing": (0.005, 0.001),
    "bore:offset": (0.008, 0.003),
    "dowel1:size": (0.006, 0.003),
    "dowel2:size": (0.006, 0.003),
    "dowel2:offset": (0.004, 0.004),
    "cam:bow": (0.03, 0.008),
}
# Each spoils one characteristic and no other.
FLAWS = {
    "cam-profile": ("a swollen cam", "cam:bow", 0.16),
    "bore-roundness": ("a lobed bore", "bore:lobing", 0.021),
    "dowels-position": ("a dowel hole out of place", "dowel2:offset", 0.11),
    "deck-flatness": ("a bowed deck", "deck:bow", 0.04),
}


@dataclass(frozen=True)
class Part:
    serial: str
    story: str
    errors: str
    """As `sim://?errors=` takes them."""


def plans_folder() -> Path:
    installed = Path(__file__).parents[1] / "simulation" / "plans"
    return installed if installed.is_dir() else Path(__file__).parents[2] / "examples"


def part_number(number: int) -> Part:
    """The second part is bad, and so is every third after it."""
    scatter = np.random.default_rng(number).normal(size=len(_PROCESS)).clip(-2, 2)
    amounts = {
        key: usual + spread * z for (key, (usual, spread)), z in zip(_PROCESS.items(), scatter, strict=True)
    }
    story = "a good part"
    if number % 3 == 1:
        story, key, amount = list(FLAWS.values())[number // 3 % len(FLAWS)]
        amounts[key] = amount
    return Part(
        f"SN-{number + 1:04}", story, ",".join(f"{key}:{amount:.4f}" for key, amount in amounts.items())
    )
