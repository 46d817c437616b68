"""The keys and the features that each type of characteristic takes."""

from collections.abc import Iterator
from dataclasses import dataclass

from metrology.plan import Characteristic
from metrology.plan.characteristics import SELF_CHECKED_KEYS, CharacteristicType
from metrology.plan.features import Constructed, Feature


@dataclass(frozen=True)
class _Rule:
    needs: str
    takes: str = ""
    features: str = ""
    """Feature types, and constructions with `*` before them. Empty allows all."""


_ROUND = "circle cylinder cone sphere"
_CONSTRUCTED = "*intersection *midplane *midpoint *projection *line *plane *circle *set"
_CENTRED = f"{_ROUND} torus slot ellipse point line {_CONSTRUCTED}"
_SURFACES = f"{_ROUND} torus slot ellipse point line plane width wedge surface targets"
_SHARED = "combined within"
_ZONED = f"datums modifier zone direction projected by tangent_plane {_SHARED}"
_ORIENTATION = _Rule(
    "tolerance",
    _ZONED,
    "plane line width wedge cylinder cone *intersection *midplane *projection *line *plane",
)
_CONCENTRIC = _Rule("tolerance", f"datums modifier zone projected by {_SHARED}", _CENTRED)
_PROFILE = f"datums simultaneous composite outside form_only best_fit all_around {_SHARED}"

_RULES: dict[CharacteristicType, _Rule] = {
    "size": _Rule(
        "limits", "measure envelope fit combined", f"{_ROUND} torus slot ellipse width wedge *circle"
    ),
    "flatness": _Rule("tolerance", f"modifier zone direction per {_SHARED}", "plane width wedge *plane"),
    "straightness": _Rule(
        "tolerance", f"modifier zone direction per {_SHARED}", "line plane cylinder cone *line"
    ),
    "circularity": _Rule("tolerance", "within", f"{_ROUND} *circle"),
    "cylindricity": _Rule("tolerance", f"per {_SHARED}", "cylinder"),
    "parallelism": _ORIENTATION,
    "perpendicularity": _ORIENTATION,
    "angularity": _ORIENTATION,
    "position": _Rule("tolerance", f"{_ZONED} simultaneous composite", f"{_CENTRED} plane width wedge"),
    "concentricity": _CONCENTRIC,
    "coaxiality": _CONCENTRIC,
    "symmetry": _Rule("tolerance", f"datums modifier zone direction {_SHARED}"),
    "circular-runout": _Rule("tolerance", "datums direction within", f"{_ROUND} plane"),
    "total-runout": _Rule("tolerance", f"datums direction tangent_plane {_SHARED}", f"{_ROUND} plane"),
    "line-profile": _Rule("tolerance", f"{_PROFILE} direction", _SURFACES),
    "surface-profile": _Rule("tolerance", f"{_PROFILE} all_over tangent_plane", _SURFACES),
    "distance": _Rule("limits", "datums direction measure plane relation"),
    "angle": _Rule("limits", "datums direction plane"),
    "coordinate": _Rule("limits direction", "datums"),
}
_OPTIONAL_KEYS = {
    key: f.default
    for key, f in Characteristic.model_fields.items()
    if not f.is_required() and key not in SELF_CHECKED_KEYS
}
_ZONES = {
    "flatness": "planes",
    "symmetry": "planes",
    "concentricity": "diameter sphere",
    "coaxiality": "diameter",
}


def key_problems(characteristic: Characteristic) -> Iterator[str]:
    """A key that a type would ignore is refused, because its author expects something of it."""
    kind = characteristic.type
    rule = _RULES[kind]
    for key, default in _OPTIONAL_KEYS.items():
        given = getattr(characteristic, key) != default
        if key in rule.needs.split():
            yield from [] if given else [f"{key}: {kind} needs this key; add it"]
        elif given and key not in rule.takes.split():
            yield f"{key}: {kind} takes no {key}; remove it"
    zone = characteristic.zone
    if zone and zone not in _ZONES.get(kind, zone).split():
        yield f"zone: {kind} cannot take the zone {zone!r}; remove it"


def feature_problems(characteristic: Characteristic, name: str, feature: Feature) -> Iterator[str]:
    allowed = _RULES[characteristic.type].features.split()
    kind = f"*{feature.construction}" if isinstance(feature, Constructed) else feature.type
    if allowed and kind not in allowed:
        measured = ", ".join(kind for kind in allowed if not kind.startswith("*"))
        yield (
            f"features: {characteristic.type} does not apply to {name!r}, a "
            f"{kind.replace('*', 'constructed ')}; it takes one of {measured}"
        )
