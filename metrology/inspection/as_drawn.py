"""What a result repeats of the drawing: a dimension's callout, and the words beside any characteristic."""

from typing import Any

from metrology.checking.drawn_limits import ends_text
from metrology.checking.limits import is_angle
from metrology.features.drawing import Drawing
from metrology.features.sizes import measure_of
from metrology.plan import Characteristic
from metrology.plan.words import Words

_AS_IN_THE_PLAN = (
    *("id", "type", "tolerance", "modifier", "projected", "outside", "form_only"),
    *("combined", "tangent_plane", "all_around", "all_over", *Words.model_fields),
)
_SIGNS = {"diameter": "Ø", "radius": "R", "tube_radius": "R", "depth": "↧ ", "wall": "WALL "}


def drawn_keys(characteristic: Characteristic, drawing: Drawing) -> dict[str, Any]:
    """The keys of its result that no measurement changes."""
    unit = "deg" if is_angle(characteristic, drawing, characteristic.features) else drawing.plan.units
    threads = (getattr(drawing.plan.features[name], "thread", None) for name in characteristic.features)
    return {key: getattr(characteristic, key) for key in _AS_IN_THE_PLAN} | {
        "per": characteristic.per and str(characteristic.per),
        "within": characteristic.within and str(characteristic.within),
        "thread": ", ".join(dict.fromkeys(filter(None, threads))) or None,
        "features": list(characteristic.features),
        "unit": unit,
        "datums": list(characteristic.datums),
        "callout": _callout(characteristic, drawing, unit) if characteristic.limits else None,
        "limits_from": characteristic.drawn and characteristic.drawn.source,
    }


def _callout(dimension: Characteristic, drawing: Drawing, unit: str) -> str:
    """Such as "4X Ø20 H7 (E)"."""
    degrees, count = "°" if unit == "deg" else "", len(dimension.features)
    text = dimension.drawn.callout if dimension.drawn else ends_text(*dimension.drawn_ends, degrees)
    if dimension.type != "size":
        return _SIGNS.get(dimension.measure or "", "") + text
    nominal = drawing.nominal(dimension.features[0])
    sign = _kind_sign(dimension.features[0], drawing) + _SIGNS.get(measure_of(dimension, nominal), "")
    return " ".join(
        filter(None, (f"{count}X" * (count > 1), sign + text, _size_modifier(dimension, drawing)))
    )


def _kind_sign(name: str, drawing: Drawing) -> str:
    feature = drawing.plan.features[name]
    signs = {
        "S": feature.type == "sphere",
        "⌵ ": getattr(feature, "mouth", None),
        "⌴ ": feature.type == "cylinder" and name.endswith("_counterbore"),
    }
    return next((sign for sign, applies in signs.items() if applies), "")


def _size_modifier(size: Characteristic, drawing: Drawing) -> str:
    if isinstance(size.size_modifier, tuple):
        return "({}) – ({})".format(*size.size_modifier)
    if size.size_modifier or size.fit:
        return f"({size.size_modifier or 'GG'})"
    by_default = drawing.rules.envelope_by_default
    if size.envelope is None or size.envelope == by_default:
        return ""
    return "(I)" if by_default else "(E)"
