"""From the points as they were given to a located part, and what speaks against its being the plan's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from metrology.checking import require_fitting_model
from metrology.datums.frames import Frames
from metrology.datums.gauge import ROUNDING
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.features.records import FeaturePoints
from metrology.features.set_aside import POSE, marked_pose
from metrology.features.threads import thread_doubts
from metrology.geometry.arrays import Array
from metrology.identity import Recognition, account_for, not_used, recognise, upright_rival
from metrology.tolerances.judging import judge_all


@dataclass(frozen=True)
class Intake:
    part: Part
    problems: list[str]
    """What is wrong with the points. The rest of the part can still be judged."""
    warnings: list[str]
    doubts: tuple[str, ...] = ()
    """Why these may not be all the points of this part. With one, a pass is `inconclusive`."""


def take_in(drawing: Drawing, measured: Mapping[str, FeaturePoints]) -> Intake:
    """Raises `InputError` if there is no part to be found in the points."""
    require_fitting_model(drawing.plan)
    sound, problems, features = {}, [], drawing.plan.measured_features
    for name in features:
        try:
            if name not in measured:
                raise InputError("it has no points; check the `feature` column or the file names")
            sound[name] = measured[name].checked()
        except InputError as error:
            problems.append(f"feature {name!r}: {error}")
    unused = {label: taken for label, taken in measured.items() if label not in features and label != POSE}
    if not sound:
        raise InputError("; ".join([*problems[:5], *(not_used(drawing.plan, n) for n in list(unused)[:5])]))

    found = recognise(drawing, sound, marked_pose(_marks(measured)))
    remarks = account_for(found, unused)
    # Too few points on a feature explain any oddity in their spread.
    problems = problems or found.problems()
    doubts = [] if problems else [*found.doubts(), *_failing_upright(found), *thread_doubts(found.part)]
    return Intake(found.part, problems, [*remarks.warnings, *found.warnings()], (*doubts, *remarks.doubts))


def _marks(measured: Mapping[str, FeaturePoints]) -> Array:
    with suppress(KeyError, InputError):
        return measured[POSE].checked().points
    return np.zeros((0, 3))


def _failing_upright(found: Recognition) -> list[str]:
    """A part is taken to lie upside down only where that decides nothing."""
    part = found.part
    rival = None if found.is_registered else upright_rival(part)
    failing = _not_passing(rival) if rival else []
    if not failing or _not_passing(part):
        return []
    return [
        f"the points fit best with the part upside down, but if it lies upright it does not pass "
        f"{', '.join(failing[:5])}; give normals (i, j, k) with the points, or measure a side face too"
    ]


def _not_passing(part: Part) -> list[str]:
    return [
        key
        for key, outcome in judge_all(part.plan, Frames(part)).items()
        if not isinstance(outcome, list) or any(f.margin < -ROUNDING or f.doubt for f in outcome)
    ]
