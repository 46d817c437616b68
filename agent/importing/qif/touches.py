"""Where a face that does not fill its rectangle is touched, for form per unit or a limited zone."""

import numpy as np

from agent.importing.qif.callout import Callout
from agent.importing.qif.features import Drawn, drawn_among
from agent.importing.qif.features.flat import PLANE_POINTS
from agent.importing.qif.features.rectangles import Rectangle, plain_x_axis
from agent.importing.qif.features.stated import as_touched
from agent.importing.qif.model import spread
from metrology.geometry import Array

_MOST_TOUCHES = 4000
_STEPS_IN_A_UNIT = 4
_STEPS_IN_A_PORTION = 5


def provide_touches(callouts: list[Callout]) -> None:
    """The plan would lay them itself, but it knows no face's holes or outline."""
    judged = [(c, e.keys, drawn) for c in callouts for e in c.entries for drawn in drawn_among(e.features)]
    needy = [
        (c, k, drawn) for c, k, drawn in judged if (k.get("per") or k.get("within")) and _is_ragged(drawn)
    ]
    for callout, keys, drawn in needy:
        if per := keys.get("per"):
            unit = float(np.min(per["diameter"] if isinstance(per, dict) else per))
            _add(callout, drawn, drawn.keys, np.array(drawn.keys["size"]) * _STEPS_IN_A_UNIT / unit)
            callout.notes.append(f"A wide notch or hole in {drawn.name} leaves form per unit inconclusive.")
        if within := keys.get("within"):
            size = within.get("size") or [within["diameter"]] * 2
            _add(callout, drawn, within | {"size": size}, np.full(2, _STEPS_IN_A_PORTION))


def _is_ragged(drawn: Drawn) -> bool:
    has_gaps = drawn.keys.get("probe_points") is not None or any(len(face.loops) > 1 for face in drawn.faces)
    return drawn.keys["type"] == "plane" and bool(drawn.faces) and has_gaps


def _add(callout: Callout, drawn: Drawn, area: dict[str, Array], steps: Array) -> None:
    known = drawn.keys.get("probe_points")
    if known is None:
        known = spread(np.vstack([face.touches for face in drawn.faces]), PLANE_POINTS)[:, :3]
    drawn.keys["probe_points"] = as_touched(known)
    if steps.prod() > _MOST_TOUCHES:
        callout.notes.append(f"Its unit is too small to touch all over {drawn.name}; it needs a scan.")
        return
    normal, half = drawn.keys["normal"], np.array(area["size"]) / 2
    centre = drawn.geometry.situation.foot(area["origin"])
    rectangle = Rectangle(centre, normal, area.get("x_axis", plain_x_axis(normal)), -half, half)
    shares = [(np.arange(count) + 0.5) / count for count in np.ceil(steps).astype(int)]
    grid = rectangle.at(np.stack(np.meshgrid(*shares), axis=-1).reshape(-1, 2))
    # Near an edge, the nearest place that is clear of it stands in.
    kept = []
    for face in drawn.faces:
        on_it = grid[face.holds(grid, face.margin / 100)]
        is_clear, clear = face.room(on_it) >= face.margin, face.touches[:, :3]
        kept += [
            on_it[is_clear],
            *(clear[[np.linalg.norm(clear - p, axis=1).argmin()]] for p in on_it[~is_clear]),
        ]
    drawn.keys["probe_points"] = np.unique(as_touched(np.vstack([known, *kept])), axis=0)
