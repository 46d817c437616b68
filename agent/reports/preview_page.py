"""The page of `check --report`: the part and the probe's path, before anything moves."""

from collections import Counter
from typing import Any

import numpy as np

from agent.reports.plots.bodies import bodies_of
from agent.reports.plots.outlines import places_of
from agent.reports.plots.scene import outlines
from agent.reports.plots.thinning import listed
from agent.reports.preview import Leg, Preview
from agent.reports.standalone import standalone_page
from metrology.plan import Plan


def render_preview(plan: Plan, preview: Preview) -> str:
    touches: Counter[str | None] = Counter()
    tooling: dict[str | None, dict[str, None]] = {}
    for leg in preview.legs:
        touches[leg.feature] += leg.count or len(leg.touches)
        tooling.setdefault(leg.feature, {})[leg.tooling] = None
    unreached = list(dict.fromkeys(each.feature for each in preview.unreached))
    pictures = {
        "bodies": bodies_of(plan),
        "outlines": outlines(plan),
        "features": [
            {"feature": name, "places": listed(places_of(feature), 4), "unreached": name in unreached}
            for name, feature in plan.measured_features.items()
        ],
        "legs": [_leg(leg, plan.mm_per_unit) for leg in preview.legs],
        "up": listed(np.asarray(preview.up)),
    }
    return standalone_page(
        "preview", pictures, plan=plan, preview=preview, touches=touches, tooling=tooling, unreached=unreached
    )


def _leg(leg: Leg, mm_per_unit: float) -> dict[str, Any]:
    path, touches = (listed(np.asarray(points) / mm_per_unit, 4) for points in (leg.path, leg.touches))
    return {"feature": leg.feature, "path": path, "touches": touches, "axis": listed(np.asarray(leg.axis))}
