"""Distances, angles and coordinates. Each is carried only if the plan's nominals give the file's target."""

import itertools
import math

import numpy as np

from agent.files.qif.document import Document
from agent.files.qif.elements import NotCarriedError, direction, text_of
from agent.importing.qif.callout import Callout
from agent.importing.qif.features import Drawn
from agent.importing.qif.limits import Limits
from agent.importing.record import Entry, Keys
from metrology.geometry import Array, unit

Pair = tuple[Drawn, Drawn]

AXES = {"XAXIS": 0, "YAXIS": 1, "ZAXIS": 2}
_SECTIONS = ("circle", "slot", "ellipse")


def distance_entries(
    callout: Callout, features: list[Drawn], pairs: list[Pair], limits: Limits
) -> list[Entry]:
    given = _analysis(callout)
    directive = _directive(callout)
    entries = []
    for pair in pairs or _paired(features, given, limits):
        keys: Keys = {"type": "distance"} | limits.as_keys()
        if directive and any(drawn.geometry.has_size for drawn in pair):
            keys |= {"measure": _to_a_wall(pair, directive, given), "nominal": limits.nominal}
        else:
            keys |= _reading(callout, pair, given, limits) | {"measure": directive}
            _refuse_depth_of_section(pair, _span(pair, keys))
        entries.append(Entry(keys, list(pair)))
    return entries


def _directive(callout: Callout) -> str | None:
    name = text_of(callout.nominal, "MeasurementDirective/*") or text_of(
        callout.nominal, "MeasurementDirective"
    )
    if name not in ("", "UNDEFINED", "AVERAGE", "MINIMUM", "MAXIMUM"):
        raise NotCarriedError(f"plans lack its way of measuring: {name[:200]}")
    return name.lower() if name in ("MINIMUM", "MAXIMUM") else None


def _to_a_wall(pair: Pair, directive: str, given: Keys) -> str:
    """The least distance is between the near sides, and the greatest from the far side."""
    between = _span(pair, {})
    is_straight = np.allclose(np.linalg.norm(_span(pair, given)), np.linalg.norm(between), atol=1e-6)
    if not is_straight or not {drawn.keys["type"] for drawn in pair} <= {"cylinder", "plane"}:
        raise NotCarriedError("it runs to the edge of a feature of size, and not straight to a cylinder's")
    return "wall" if directive == "minimum" else "across"


def _analysis(callout: Callout) -> Keys:
    mode = text_of(callout.nominal, "AnalysisMode")
    if mode in ("", "THREEDIMENSIONAL"):
        return {}
    if callout.nominal.find("CoordinateSystemId") is not None:
        raise NotCarriedError("its direction is given in a coordinate system of its own")
    return {
        "direction" if mode == "ONEDIMENSIONAL" else "plane": direction(callout.nominal, "AnalysisVector")
    }


def _span(pair: Pair, keys: Keys) -> Array:
    """The vector whose length the plan would measure."""
    first, second = sorted(
        (drawn.geometry.situation for drawn in pair), key=lambda s: ("point", "line", "plane").index(s.kind)
    )
    between = first.point - second.point
    if "direction" in keys:
        return np.asarray((between @ keys["direction"]) * keys["direction"])
    if "plane" in keys:
        return np.asarray(between - (between @ keys["plane"]) * keys["plane"])
    return second.offsets(first.point)


def _suits(pair: Pair, keys: Keys, limits: Limits, *, exactly: bool = False) -> bool:
    return limits.suit(float(np.linalg.norm(_span(pair, keys))), exactly=exactly)


def _reading(callout: Callout, pair: Pair, given: Keys, limits: Limits) -> Keys:
    """Exporters call a distance along an axis three-dimensional; its target tells which is meant."""
    if _suits(pair, given, limits):
        return given
    between = pair[0].geometry.situation.point - pair[1].geometry.situation.point
    has_centres = all(not drawn.geometry.situation.has_length for drawn in pair)
    ways = [way for way in np.eye(3) if _is_defined_along(pair, way)]
    ways = [way for way in ways if _suits(pair, {"direction": way}, limits, exactly=True)]
    if not ways and has_centres and limits.suit(float(np.linalg.norm(between)), exactly=True):
        ways = [unit(between)]
    if given or limits.target is None or len(ways) != 1:
        drawn = np.linalg.norm(_span(pair, given))
        raise NotCarriedError(
            f"it is {limits}, but {pair[0].name} and {pair[1].name} are drawn {drawn:g} apart"
        )
    callout.notes.append("The file gives no direction; its target fits this one.")
    return {"direction": ways[0]}


