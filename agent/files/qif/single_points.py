"""Measured points that stand one by one with their feature, and in no point set.

Rows are x, y, z, i, j, k and the ball radius that is still to be taken off.
"""

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import Element, NotCarriedError, is_true, numbers, own_keys
from metrology.geometry import Array


def listed_rows(document: Document, listed: Element) -> Array:
    """Of a PointList of QIF 2."""
    count = (listed.get("n") or listed.get("N") or str(len(listed))).strip()
    if count != str(len(listed)):
        raise NotCarriedError(f"one of its point lists should have {count[:20]} points, not {len(listed)}")
    scale = document.unit_length(listed.get("linearUnit"))

    def values(point: Element, tag: str, width: int) -> Array:
        found = numbers(point, tag, width)
        if len(found) != 1:
            raise NotCarriedError(f"the {tag} of measured point {point.get('id')} has too many numbers")
        return np.asarray(found[0])

    def lengths(point: Element, tag: str, width: int) -> Array:
        unit = next((each.get("linearUnit") for each in point.iterchildren(tag)), None)
        return values(point, tag, width) * (scale if unit is None else document.unit_length(unit))

    rows = np.zeros((len(listed), 7))
    for row, point in zip(rows, listed, strict=True):
        row[:3] = lengths(point, "Point", 3)
        if point.find("Normal") is not None:
            row[3:6] = values(point, "Normal", 3)
        if not is_true(point, "Compensated"):
            # NaN: a ball's centre of unknown radius, which --probe-radius must then give.
            row[6:] = np.nan if point.find("ProbeRadius") is None else lengths(point, "ProbeRadius", 1)
    return rows


def location_rows(document: Document, measurement: Element) -> list[Array]:
    """A point feature's measured location is its one point, unless it was constructed or set."""
    item = document.lookup(measurement.find("FeatureItemId"))
    nominal = None if item is None else document.lookup(item.find("FeatureNominalId"))
    if item is not None and any(True for _ in item.iter("Constructed", "Set")):
        return []
    if nominal is not None and (nominal.find("Constructed") is not None or own_keys(nominal) is not None):
        return []
    return [np.append(document.point(measurement, "Location"), np.zeros(4))[None]]
