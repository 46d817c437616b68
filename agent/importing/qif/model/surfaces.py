"""A model's surfaces, as functions from (u, v) to space. Lengths are the file's own."""

from collections.abc import Callable

import numpy as np

from agent.files.qif.elements import Element, NotCarriedError, direction, has_flag, need, numbers
from agent.importing.qif.model.curves import core_of, curve_of, domain_of, spline_basis, weighted_controls
from metrology.geometry import Array

Surface = Callable[[Array, Array], Array]


def surface_of(core: Element) -> Surface:
    build = _SURFACES.get(core.tag.removesuffix("23Core"))
    if build is None:
        raise NotCarriedError(f"the model has a surface of a kind that is not read ({core.tag})")
    return build(core)


def surface_as_revolved(core: Element) -> Surface:
    """A cone or a cylinder as some files of QIF 2 trim it: u runs from end to end, and v around."""
    surface, length = _cone(core), _number(core, "Length")
    return lambda u, v: surface(v, u * length)


def _number(core: Element, tag: str) -> float:
    return float(numbers(core, tag)[0, 0])


def _plane(core: Element) -> Surface:
    origin, along_u, along_v = (numbers(core, tag, 3)[0] for tag in ("Origin", "DirU", "DirV"))
    return lambda u, v: origin + np.outer(u, along_u) + np.outer(v, along_v)


def _turned(
    core: Element, origin: Array, axis: Array, start: Array, profile: Callable[[Array], tuple[Array, Array]]
) -> Surface:
    """`profile` gives the radius and the height at each v."""
    scale_u, scale_v = (float(core.get(f"scale{name}", 1)) for name in "UV")
    across = np.cross(axis, start)

    def surface(u: Array, v: Array) -> Array:
        radius, height = profile(v * scale_v)
        x, y = radius * np.cos(u * scale_u), radius * np.sin(u * scale_u)
        return origin + np.outer(x, start) + np.outer(y, across) + np.outer(height, axis)

    return surface


def _cone(core: Element) -> Surface:
    """Also a cylinder."""
    ends = ("Diameter", "Diameter") if core.tag.startswith("Cyl") else ("DiameterBottom", "DiameterTop")
    bottom, top, length = (_number(core, tag) for tag in (*ends, "Length"))

    def profile(v: Array) -> tuple[Array, Array]:
        height = length - v if has_flag(core, "turnedV") else v
        return (bottom + (top - bottom) * height / length) / 2, height

    origin, axis = numbers(core, "Axis/AxisPoint", 3)[0], direction(core, "Axis/Direction")
    return _turned(core, origin, axis, direction(core, "Sweep/DirBeg"), profile)


def _torus(core: Element) -> Surface:
    """Also a sphere, whose tube has no hole."""
    sweep = need(core, "LatitudeLongitudeSweep")
    if core.tag.startswith("Sphere"):
        major, minor = 0.0, _number(core, "Diameter")
        origin, axis = numbers(core, "Location", 3)[0], direction(sweep, "DirNorthPole")
    else:
        major, minor = _number(core, "DiameterMajor"), _number(core, "DiameterMinor")
        origin, axis = numbers(core, "Axis/AxisPoint", 3)[0], direction(core, "Axis/Direction")

    def profile(v: Array) -> tuple[Array, Array]:
        latitude = float(core.get("offsetV", 0)) + (-v if has_flag(core, "turnedV") else v)
        return (major + minor * np.cos(latitude)) / 2, minor * np.sin(latitude) / 2

    return _turned(core, origin, axis, direction(sweep, "DirMeridianPrime"), profile)


def _nurbs(core: Element) -> Surface:
    controls = weighted_controls(core, 3)

    def surface(u: Array, v: Array) -> Array:
        along_u, along_v = spline_basis(core, "U", u), spline_basis(core, "V", v)
        net = controls.reshape(along_v.shape[1], along_u.shape[1], 4)
        points: Array = np.einsum("nu,nv,vuk->nk", along_u, along_v, net, optimize=True)
        return points[:, :3] / points[:, 3:]

    return surface


def _revolution(core: Element) -> Surface:
    origin, axis = numbers(core, "Axis/AxisPoint", 3)[0], direction(core, "Axis/Direction")
    generatrix = curve_of(core_of(need(core, "Generatrix")))

    def surface(u: Array, v: Array) -> Array:
        arms = generatrix(u) - origin
        along = np.outer(arms @ axis, axis)
        turned: Array = (arms - along) * np.cos(v)[:, None] + np.cross(axis, arms) * np.sin(v)[:, None]
        return np.asarray(origin + along + turned)

    return surface


def _extrusion(core: Element) -> Surface:
    profile = core_of(need(core, "Curve"))
    curve = curve_of(profile)
    travel = numbers(core, "TerminationPoint", 3)[0] - curve(np.array(domain_of(profile)[:1]))[0]
    return lambda u, v: curve(u) + np.outer(v, travel)


_SURFACES: dict[str, Callable[[Element], Surface]] = {
    "Plane": _plane,
    "Cylinder": _cone,
    "Cone": _cone,
    "Sphere": _torus,
    "Torus": _torus,
    "Nurbs": _nurbs,
    "Revolution": _revolution,
    "Extrude": _extrusion,
}
