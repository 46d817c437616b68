"""Size: by the fit, by two points, and by the envelopes that the standard asks for."""

from dataclasses import replace

import numpy as np

from metrology.datums.gauge import ROUNDING
from metrology.features.cloud import Association
from metrology.features.material import required_envelopes
from metrology.features.opposed import Pairs, end_bulges, end_to_end, opposed_points
from metrology.features.part import Part
from metrology.features.sizes import (
    face_across,
    gauge_point,
    measure_of,
    nominal_sizes,
    size_behind,
    sizes_of,
    taper_direction,
)
from metrology.fitting.short_arcs import coverage
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.geometry.shapes import Slot
from metrology.plan import Characteristic
from metrology.plan.limits import NO_LIMIT
from metrology.solver import Criterion
from metrology.tolerances.arcs import on_short_arc
from metrology.tolerances.finding import Finding
from metrology.tolerances.global_size import by_touching_shape, one_for_each_limit
from metrology.unseen import INFERRED, at_the_edges, edge_doubt, gap_doubt, refitted

_FEW_PAIRS = 3
_ENVELOPES = {
    "MMC": ("envelope", "envelope"),
    "LMC": ("least_material_envelope", "perfect form at LMC"),
}


def measured_sizes(part: Part, name: str, criterion: Criterion | None = None) -> dict[str, float]:
    nominal = part.drawing.nominal(name)
    if not nominal.has_surface:
        diameter = part.situation(name).diameter
        return {} if diameter is None else {"diameter": diameter}
    shape = part.fit(name, criterion).shape
    if nominal.type not in ("cone", "wedge"):
        return sizes_of(shape, shape.placement[:3, 3])
    return sizes_of(shape, _gauging_place(part, name))


def _gauging_place(part: Part, name: str) -> Array:
    """The part's own pose will not do, as a taper that is too large just seems to lie farther along."""
    nominal = part.drawing.nominal(name)
    place, face = apply(part.pose, gauge_point(nominal)), face_across(part.drawing, name)
    if face is None or part.plan.aligned:
        return place
    basic = (gauge_point(nominal) - part.drawing.nominal(face).situation.point) @ taper_direction(nominal)
    found, along = part.situation(face), rotate(part.pose, taper_direction(nominal))
    across = found.direction * np.sign(found.direction @ along) if found.kind == "plane" else along
    return np.asarray(place + (basic - (place - found.point) @ across) * across)


def judge_size(characteristic: Characteristic, part: Part, name: str) -> Finding:
    assert characteristic.limits
    if not isinstance(characteristic.size_modifier, tuple):
        return _judge_size(characteristic, part, name)
    (low, high), measure = characteristic.limits, measure_of(characteristic, part.drawing.nominal(name))
    halves = [
        characteristic.model_copy(update={"size_modifier": modifier, "limits": limits, "measure": measure})
        for modifier, limits in zip(characteristic.size_modifier, [(low, NO_LIMIT), (0.0, high)], strict=True)
    ]
    return one_for_each_limit(*(_judge_size(half, part, name) for half in halves))


def _judge_size(characteristic: Characteristic, part: Part, name: str) -> Finding:
    assert characteristic.limits
    modifier = characteristic.size_modifier
    nominal = part.drawing.nominal(name)
    measure = measure_of(characteristic, nominal)
    key, scale = size_behind(measure)
    is_plain = characteristic.fit or modifier not in (None, "E") or not nominal.has_surface
    criterion = "l2" if is_plain else part.criterion(name)
    fitted = Finding(
        name,
        scale * measured_sizes(part, name, criterion)[key],
        *characteristic.limits,
        f"{measure}, {criterion}",
        nominal=scale * nominal_sizes(nominal)[key],
    )
    if not nominal.has_size:
        return on_short_arc(fitted, part, name, scale) if nominal.arc or measure == "tube_radius" else fitted
    if modifier in ("GX", "GN"):
        return by_touching_shape(fitted, part, modifier, key, scale)
    envelopes = required_envelopes(characteristic, part.drawing, name)
    if not envelopes and _asks_for_least_squares(characteristic, part, name):
        is_corner = (
            nominal.type == "sphere" and coverage(part.fit(name, "l2").shape, part.surface_points(name)) < 180
        )
        return on_short_arc(fitted, part, name, scale) if is_corner and measure == "radius" else fitted
    if key == "length":
        return _slot_length(fitted, part, name, bool(envelopes))

    details = {
        _ENVELOPES[at][0]: scale * sizes_of(part.envelope(name, at == "MMC").shape, np.zeros(3))[key]
        for at in sorted(envelopes, reverse=True)
    }
    checks = " and ".join([*(_ENVELOPES[at][1] for at in sorted(envelopes, reverse=True)), "local sizes"])
    # Where an envelope is the feature's own fit, and is lifted, it must not be judged after all.
    is_lifted = part.rules.envelope_by_default and "MMC" not in envelopes
    value = scale * measured_sizes(part, name, "l2")[key] if is_lifted else fitted.value
    method = f"{measure}, {checks}" if is_lifted else f"{fitted.method}; {checks}"
    found = replace(fitted, value=value, method=method, judged=(value, *details.values()), details=details)
    if part.cloud(name).is_digest:
        return found
    pairs = opposed_points(part.fit(name))
    if len(pairs.near) < _FEW_PAIRS:
        found = _with_unopposed_points(found, part.fit(name), key, scale)
    if not len(pairs.near):
        unchecked = "no points lie opposite each other, so the local sizes were not checked"
        if modifier == "LP":
            return replace(found, doubt=unchecked)
        return replace(found, note=unchecked)
    # A least-squares size is no requirement of its own: uneven points on a bow can take it past them all.
    firm = tuple(details.values()) if is_lifted or criterion == "l2" else found.judged
    found = with_local_sizes(replace(found, judged=firm), part, name, pairs, scale)
    for at in sorted(envelopes):
        found = _with_the_filled_envelope(found, part, name, at, key, scale)
    fullest = found.details["local_maximum" if nominal.shape.air_side > 0 else "local_minimum"]
    return replace(found, value=fullest) if is_lifted else found


