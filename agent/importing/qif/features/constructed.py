"""Features that are constructed from others."""

from collections.abc import Mapping

import numpy as np

from agent.files.qif.elements import Element, NotCarriedError, in_words, kind_of
from agent.importing.qif.features.stated import Stated
from metrology.features import Nominal

_METHODS = {"Midplane": "midplane", "Midline": "midplane", "MidPoint": "midpoint", "Pierce": "intersection"}
_METHODS |= {"Intersection": "intersection", "Projection": "projection"}
_THROUGH_CENTRES = {"Line": ("line", 2), "Plane": ("plane", 3), "Circle": ("circle", 3)}


def stated_construction(stated: Stated, method: Element) -> tuple[str, list[Element]]:
    """The plan's construction, and the features that it takes."""
    kind = kind_of(stated.nominal)
    construction = _METHODS.get(method.tag) if kind in ("Point", "Line", "Plane") else None
    if method.tag == "BestFit" and kind in _THROUGH_CENTRES:
        construction = _THROUGH_CENTRES[kind][0]
    if construction is None:
        raise NotCarriedError(f"plans cannot construct a {in_words(kind)} by {in_words(method.tag)}")
    # What is projected comes before what it is projected on.
    bases = sorted(method.iterfind("*[FeatureId]"), key=lambda base: base.tag == "ProjectionPlane")
    return construction, [stated.document.follow(base, "FeatureId") for base in bases]


def evident_construction(stated: Stated, others: Mapping[str, Nominal]) -> tuple[str, list[str]]:
    """For a file that omits the method: through the measured points and centres that lie on its nominal."""
    kind = kind_of(stated.nominal)
    construction, fewest = _THROUGH_CENTRES.get(kind, ("", 0))
    parents = [name for name, other in others.items() if construction and _lies_on(stated, kind, other)]
    if not construction or len(parents) < fewest:
        raise NotCarriedError("it is constructed, and the file does not say from what")
    stated.notes.append("The file constructs it without saying from what. These lie on its nominal.")
    return construction, parents


def _lies_on(stated: Stated, kind: str, other: Nominal) -> bool:
    if other.type not in ("point", "circle", "sphere"):
        return False
    arm, within = other.situation.point - stated.point("Location"), stated.mm(0.002)
    if kind == "Line":
        return bool(np.linalg.norm(np.cross(arm, stated.direction("Direction"))) < within)
    normal = stated.direction("Normal")
    if kind == "Circle":
        return bool(np.hypot(np.linalg.norm(arm) - stated.length("Diameter") / 2, arm @ normal) < within)
    # A point on a neighbouring face may lie in the plane too.
    faces_alike = other.type != "point" or not other.has_surface or other.rows[0, :3] @ normal > 0.999
    return bool(abs(arm @ normal) < within and faces_alike)
