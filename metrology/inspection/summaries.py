"""Fitted features and frames as they stand in a result."""

import numpy as np

from metrology.datums.frame import Frame
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.geometry.arrays import Array
from metrology.inspection.advice import feature_warnings
from metrology.plan.features import Constructed
from metrology.result import MOST_CONTACTS, FeatureResult, FrameResult, Triple
from metrology.tolerances.size import measured_sizes

_MOST_REMOVED = 100


def triple(vector: Array) -> Triple:
    x, y, z = vector.tolist()
    return x, y, z


def has_own_fit(part: Part, name: str) -> bool:
    nominal = part.drawing.nominal(name)
    return nominal.has_surface and nominal.type not in ("surface", "targets")


def feature_result(part: Part, name: str) -> FeatureResult:
    situation, nominal = part.situation(name), part.drawing.nominal(name)
    sizes = measured_sizes(part, name) if has_own_fit(part, name) or not nominal.has_surface else {}
    if nominal.type == "torus":
        sizes["tube_diameter"] = sizes.pop("width")
    # As in the plan, an axis starts at its start face.
    point = part.marks(name, part.pose)[0] if nominal.type in ("cylinder", "cone") else situation.point
    direction = None if situation.kind == "point" else triple(situation.direction)
    found = FeatureResult(type=nominal.type, count=0, point=triple(point), direction=direction).model_copy(
        update=sizes
    )
    if isinstance(part.plan.features[name], Constructed):
        return found

    cloud = part.cloud(name)
    update: dict[str, object] = {"count": len(cloud.points), "filtering": cloud.filtering}
    if cloud.kept is not None:
        update["removed"] = np.setdiff1d(np.arange(len(part.measured[name].points)), cloud.kept)[
            :_MOST_REMOVED
        ].tolist()
    if has_own_fit(part, name):
        fit = part.fit(name)
        update |= {
            "form": float(np.ptp(fit.distances)),
            "criterion": fit.criterion,
            "warnings": feature_warnings(part, name),
        }
    return found.model_copy(update=update)


def frame_result(frame: Frame, part: Part) -> FrameResult:
    contacts = {}
    for stage, seat in zip(frame.scheme.stages, frame.seats, strict=True):
        for index, name in enumerate(() if stage.in_space else stage.features):
            cloud = part.cloud(name)
            centres = thinned(cloud.points[seat.contacts[index]], MOST_CONTACTS)
            if len(centres):
                normals = seat.shapes[index].moved(seat.pose).normals(centres)
                contacts[name] = [triple(point) for point in centres - cloud.radius * normals]
    return FrameResult(matrix=frame.pose.tolist(), free=len(frame.scheme.freedom), contacts=contacts)
