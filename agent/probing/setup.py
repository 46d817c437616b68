"""What a run needs to know beside the plan."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from metrology.errors import PlanError
from metrology.geometry import Array, pose_from_angles
from metrology.plan import Plan


@dataclass(frozen=True, eq=False)
class Setup:
    part_at: Array = field(default_factory=lambda: np.eye(4))
    """Where the fixture holds the plan's origin: a pose, in mm."""
    data_dir: Path | None = None
    """Where `qualify` stored its results."""
    partial: bool = False
    """Leave out what the machine cannot reach, and measure the rest."""
    adaptive: bool = False
    """Whoever takes the events evaluates the points as they come, and so answers `Waiting`."""
    is_simulated: bool = False

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """At the machine's origin, lying as the plan says."""
        return cls(pose_from_angles((0, 0, 0), plan.probing.lie or (0, 0, 0)))

    def require_fit_for(self, plan: Plan) -> None:
        if plan.aligned and not np.allclose(self.part_at, np.eye(4)):
            raise PlanError(
                ["aligned: the machine's coordinates are not the plan's, as --part-at says; remove it"]
            )

    def require_known_sides(self, plan: Plan) -> None:
        """An import lists the sides that it had to assume. A pin that is taken for a hole is driven into."""
        for entry in () if self.is_simulated else plan.unchecked:
            if entry.type == "side" and not entry.waived:
                cure = "check each `side` against the drawing, and then mark this entry `waived = true`"
                raise PlanError([f"unchecked[{entry.id}]: {entry.reason}; before a machine moves, {cure}"])