def _is_defined_along(pair: Pair, way: Array) -> bool:
    """Along itself, a line or a plane lies wherever it happens to be probed."""
    situations = [drawn.geometry.situation for drawn in pair]
    return all(not s.has_length or np.linalg.norm(s.across @ way) > 0.9999 for s in situations)


def _paired(features: list[Drawn], given: Keys, limits: Limits) -> list[Pair]:
    """A callout such as `4X depth` lists all of its faces: each goes with the nearest at that distance."""
    if len(features) == 2:
        return [(features[0], features[1])]
    if len(features) < 2:
        raise NotCarriedError("the file names one feature for it, and a distance needs two")

    def apart(pair: Pair) -> float:
        return float(np.linalg.norm(pair[0].geometry.situation.point - pair[1].geometry.situation.point))

    suited = sorted((p for p in itertools.combinations(features, 2) if _suits(p, given, limits)), key=apart)
    pairs = []
    for drawn in features:
        if (pair := next((pair for pair in suited if drawn in pair), None)) is None:
            raise NotCarriedError(f"of its {len(features)} features, none lies {limits} from {drawn.name}")
        pairs.append(pair)
    return list(dict.fromkeys(pairs))


def _refuse_depth_of_section(pair: Pair, span: Array) -> None:
    for drawn in pair:
        along = abs(span @ drawn.geometry.situation.direction)
        if drawn.keys["type"] in _SECTIONS and not drawn.has_points and along > 0.5 * np.linalg.norm(span):
            raise NotCarriedError(
                f"it is the depth of {drawn.name}, a {drawn.keys['type']}, which would only be probed at its "
                "nominal depth; measure to a face"
            )


def angle_entries(callout: Callout, features: list[Drawn], pairs: list[Pair], limits: Limits) -> list[Entry]:
    given = _analysis(callout)
    if not pairs and len(features) != 2:
        raise NotCarriedError(f"the file names {len(features)} features for it, and an angle needs two")
    entries = []
    for pair in pairs or [(features[0], features[1])]:
        first, second = (drawn.geometry.situation for drawn in pair)
        between = math.degrees(math.acos(np.clip(first.direction @ second.direction, -1, 1)))
        turns = (0, 180, 360) if first.kind == second.kind else (-90, 90, 270)
        if not given and not any(limits.suit(turn + sign * between) for turn in turns for sign in (1, -1)):
            raise NotCarriedError(
                f"it is {limits} degrees, which {pair[0].name} and {pair[1].name} do not make"
            )
        entries.append(Entry({"type": "angle"} | limits.as_keys() | given, list(pair)))
    return entries


def coordinate_entry(document: Document, callout: Callout, features: list[Drawn], limits: Limits) -> Entry:
    axis = text_of(callout.nominal, "Direction")
    if axis not in AXES:
        raise NotCarriedError("plans have no polar coordinates")
    along, offset = np.eye(3)[AXES[axis]], 0.0
    system = document.lookup(callout.nominal.find("CoordinateSystemId"))
    if system is not None and (transform := system.find("NominalTransform")) is not None:
        if transform.find("Rotation") is not None:
            along = direction(transform, f"Rotation/{axis[0]}Direction")
        if transform.find("Origin") is not None:
            offset = float(document.point(transform, "Origin") @ along)
    for drawn in features:
        if not limits.suit(nominal := float(drawn.geometry.situation.point @ along) - offset):
            raise NotCarriedError(f"it is {limits}, but {drawn.name} is drawn at {nominal:g}")
    return Entry({"type": "coordinate", "direction": along} | limits.as_keys(offset=offset), features)
