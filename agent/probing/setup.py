"""What a run needs to know beside the plan."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from metrology.geometry import Array


@dataclass(frozen=True, eq=False)
class Setup:
    part_at: Array = field(default_factory=lambda: np.eye(4))
    """Where the fixture holds the plan's origin: a pose, in mm."""
    data_dir: Path | None = None
    """Where `qualify` stored its results."""
