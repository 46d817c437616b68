"""Circular and total runout: what an indicator would read as the part turns about the datum axis."""

from collections.abc import Sequence

import numpy as np

from metrology.datums.frame import Frame
from metrology.datums.gauge import ROUNDING
from metrology.datums.scheme import Scheme
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.features.part import Part, blaming
from metrology.features.sections import Sections, round_sections_of
from metrology.features.situation import Situation
from metrology.features.sweeps import Sweep, sweeps_of
from metrology.geometry.arrays import Array, widest_gap
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Cone, Cylinder, Plane, Shape, Sphere
from metrology.geometry.twist_space import translations
from metrology.plan import Characteristic
from metrology.solver import Term, associate
from metrology.tolerances.finding import Finding, Trace
from metrology.tolerances.form_fits import centred, require_spare
from metrology.tolerances.location import datum_axis
from metrology.unseen import INFERRED, at_the_edges, edge_doubt, gap_doubt

_OPEN_ARC = np.radians(125)


def runout_axis(drawing: Drawing, scheme: Scheme, name: str) -> Situation:
    """The datum axis, running the same way as the feature's own."""
    axis, own = datum_axis(drawing, scheme), drawing.nominal(name).situation
    lean = 1.0 if own.kind == "point" else float(own.direction @ axis.direction)
    if abs(lean) < 0.9998:
        raise InputError(
            f"{name!r} is not a surface of revolution about the datum axis; use profile or orientation"
        )
    return Situation("line", axis.foot(own.marks[0]), np.sign(lean) * axis.direction, own.marks)


def judge_runout(characteristic: Characteristic, part: Part, name: str, frame: Frame) -> Finding:
    assert characteristic.tolerance is not None
    axis, cloud = runout_axis(part.drawing, frame.scheme, name), part.cloud(name)
    centres = apply(invert(frame.pose), cloud.points)
    shape, method = _turned_shape(part, name, axis, centres, frame)
    readings = shape.distance(centres)
    if isinstance(shape, Cone) and part.rules.classic_dimensions:
        readings /= np.cos(shape.half_angle)

    is_circular, tolerance = characteristic.type == "circular-runout", characteristic.tolerance + ROUNDING
    x, y, z = Plane(axis.point, axis.direction).localise(centres)
    turns, levels = np.arctan2(y, x), np.hypot(x, y) if isinstance(shape, Plane) else z
    sections = Sections([np.arange(len(centres))], are_bands=False)
    if cloud.nominal.type != "circle":
        sections = round_sections_of(levels, turns, cloud.nominal.metric.reach)
    # A lone point or pair, such as a sphere's pole, has no runout of its own.
    groups = [indices for indices in sections.groups if len(indices) > 2] or sections.groups
    groups = groups if is_circular else [np.arange(len(centres))]
    with blaming(f"feature {name!r}"):
        require_spare(min(map(len, groups)), 2, "points around the axis")
    worst = max(groups, key=lambda indices: float(np.ptp(readings[indices])))
    touched, in_bands = float(np.ptp(readings[worst])), is_circular and sections.are_bands

    whole, leeway = touched, float(np.ptp(readings))
    if not isinstance(shape, Plane) or levels.max() <= _turning_radius(cloud.nominal, axis):
        whole, leeway = _turning(sweeps_of(sections, turns, levels, readings), is_circular)
    whole = whole if in_bands else max(whole, touched)
    value = touched if part.rules.classic_dimensions else whole
    carried = at_the_edges(part, name, cloud.points, readings, tolerance - whole) - readings
    farther = whole + max(float(np.ptp((readings + carried)[group])) for group in groups) - touched
    on_an_arc = 0.0 if isinstance(shape, Sphere) else _wobble_on_an_arc(shape, centres, readings)
    doubts = {
        f"the points leave part of the turn out; a whole turn would read about {on_an_arc:.3g}": on_an_arc,
        gap_doubt(whole): whole,
        edge_doubt(farther): farther,
    }
    is_proven = (touched > tolerance and not in_bands) or whole - leeway > tolerance
    return Finding(
        name,
        value,
        None,
        characteristic.tolerance,
        method + (", worst section" if is_circular and cloud.nominal.type != "circle" else ""),
        trace=Trace(centres[worst] - cloud.radius * shape.normals(centres[worst]), centred(readings[worst])),
        note=sections.note if is_circular else None,
        doubt=next((doubt for doubt, reading in doubts.items() if reading > tolerance), None),
        doubt_of_failure=None if is_proven else INFERRED,
    )


def _turning(sweeps: Sequence[Sweep], is_circular: bool) -> tuple[float, float]:
    """The indicator's range with the gaps between points filled, and how wrong that may be."""
    turned = [np.append(sweep.readings, sweep.at(sweep.open_turns())) for sweep in sweeps]
    ranges = map(np.ptp, turned if is_circular else [np.concatenate(turned)])
    return float(max(ranges)), max(sweep.leeway for sweep in sweeps)


def _turning_radius(face: Nominal, axis: Situation) -> float:
    """How far out the drawn face goes all the way round the axis, with a little to spare."""
    corners = axis.offsets(face.situation.marks)
    edges = np.roll(corners, -1, axis=0) - corners
    inside = np.cross(corners, edges) @ face.situation.direction / np.linalg.norm(edges, axis=1)
    return 1.05 * float(inside.min())


def _wobble_on_an_arc(shape: Shape, centres: Array, readings: Array) -> float:
    """The range that eccentricity and tilt give over a whole turn; 0 where the points go all round."""
    x, y, z = shape.localise(centres)
    if widest_gap(np.arctan2(y, x)) < _OPEN_ARC:
        return 0.0
    radii = np.hypot(x, y)
    if isinstance(shape, Plane):
        tilt = np.linalg.lstsq(np.column_stack([x, y, np.ones(len(x))]), readings, rcond=1e-3)[0]
        return float(2 * np.hypot(*tilt[:2]) * radii.max())
    along = (z - z.mean()) / max(np.ptp(z), radii.max())
    terms = np.column_stack([x / radii, y / radii, np.ones(len(x))])
    middle, slope = np.linalg.lstsq(np.hstack([terms, terms * along[:, None]]), readings, rcond=0.01)[
        0
    ].reshape(2, 3)
    return max(float(2 * np.hypot(*(middle + end * slope)[:2])) for end in (along.min(), along.max()))


def _turned_shape(part: Part, name: str, axis: Situation, centres: Array, frame: Frame) -> tuple[Shape, str]:
    """A perfect surface about the datum axis, to read the ball centres against."""
    drawn, legacy = part.cloud(name).centres_shape, part.rules.classic_dimensions
    internal = drawn.air_side < 0
    match drawn:
        case Cylinder():
            return Cylinder(axis.point, axis.direction, drawn.radius, internal), "radial range"
        case Cone():
            half_angle = float(part.fit(name).shape.sizes[1]) if legacy else drawn.half_angle
            method = "radial range at the measured angle" if legacy else "range normal to the basic cone"
            return Cone(axis.point, axis.direction, drawn.radius, half_angle, internal), method
        case Sphere() if legacy:
            origin = frame.scheme.situations[0].point if frame.scheme.stages else np.zeros(3)
            return Sphere(axis.foot(origin), drawn.radius, internal), "radial range from the datum origin"
        case Sphere():
            term = Term(Sphere(axis.point, drawn.radius, internal), centres)
            solution = associate(
                [term], "minimax", pose=np.eye(4), freedom=translations(axis.direction[None])
            )
            return solution.shapes[0].moved(solution.pose), "range about the best centre on the axis"
    return Plane(axis.point, axis.direction), "axial range"
