"""A model's curves, in space or in a surface's parameters, as functions. Lengths are the file's own."""

from collections.abc import Callable

import numpy as np

from agent.files.qif.elements import Element, NotCarriedError, has_flag, need, numbers, parse_numbers
from metrology.geometry import Array

Curve = Callable[[Array], Array]

_STEPS = 24


def core_of(element: Element) -> Element:
    core = next((child for child in element if child.tag.endswith("Core")), None)
    if core is None:
        raise NotCarriedError(f"the model's {element.tag} is empty")
    return core


def domain_of(core: Element) -> tuple[float, float]:
    ends = parse_numbers(core.get("domain", ""), "curve domain")
    return float(ends[0]), float(ends[-1])


def polyline(core: Element) -> Array:
    """Points along the curve, from its start to its end."""
    if core.tag.startswith("Aggregate"):
        pieces = [
            polyline(core_of(piece))[:: -1 if has_flag(piece, "turned") else 1]
            for piece in need(core, "SubCurves")
        ]
        return np.vstack(pieces)
    if core.tag.startswith("Polyline"):
        return numbers(core, "Points", _dimensions(core))
    return curve_of(core)(np.linspace(*domain_of(core), _STEPS + 1))


def curve_of(core: Element) -> Curve:
    width = _dimensions(core)
    if core.tag.startswith("Segment"):
        start, end = (numbers(core, tag, width)[0] for tag in ("StartPoint", "EndPoint"))
        return lambda t: start + np.outer(t, end - start)
    if core.tag.startswith("ArcCircular") or core.get("form") == "ELLIPSE":
        centre, x = numbers(core, "Center", width)[0], numbers(core, "DirBeg", width)[0]
        y = np.cross(numbers(core, "Normal", 3)[0], x) if width == 3 else np.array([-x[1], x[0]])
        y = -y if has_flag(core, "turned") else y
        a, b = (numbers(core, tag)[0, 0] for tag in ("AB" if core.get("form") else ("Radius", "Radius")))
        return lambda t: centre + np.outer(a * np.cos(t), x) + np.outer(b * np.sin(t), y)
    if core.tag.startswith("Nurbs"):
        controls = weighted_controls(core, width)

        def nurbs(t: Array) -> Array:
            points: Array = spline_basis(core, "", t) @ controls
            return points[:, :-1] / points[:, -1:]

        return nurbs
    raise NotCarriedError(f"the model has a curve of a kind that is not read ({core.tag})")


def weighted_controls(core: Element, width: int) -> Array:
    points = numbers(core, "CPs", width)
    weights = np.ones((len(points), 1)) if core.find("Weights") is None else numbers(core, "Weights")
    return np.hstack([points * weights, weights])


def spline_basis(core: Element, axis: str, t: Array) -> Array:
    """A row for each parameter, and a column for each control point."""
    from scipy.interpolate import BSpline  # slow to import, and only models need it

    knots, order = numbers(core, f"Knots{axis}")[:, 0], int(numbers(core, f"Order{axis}")[0, 0])
    basis: Array = BSpline.design_matrix(t, knots, order - 1, extrapolate=True).toarray()
    return basis


def _dimensions(core: Element) -> int:
    return 2 if core.tag.endswith("12Core") else 3
