"""One measured feature's keys: its geometry by its kind, then its side and its fit."""

import re
from collections.abc import Callable

import numpy as np

from agent.files.qif.elements import Element, NotCarriedError, kind_of, text_of
from agent.importing.qif.features import curved, flat, opposed, threaded
from agent.importing.qif.features.stated import Stated, geometry_of
from agent.importing.record import Keys
from metrology.geometry import Shape

_READERS: dict[str, Callable[[Stated], Keys]] = {
    kind: reader
    for reader, kinds in {
        flat.point: "Point EdgePoint",
        flat.line: "Line",
        flat.plane: "Plane",
        flat.defined_surface: "PointDefinedSurface PointDefinedCurve",
        curved.circle: "Circle CircularArc",
        curved.cylinder: "Cylinder CylindricalSegment",
        curved.cone: "Cone ConicalSegment",
        curved.sphere: "Sphere SphericalSegment",
        curved.torus: "Torus ToroidalSegment",
        curved.ellipse: "Ellipse EllipticalArc",
        threaded.threaded: "Threaded",
        opposed.width: "OppositeParallelPlanes",
        opposed.wedge: "OppositeAngledPlanes",
        opposed.parallel_lines: "OppositeParallelLines",
        opposed.elongated_circle: "ElongatedCircle",
        opposed.elongated_cylinder: "ElongatedCylinder",
    }.items()
    for kind in kinds.split()
}
_SIDELESS = ("point", "line", "plane", "surface")
_EXTERNAL = re.compile(r"(?<![a-z])(pin|boss|shaft|stud|journal|rib|od|outer)(?![a-z])", re.IGNORECASE)
_FITS = {"LEASTSQUARES": "l2", "MINMAX": "minimax", "ONESIDED": "constrained-l2"}
_MATES = {"MAXINSCRIBED": "internal", "MINCIRCUMSCRIBED": "external"}


def shape_keys(stated: Stated) -> Keys:
    return with_side(stated, _READERS.get(kind_of(stated.nominal), flat.faces_as_surface)(stated))


def with_side(stated: Stated, keys: Keys) -> Keys:
    sided = keys["type"] not in _SIDELESS
    shape = geometry_of(keys | {"side": "external"} if sided else keys).shape
    side = text_of(stated.definition, "InternalExternal").lower()
    if stated.faces and keys["type"] not in ("point", "line", "surface"):
        touches = stated.touches(24)
        touches = touches[np.abs(shape.distance(touches[:, :3])) < stated.solid.gap]
        if not len(touches):
            raise NotCarriedError("its nominal does not lie on its faces")
        # Exporters label fillets wrongly, and the wrong side would drive the probe into the part.
        facing = np.einsum("ij,ij->", shape.normals(touches[:, :3]), touches[:, 3:])
        side = "external" if facing > 0 else "internal"
    if not sided:
        return keys
    if side not in ("internal", "external"):
        side = _side_of_points(stated, shape) or _assumed_side(stated)
    return {"type": keys["type"], "side": side} | keys


def _side_of_points(stated: Stated, shape: Shape) -> str | None:
    if stated.taken is None:
        return None
    points, normals, radii = stated.taken.points, stated.taken.normals, stated.taken.radii
    if normals is not None and normals.any():
        facing = np.einsum("ij,ij->", shape.normals(points), normals)
    else:
        facing = np.median(shape.distance(points))
        if radii is None or not abs(facing) > 0.5 * radii.mean() > 0:
            return None
    stated.notes.append("The file gives no side; its points show it.")
    return "external" if facing > 0 else "internal"


def _assumed_side(stated: Stated) -> str:
    """Most are holes."""
    stated.assume("side")
    is_external = _EXTERNAL.search(stated.name) or kind_of(stated.nominal) == "Sphere"
    return "external" if is_external else "internal"


def algorithm_of(*elements: Element) -> str:
    """The first fitting algorithm that these elements name."""
    named = (text_of(each, "SubstituteFeatureAlgorithm/*") for each in elements)
    return next((name for name in named if name not in ("", "DEFAULT", "UNDEFINED")), "")


def criterion_for(algorithm: str, side: str | None) -> str | None:
    if algorithm in _MATES and side:
        return "mating" if _MATES[algorithm] == side else "minimum-material"
    return _FITS.get(algorithm)
