"""Expanded uncertainty by Monte Carlo: the noise is taken off the points, and then put on again and again."""

from collections.abc import Mapping

from metrology.datums.frames import Frames
from metrology.tolerances.judging import Outcome


def expanded_uncertainties(
    frames: Frames, outcomes: Mapping[str, Outcome], probing: float
) -> dict[str, dict[str, float]]:
    """By characteristic and feature: the half-width that holds the noiseless value 95 times in 100.

    Where the margin changes more than the value, because of a bonus or a local size, the margin's counts.
    """
    from metrology.inspection.uncertainty.trials import (
        Trials,  # slow to import, and many plans state no noise
    )

    trials = Trials(frames, outcomes, probing)
    waiting = [c for c in frames.part.plan.characteristics if isinstance(outcomes[c.id], list)]
    widths = trials.on_digests(waiting)
    done = {key for key, _ in widths}
    widths |= trials.on_all_points([c for c in waiting if c.id not in done])
    found: dict[str, dict[str, float]] = {}
    for (key, feature), width in widths.items():
        if width is not None:
            found.setdefault(key, {})[feature] = width
    return found
