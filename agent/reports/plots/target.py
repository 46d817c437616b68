"""The target plot of a location: the zone, its bonus, the feature, and where it lay before datum shift."""

import numpy as np
from scipy.spatial.transform import Rotation

from agent.reports.control_frames import motion_name
from agent.reports.plots.deviations import Plot
from agent.reports.plots.thinning import listed
from agent.reports.plots.views import View, name_of
from metrology.geometry import Array, basis_about, unit
from metrology.inspection import Trace
from metrology.plan import Feature
from metrology.result import CharacteristicResult, Judgement, Shift


def target_plot(
    characteristic: CharacteristicResult, row: Judgement, feature: Feature | None, trace: Trace | None
) -> Plot:
    offset = np.array(row.offset)
    between_planes = characteristic.zone == "planes"
    view = _view(offset, None if characteristic.zone == "sphere" else feature, between_planes)
    plot: Plot = {
        "kind": "target",
        "axes": [name_of(view.right), ""] if between_planes else view.names,
        "planes": between_planes,
        "offset": listed(view.project(offset)),
        "stated": (row.upper or 0.0) - row.bonus,
        "beforeShift": row.before_shift,
        "motion": motion_name(characteristic),
    }
    place = _worst_place(feature, trace)
    if characteristic.shift and place is not None:
        plot["unshifted"] = listed(view.project(unshifted(offset, place, characteristic.shift)))
    return plot


def unshifted(offset: Array, place: Array, shift: Shift) -> Array:
    """The offset from true position at `place` with the gauge moved back to the frame."""
    turned = Rotation.from_rotvec(shift.rotation, degrees=True).apply(place + offset)
    return np.asarray(turned + shift.translation - place)


def _worst_place(feature: Feature | None, trace: Trace | None) -> Array | None:
    if trace is not None and len(trace.points):
        return np.asarray(trace.points[np.abs(trace.deviations).argmax()])
    origin = getattr(feature, "origin", None)
    return None if origin is None else np.array(origin)


def _view(offset: Array, feature: Feature | None, between_planes: bool) -> View:
    """A view that shows the offset at its true length."""
    length = float(np.linalg.norm(offset))
    if between_planes and length:
        across = unit(offset) * np.sign(offset[np.abs(offset).argmax()])
        return View(across, basis_about(across)[0])
    for axis in (getattr(feature, "axis", None), *np.eye(3)[::-1]):
        if axis is not None and abs(offset @ axis) <= 0.02 * length:
            return View.along(axis)
    return View(unit(offset * [1, 1, 0]), np.array([0.0, 0.0, 1.0]))
