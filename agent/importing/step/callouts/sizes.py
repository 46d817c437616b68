"""The ways to read a dimension as a size. Each gives nothing if the model does not bear it out."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from agent.importing.faces import Piece, Whole, Width, by_direction, widths_among
from agent.importing.record import Callout, Entry, Keys
from agent.importing.step.callouts.limits import Limits
from agent.importing.step.callouts.sheet import UncheckedError
from agent.importing.step.stated import Aspect
from metrology.geometry import Cone

_OPPOSED_SHARE = 0.7  # of the larger side's area


def named_pieces(limits: Limits, aspect: Aspect | None = None) -> list[Piece]:
    try:
        return limits.sheet.pieces_of(aspect or Aspect(0, members=limits.stated.on))
    except UncheckedError:
        return []


def diameters(limits: Limits, callout: Callout) -> list[Entry]:
    turned = [piece for piece in named_pieces(limits) if piece.kind in ("cylinder", "sphere")]
    ends = [set(limits.sheet.pieces.among(aspect.faces)) for aspect in limits.stated.on]
    if all(ends) and ends[0].isdisjoint(ends[-1]):
        return []  # it runs from one feature to another
    keys = {"fit": "l2"} if any(piece.is_corner for piece in turned) else {}
    return _of_those_that_fit(turned, lambda piece: 2 * piece.radius, limits, callout, keys)


def radii(limits: Limits, callout: Callout) -> list[Entry]:
    curved = [piece for piece in named_pieces(limits) if piece.kind != "plane"]
    tubes = [piece for piece in curved if piece.kind == "torus"]
    corners = [piece for piece in curved if piece.is_corner]
    others = [piece for piece in curved if piece.kind in ("cylinder", "sphere") and not piece.is_corner]
    kinds = [
        (others, {"measure": "radius"}),
        (corners, {"measure": "radius", "fit": "l2"}),
        (tubes, {"measure": "tube_radius"}),
    ]
    entries = [
        entry
        for pieces, keys in kinds
        for entry in _of_those_that_fit(pieces, lambda piece: piece.radius, limits, callout, keys)
    ]
    if entries and (free := len(curved) - sum(len(pieces) for pieces, _ in kinds)):
        callout.leave_out(f"{free} of its faces are free-form, and have no radius", f"{callout.id}/rest")
    return entries


def cone_angles(limits: Limits, callout: Callout) -> list[Entry]:
    cones = [piece for piece in named_pieces(limits) if piece.kind == "cone"]
    keys = {"measure": "angle"}
    return _of_those_that_fit(cones, _apex_angle, limits, callout, keys) or _of_those_that_fit(
        cones, lambda cone: _apex_angle(cone) / 2, limits, callout, keys, times=2
    )


def mouths(limits: Limits, callout: Callout) -> list[Entry]:
    """A countersink's diameter, where it meets the face."""
    sheet = limits.sheet
    faces = {
        cone: face for cone in named_pieces(limits) if cone.kind == "cone" and (face := _mouth(cone, limits))
    }
    entries = _of_those_that_fit(list(faces), _widest, limits, callout, {"measure": "diameter"})
    for cone, face in faces.items() if entries else ():
        feature, mouth = sheet.faces.of(cone), sheet.faces.of(face)
        feature.keys["mouth"], feature.parents = mouth.name, [mouth]
    return entries


def slot_sizes(limits: Limits, callout: Callout) -> list[Entry]:
    sheet, pieces = limits.sheet, set(named_pieces(limits))
    slots = [slot for slot in sheet.slots if slot.sides <= pieces or pieces.issuperset(slot.ends)]
    for measure in ("width", "length"):
        if slots and all(limits.miss(getattr(slot, measure)) is not None for slot in slots):
            sheet.measured_along[limits.stated.entity] = measure
            return _sizes(slots, [getattr(slot, measure) for slot in slots], limits, {"measure": measure})
    return []


def widths(limits: Limits, callout: Callout) -> list[Entry]:
    """Faces that hardly lie opposite each other are no feature of size, unless the file makes them one."""
    planes = [piece for piece in named_pieces(limits) if piece.kind == "plane"]
    groups = by_direction(planes)
    own = [widths_among(group, lambda gap: limits.miss(gap) is not None) for group in groups]
    # A pocket's width may name its other walls and its floor too.
    if any(
        len(group) > 1 and not widths and not widths_among(group)
        for group, widths in zip(groups, own, strict=True)
    ):
        return []
    found = [width for widths in own for width in widths]
    if not all(_is_opposed(width) or _is_located(width, limits) for width in found):
        return []
    return _sizes(found, [abs(width.gap) for width in found], limits, {})


def _is_opposed(width: Width) -> bool:
    way = next(iter(width.pieces)).direction
    areas = [sum(p.region.area for p in width.pieces if sign * p.direction @ way > 0) for sign in (1, -1)]
    return min(areas) > _OPPOSED_SHARE * max(areas)


def _is_located(width: Width, limits: Limits) -> bool:
    stated, faces = limits.sheet.stated, {face for piece in width.pieces for face in piece.faces}
    aspects = [each.on for each in stated.tolerances if not each.kind.endswith("profile")]
    aspects += [Aspect(0, members=datum.features) for datum in stated.datums]
    return any(faces.issubset(aspect.faces) for aspect in aspects)


def _of_those_that_fit(
    pieces: list[Piece],
    size_of: Callable[[Piece], float],
    limits: Limits,
    callout: Callout,
    keys: Keys | None = None,
    times: float = 1.0,
) -> list[Entry]:
    """A hole's callout may name its counterbore too, which the number cannot be meant for."""
    fitting = [piece for piece in pieces if limits.miss(size_of(piece)) is not None]
    strays = [piece for piece in pieces if piece not in fitting]
    strays = [piece for piece in strays if not any(piece.is_coaxial_with(other) for other in fitting)]
    if fitting and strays:
        reason = f"{len(strays)} of the features that it names have another size in the model"
        callout.leave_out(reason, f"{callout.id}/{(keys or {}).get('measure', 'size')}")
    return _sizes(fitting, list(map(size_of, fitting)), limits, keys or {}, times)


def _sizes(
    wholes: Sequence[Whole], drawn: list[float], limits: Limits, keys: Keys, times: float = 1.0
) -> list[Entry]:
    if not wholes:
        return []
    features = [limits.sheet.faces.of(whole) for whole in wholes]
    if limits.is_closed and keys.get("measure", "width") in ("width", "radius"):
        has_size = [not isinstance(w, Piece) or w.kind == "sphere" or w.is_round for w in wholes]
        limits.sheet.sized.update(feature for feature, has in zip(features, has_size, strict=True) if has)
    farthest = max(drawn, key=lambda size: limits.miss(size) or 0.0)
    return [
        Entry(
            {"type": "size"}
            | limits.keys(farthest, times)
            | keys
            | ({} if "fit" in keys else limits.size_keys()),
            features,
        )
    ]


def _apex_angle(cone: Piece) -> float:
    assert isinstance(cone.shape, Cone)
    return math.degrees(2 * cone.shape.half_angle)


def _widest(cone: Piece) -> float:
    arms = cone.region.mesh.vertices - cone.point
    return 2 * float(np.linalg.norm(np.cross(arms, cone.direction), axis=1).max())


def _mouth(cone: Piece, limits: Limits) -> Piece | None:
    level = cone.span(cone.direction)[1]
    faces = (p for p in limits.sheet.pieces.beside(cone) if p.kind == "plane" and p.is_parallel_to(cone))
    return next((face for face in faces if abs(face.point @ cone.direction - level) < 0.01), None)
