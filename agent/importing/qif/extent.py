"""The box that the probe keeps out of, for a plan that has no CAD model."""

import numpy as np

from agent.importing.qif.features import Drawn
from agent.importing.record import Record
from metrology.geometry import Array


def add_extent(record: Record, box: Array | None, features: list[Drawn]) -> None:
    """`box` is around the file's own model."""
    stand = _stand(features) if box is None else 0.0
    record.top["extent"] = _extent(box, features, stand)
    around = "the features alone, as the file has no model" if box is None else "the model"
    record.remarks.append(
        f"`extent` is a box around {around}. Widen it over part and fixture before a machine moves."
    )
    if stand:
        record.remarks.append(
            "Its underside is measured, so the part must be held clear of the table, down to `extent`."
        )


def _extent(box: Array | None, features: list[Drawn], stand: float) -> list[list[float]]:
    points = np.vstack([drawn.geometry.samples for drawn in features]) if box is None else box
    points = np.vstack([points, points - [0, 0, stand]])
    corners = (
        np.floor(points.min(axis=0).round(5) * 100) / 100,
        np.ceil(points.max(axis=0).round(5) * 100) / 100,
    )
    return [corner.tolist() for corner in corners]


def _stand(features: list[Drawn]) -> float:
    """A part that is measured on its underside must stand on something, which the extent then includes."""
    points = np.vstack([drawn.geometry.samples for drawn in features])
    undersides = [
        drawn.geometry.samples[:, 2].min()
        for drawn in features
        if drawn.keys.get("type") in ("point", "line", "plane")
        and drawn.keys.get("normal", (0, 0, 1))[2] < -0.9
    ]
    room = float(np.ptp(points, axis=0).max()) / 4
    return room if undersides and min(undersides) < points[:, 2].min() + room / 10 else 0.0
