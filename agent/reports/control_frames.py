"""Feature control frames as on the drawing. The symbols are strokes, as few fonts have them."""

import re
from dataclasses import dataclass

from agent.figures import as_drawn
from metrology.plan import Characteristic, DatumReference, Plan
from metrology.result import CharacteristicResult


@dataclass(frozen=True)
class Symbol:
    name: str
    path: str
    """SVG path data in a box of 20 by 20."""


def _circle(radius: float) -> str:
    arc = f"a{radius} {radius} 0 1 0"
    return f"M{10 - radius} 10{arc} {2 * radius} 0{arc} {-2 * radius} 0"


def _arrow(x: float) -> str:
    return f"M{x} 17l8-14l-4.2 3.9l3 1.7l1.2-5.6"


_PATHS = {
    "straightness": "M1 10H19",
    "flatness": "M1 15L7 5H19L13 15Z",
    "circularity": _circle(7),
    "cylindricity": _circle(4.6) + "M1.3 17L8.3 1.5M11.7 18.5L18.7 3",
    "line-profile": "M2 14a8 8 0 0 1 16 0",
    "surface-profile": "M2 14a8 8 0 0 1 16 0Z",
    "parallelism": "M3 17L10 3M10 17L17 3",
    "perpendicularity": "M2 17H18M10 17V3",
    "angularity": "M18 16H2L16 5",
    "position": _circle(5.5) + "M10 1V19M1 10H19",
    "concentricity": _circle(8) + _circle(4),
    "coaxiality": _circle(8) + _circle(4),
    "symmetry": "M5 5H15M1 10H19M5 15H15",
    "circular-runout": _arrow(6),
    "total-runout": _arrow(1.5) + _arrow(10.5) + "M1.5 17H10.5",
    "diameter": _circle(5.5) + "M4.5 18L15.5 2",
    "MMC": _circle(8.5) + "M6 14V6L10 12L14 6V14",
    "LMC": _circle(8.5) + "M7.5 5.5V14H13.5",
    "projected": _circle(8.5) + "M7.5 15V5.5H11a2.6 2.6 0 0 1 0 5.2H7.5",
    "unequally-disposed": _circle(8.5) + "M6.5 5.5V11a3.5 3.5 0 0 0 7 0V5.5",
    "translation": "M4 4L17 10L4 16Z",
    "dynamic": "M3 16L10 4L17 16Z",
    "envelope": _circle(8.5) + "M13 5.5H7.5V14.5H13M7.5 10H12",
    "independency": _circle(8.5) + "M10 5.5V14.5M7.5 5.5H12.5M7.5 14.5H12.5",
    "tangent-plane": _circle(8.5) + "M6 6H14M10 6V15",
    "continuous-feature": "M0.5 10L4 4H16L19.5 10L16 16H4Z"
    + "M9 8.2a2.3 2.7 0 1 0 0 3.6M11.5 13V7.3H15M11.5 10H14.3",
    "all-around": _circle(5) + "M10 10H20M10 10L2 19",
    "all-over": _circle(6.5) + _circle(3.5) + "M10 10H20M10 10L2 19",
    "depth": "M4 3H16M10 3V17M5.5 11.5L10 17L14.5 11.5",
    "counterbore": "M3 6V15H17V6",
    "countersink": "M3 7L10 15L17 7",
}
SYMBOLS = {name: Symbol(name, path) for name, path in _PATHS.items()}


@dataclass(frozen=True)
class Ringed:
    """Letters in a rounded frame, as ISO draws a size modifier."""

    letters: str


Compartment = list[Symbol | Ringed | str]

_SIGNS = {"Ø": "diameter", "↧ ": "depth", "⌴ ": "counterbore", "⌵ ": "countersink"}
_SIGNS |= {" (E)": "envelope", " (I)": "independency"}
_SIGN = re.compile("({}| ?\\([A-Z]{{2}}\\))".format("|".join(map(re.escape, _SIGNS))))