def _with_unopposed_points(found: Finding, fit: Association, key: str, scale: float) -> Finding:
    """On an arc, or round the ends of a slot: the size that each point would give if mirrored."""
    extremes = np.array([fit.distances.min(), fit.distances.max()])
    if isinstance(fit.shape, Slot):
        extremes = np.append(extremes, end_bulges(fit))
    sizes = scale * (sizes_of(fit.shape, np.zeros(3))[key] + 2 * fit.shape.air_side * extremes)
    doubt = "its form could take a local size out of the limits; touch it at opposed points"
    return replace(found, doubt=doubt) if replace(found, judged=tuple(sizes)).is_out else found


def _with_the_filled_envelope(
    found: Finding, part: Part, name: str, at: str, key: str, scale: float
) -> Finding:
    assert found.lower is not None
    if found.is_out or found.doubt:
        return found
    fit, touched = part.envelope(name, at == "MMC"), found.details[_ENVELOPES[at][0]]
    margin = found.upper - touched if (at == "MMC") == (fit.shape.air_side > 0) else touched - found.lower
    size = scale * sizes_of(refitted(part, name, fit, margin / scale).shape, np.zeros(3))[key]
    return replace(found, doubt=gap_doubt(size)) if replace(found, judged=(size,)).is_out else found


def _slot_length(fitted: Finding, part: Part, name: str, has_envelope: bool) -> Finding:
    method = f"{fitted.method}; tip to tip"
    found = with_local_sizes(replace(fitted, method=method), part, None, end_to_end(part.fit(name)))
    if not has_envelope or found.is_out:
        return found
    # One fit holds both sizes, so a bow in the sides shortens it too: it cannot fail the length alone.
    envelope = float(part.envelope(name).shape.sizes[0])
    whole = replace(found, judged=(*found.judged, envelope), details=found.details | {"envelope": envelope})
    doubt = "its length conforms from tip to tip, but the form of its wall may keep a gauge out"
    return replace(whole, doubt_of_failure=doubt)


def _asks_for_least_squares(characteristic: Characteristic, part: Part, name: str) -> bool:
    if characteristic.size_modifier:
        return characteristic.size_modifier == "GG"
    if characteristic.fit or not part.rules.local_sizes:
        return True
    return getattr(part.plan.features[name], "fit", None) == "l2" and not part.rules.envelope_by_default


def with_local_sizes(
    firm: Finding, part: Part, name: str | None, pairs: Pairs, scale: float = 1.0
) -> Finding:
    """The finding, with every two-point size in its limits too, out to the edges of the feature `name`."""
    assert firm.lower is not None
    sizes = scale * pairs.sizes
    extremes = {"local_minimum": float(sizes.min()), "local_maximum": float(sizes.max())}
    found = replace(firm, judged=(*firm.judged, *extremes.values()), details=extremes | firm.details)
    if found.is_out:
        beyond = np.maximum(sizes - firm.upper, firm.lower - sizes)
        is_sure = (
            (firm.judged and firm.is_out)
            or (beyond - scale * pairs.leeways).max() > ROUNDING
            or (np.isinf(pairs.leeways).all() and replace(firm, judged=()).is_out)
        )
        return found if is_sure else replace(found, doubt_of_failure=INFERRED)
    carried = at_the_edges(part, name, pairs.near, sizes, found.margin) if name else sizes
    beyond = np.maximum(carried - firm.upper, firm.lower - carried)
    return replace(found, doubt=edge_doubt(carried[beyond.argmax()])) if beyond.max() > ROUNDING else found
