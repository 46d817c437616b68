"""Several features as one continuous feature. Each must also conform alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.datums.frame import Frame
from metrology.datums.gauge import ROUNDING
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.plan import Characteristic
from metrology.tolerances.excerpts import Excerpt, joined
from metrology.tolerances.finding import Finding, rank
from metrology.tolerances.form_fits import Form
from metrology.tolerances.median_form import is_of_an_axis, section_centres
from metrology.tolerances.runout import judge_runout
from metrology.tolerances.size import judge_size
from metrology.tolerances.straightness import about_line
from metrology.unseen import edge_doubt
from metrology.unseen.edges import edge_stand_ins


def with_their_size_as_one(characteristic: Characteristic, part: Part, alone: list[Finding]) -> list[Finding]:
    names = characteristic.features
    together = judge_size(characteristic, joined(part, names), names[0])
    return _and_alone(replace(together, method=f"{together.method}; its features as one"), alone)


def with_their_runout_as_one(
    characteristic: Characteristic, part: Part, frame: Frame, alone: list[Finding]
) -> list[Finding]:
    names = characteristic.features
    return _and_alone(judge_runout(characteristic, joined(part, names), names[0], frame), alone)


def _and_alone(together: Finding, alone: Sequence[Finding]) -> list[Finding]:
    """Each feature shows the figures of them all, unless its own give a worse verdict."""
    return [
        own if rank(own)[:2] < rank(together)[:2] else replace(together, feature=own.feature) for own in alone
    ]


def leaning_doubt(
    characteristic: Characteristic, part: Part, names: Sequence[str], form: Form, upper: float
) -> str | None:
    """A feature that leans against the others is worst at its drawn edges, where it is seldom touched."""
    criterion, nominal = part.rules.form_fit, part.drawing.nominal(names[0])
    if is_of_an_axis(characteristic, nominal):
        if characteristic.direction:
            return None
        centres = section_centres(part, names)
        ends = np.vstack([centres, *(_ends(part, name) for name in names)])
        growth = 2 * (about_line(ends, criterion).max() - about_line(centres, criterion).max())
    else:
        clouds = {
            name: replace(
                cloud,
                points=np.vstack([cloud.points, edge_stand_ins(part, name, cloud.points)]),
                weights=None,
            )
            for name, cloud in ((name, part.cloud(name)) for name in names)
        }
        whole, touched = (
            joined(each, names).fit(names[0], criterion) for each in (Excerpt(part, clouds), part)
        )
        growth = np.ptp(whole.distances) - np.ptp(touched.distances)
    return edge_doubt(form.value + growth) if form.value + growth > upper + ROUNDING else None


def _ends(part: Part, name: str) -> Array:
    """Of its axis, carried on from its outermost sections, unless the plan names its points."""
    situation = part.situation_by(name, part.fit(name, "l2"))
    return situation.marks[: 0 if part.plan.measured_features[name].probe_points else None]