def compartments(characteristic: CharacteristicResult, plan: Plan | None) -> list[Compartment]:
    """The frame of a geometric tolerance; nothing for a dimension.

    A result of an earlier release leaves it to the plan to say how a profile is disposed.
    """
    if characteristic.type not in SYMBOLS or characteristic.tolerance is None:
        return []
    zone: Compartment = ["S"] if characteristic.zone == "sphere" else []
    if characteristic.zone in ("diameter", "sphere"):
        zone.append(SYMBOLS["diameter"])
    per = characteristic.per and "/" + characteristic.per.replace(" x ", "×")
    zone += _signed(as_drawn(characteristic.tolerance) + (per or ""))
    if characteristic.combined and not _is_continuous(characteristic, plan):
        zone.append("\u00a0CZ")
    if characteristic.modifier in SYMBOLS:
        zone.append(SYMBOLS[characteristic.modifier])
    if characteristic.tangent_plane:
        zone.append(SYMBOLS["tangent-plane"])
    if characteristic.projected:
        zone += [SYMBOLS["projected"], as_drawn(abs(characteristic.projected))]
    profile = _drawn(characteristic, plan) or characteristic
    if profile.outside is not None:
        zone += [SYMBOLS["unequally-disposed"], as_drawn(profile.outside)]
    if profile.form_only:
        zone.append(SYMBOLS["dynamic"])
    return [[SYMBOLS[characteristic.type]], zone, *map(_datum, characteristic.datums)]


def leader(characteristic: CharacteristicResult) -> Compartment:
    """What stands before the frame."""
    scopes = {"all-around": characteristic.all_around, "all-over": characteristic.all_over}
    return [SYMBOLS[name] for name, applies in scopes.items() if applies]


def trailer(characteristic: CharacteristicResult, plan: Plan | None) -> Compartment:
    """What stands after the frame or the dimension."""
    if _is_continuous(characteristic, plan):
        return [SYMBOLS["continuous-feature"]]
    return ["\u00a0CT"] if characteristic.combined and characteristic.tolerance is None else []


def notes(characteristic: CharacteristicResult) -> str:
    """What stands beneath it."""
    return "; ".join(filter(None, (characteristic.limits_from, characteristic.within, characteristic.thread)))


def _is_continuous(characteristic: CharacteristicResult, plan: Plan | None) -> bool:
    """ASME's word for ISO's combined zone (CZ), and for its common tolerance (CT) of a size."""
    return characteristic.combined and plan is not None and plan.standard != "iso"


def _datum(text: str) -> Compartment:
    try:
        reference = DatumReference.parse(text)
    except ValueError:  # a later agent's notation
        return [text]
    compartment: Compartment = [reference.name]
    if reference.boundary:
        compartment.append(SYMBOLS[f"{reference.boundary}MC"])
    if reference.translates:
        compartment.append(SYMBOLS["translation"])
    return compartment


def motion_name(characteristic: CharacteristicResult) -> str:
    """What the gauge's motion is called: only a datum at a material boundary gives datum shift."""
    loose = any("(M)" in datum or "(L)" in datum for datum in characteristic.datums)
    return "datum shift" if loose else "best fit"


def dimension(characteristic: CharacteristicResult, plan: Plan | None) -> Compartment:
    """A dimension as drawn. A result of an earlier release has only its limits."""
    if characteristic.callout:
        return _signed(characteristic.callout)
    drawn = _drawn(characteristic, plan)
    limits = drawn.limits if drawn and drawn.limits else (characteristic.lower, characteristic.upper)
    degrees = "°" if characteristic.unit == "deg" else ""
    text = " – ".join(as_drawn(limit) + degrees for limit in limits if limit is not None)
    if not (plan and drawn and drawn.type == "size"):
        return [text]
    feature = plan.features[drawn.features[0]]
    sphere: Compartment = ["S"] if feature.type == "sphere" else []
    if drawn.measure == "radius":
        return [*sphere, "R", text]
    is_round = hasattr(feature, "diameter") and not degrees and drawn.measure is None
    return [*sphere, SYMBOLS["diameter"], text] if is_round or drawn.measure == "diameter" else [text]


def _signed(text: str) -> Compartment:
    return [_drawn_sign(piece) for piece in _SIGN.split(text) if piece]


def _drawn_sign(piece: str) -> Symbol | Ringed | str:
    if piece in _SIGNS:
        return SYMBOLS[_SIGNS[piece]]
    return Ringed(piece.strip(" ()")) if _SIGN.fullmatch(piece) else piece


def _drawn(characteristic: CharacteristicResult, plan: Plan | None) -> Characteristic | None:
    return next((c for c in plan.characteristics if c.id == characteristic.id), None) if plan else None
