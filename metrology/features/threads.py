"""Whether the touches in a thread followed its pitch."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from metrology.errors import MetrologyError
from metrology.features.part import Part
from metrology.plan.reliance import rests_on
from metrology.plan.threads import DEPTH_PER_PITCH

_IN_STEP = 0.9  # the length of the mean of their phases
_CRESTS_IN_STEP = 0.7
_ON_A_CREST = 0.02  # of the pitch, from the fit
_MANY = 40
_HARMONICS = np.arange(1, 4)[:, None]
_NEGLIGIBLE = 0.1  # of the tightest tolerance


def thread_doubts(part: Part) -> Iterator[str]:
    """A ball that sinks deeper on one side of a thread than on the other finds its axis out of place."""
    for name in part.measured:
        if pitch := getattr(part.plan.features[name], "pitch", None):
            with suppress(MetrologyError):  # its characteristics say why
                if (shift := _likely_shift(part, name, pitch)) > _NEGLIGIBLE * _tightest(part, name):
                    yield (
                        f"the points of {name!r} do not follow the pitch of its thread, which could move its "
                        f"axis by {shift:.2g}; touch it along the helix, or measure a plug in it as a pin"
                    )


def _likely_shift(part: Part, name: str, pitch: float) -> float:
    fit = part.fit(name)
    x, y, levels = fit.shape.localise(fit.cloud.points)
    turns = np.arctan2(y, x)
    phases = 2 * np.pi * levels / pitch - turns
    if abs(np.exp(1j * phases).mean()) > _IN_STEP:
        return 0.0
    on_crests = phases[np.abs(fit.distances) < _ON_A_CREST * abs(pitch)]
    is_scan = len(on_crests) >= _MANY and fit.criterion in ("constrained-l2", "mating")
    if is_scan and abs(np.exp(1j * on_crests).mean()) > _CRESTS_IN_STEP:
        return 0.0
    sinking, ball, half_groove = DEPTH_PER_PITCH * abs(pitch), fit.cloud.radius, 7 / 16 * abs(pitch)
    if ball > half_groove:
        sinking = min(sinking, ball - math.sqrt(ball**2 - half_groove**2))
    # The thread's waves pass for a shift or a lean as far as these points cannot tell them from one.
    along = (levels - levels.mean()) / (np.ptp(levels) / 2 or 1.0)
    waves = np.exp(1j * _HARMONICS * phases) / _HARMONICS**2
    motions = np.array([np.exp(sign * 1j * turns) * lean for sign in (1, -1) for lean in (1, 3 * along)])
    return float(sinking / 2 * np.abs(waves @ motions.T / len(turns)).sum())


def _tightest(part: Part, name: str) -> float:
    widths = [
        c.spread if c.limits else c.tolerance or 0.0
        for c in part.plan.characteristics
        if name in rests_on(c, part.plan)
    ]
    return min(widths, default=math.inf)
